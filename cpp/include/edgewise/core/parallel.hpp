// The one parallel loop.
#pragma once

#include <cstdint>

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
    // Several ranges for each thread, so that a slow core holds nobody up. They are dealt out so
    // that threads of equal speed keep to their own part of the data, and their caches with it.
    constexpr int each = 8;
    const int parts = threads * each;
#pragma omp parallel for num_threads(threads) schedule(dynamic, 1)
    for (int turn = 0; turn < parts; ++turn) {
      const std::int64_t part = turn % threads * each + turn / threads;
      body(static_cast<int>(count * part / parts), static_cast<int>(count * (part + 1) / parts));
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
