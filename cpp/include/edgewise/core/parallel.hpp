// The one parallel loop.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

namespace edgewise::detail {

#ifdef _OPENMP
inline constexpr bool has_openmp = true;
#else
inline constexpr bool has_openmp = false;
#endif

/// Splits [0, count) into ranges and calls `body(first, last)` on each.
/// The body must not throw, and what it computes for an item must not depend on the split.
template <class Body>
void parallel_ranges(int count, [[maybe_unused]] int threads, const Body& body) {
#ifdef _OPENMP
  if (threads > 1) {
    // Each thread has ranges of its own, whose data stay in its caches from one call to the next.
    // One that has finished takes from the far end of another's, so a slow core holds nobody up.
    constexpr int each = 8;
    struct alignas(64) Share {
      std::atomic<unsigned> taken;
    };
    std::vector<Share> shares(threads);
    const auto take = [&](int owner, int k) {
      const unsigned bit = 1U << static_cast<unsigned>(k);
      if ((shares[owner].taken.fetch_or(bit, std::memory_order_relaxed) & bit) != 0) return false;
      const std::int64_t part = owner * each + k;
      const int parts = threads * each;
      body(static_cast<int>(count * part / parts), static_cast<int>(count * (part + 1) / parts));
      return true;
    };
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int thread = 0; thread < threads; ++thread) {
      for (int k = 0; k < each; ++k) take(thread, k);
      for (int step = 1; step < threads; ++step) {
        int k = each - 1;
        while (k >= 0 && take((thread + step) % threads, k)) --k;
      }
    }
    return;
  }
#endif
  body(0, count);
}

/// As many of `threads` as can each be given `grain` units of `work`; fewer cost more to wake than
/// they save.
inline int useful_threads(int threads, std::int64_t work, std::int64_t grain) {
  const std::int64_t most = work / grain;
  if (most < 1) return 1;
  return most < threads ? static_cast<int>(most) : threads;
}

}  // namespace edgewise::detail
