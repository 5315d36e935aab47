// Slice sampling of one number, by stepping out and shrinking (Neal 2003).
#pragma once

#include <edgewise/core/random.hpp>

namespace edgewise::detail {

/// A move from `value` that keeps the law. `width` must not depend on `value`.
template <class LogDensity>
double slice_step(double value, double width, const LogDensity& log_density, Random& random) {
  constexpr int most_steps = 32;
  const double level = log_density(value) - random.exponential();
  double left = value - width * random.uniform();
  double right = left + width;
  int leftward = random.below(most_steps);
  int rightward = most_steps - 1 - leftward;
  while (leftward-- > 0 && log_density(left) > level) left -= width;
  while (rightward-- > 0 && log_density(right) > level) right += width;
  // By then the interval has shrunk to rounding.
  for (int turn = 0; turn < 200; ++turn) {
    const double drawn = left + (right - left) * random.uniform();
    if (log_density(drawn) > level) return drawn;
    (drawn < value ? left : right) = drawn;
  }
  return value;
}

}  // namespace edgewise::detail
