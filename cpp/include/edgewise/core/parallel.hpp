// The one parallel loop.
#pragma once

#include <cstdint>

namespace edgewise::detail {

#ifdef _OPENMP
inline constexpr bool has_openmp = true;
#else
inline constexpr bool has_openmp = false;
#endif

/// Splits [0, count) into a range for each thread and calls `body(first, last)` on each.
/// The body must not throw, and what it computes for an item must not depend on the split.
template <class Body>
void parallel_ranges(int count, [[maybe_unused]] int threads, const Body& body) {
#ifdef _OPENMP
  if (threads > 1) {
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int part = 0; part < threads; ++part) {
      const std::int64_t total = count;
      body(static_cast<int>(total * part / threads),
           static_cast<int>(total * (part + 1) / threads));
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
