// Slice sampling of one number, by stepping out and shrinking (Neal 2003).
#pragma once

#include <edgewise/core/random.hpp>
#include <utility>

namespace edgewise::detail {

/// An interval around `value` whose ends are below that level, unless it takes too many steps.
template <class LogDensity>
std::pair<double, double> step_out(double value, double width, double level,
                                   const LogDensity& log_density, Random& random) {
  constexpr int most_steps = 32;
  double left = value - width * random.uniform();
  double right = left + width;
  int leftward = random.below(most_steps);
  int rightward = most_steps - 1 - leftward;
  while (leftward-- > 0 && log_density(left) > level) left -= width;
  while (rightward-- > 0 && log_density(right) > level) right += width;
  return {left, right};
}

/// A move from `value` that keeps the law. `width` must not depend on `value`.
template <class LogDensity>
double slice_step(double value, double width, const LogDensity& log_density, Random& random) {
  const double level = log_density(value) - random.exponential();
  auto [left, right] = step_out(value, width, level, log_density, random);
  // By then the interval has shrunk to rounding.
  for (int turn = 0; turn < 200; ++turn) {
    const double drawn = left + (right - left) * random.uniform();
    if (log_density(drawn) > level) return drawn;
    (drawn < value ? left : right) = drawn;
  }
  return value;
}

/// The same, but mostly to the other side of the slice (Neal 2003, section 6). Where two blocks of
/// a Gibbs sampler hold each other in place, that carries them twice as far as new draws would.
template <class LogDensity>
double overrelaxed_step(double value, double width, const LogDensity& log_density, Random& random) {
  if (random.below(16) == 0) return slice_step(value, width, log_density, random);
  const double level = log_density(value) - random.exponential();
  auto [left, right] = step_out(value, width, level, log_density, random);
  int halvings = 4;
  for (const bool is_one_step = right - left < 1.1 * width; is_one_step && halvings > 0;) {
    const double middle = (left + right) / 2;
    if (log_density(middle) > level) break;
    (value > middle ? left : right) = middle;
    --halvings;
    width /= 2;
  }
  double low = left;
  double high = right;
  for (; halvings > 0; --halvings) {
    width /= 2;
    if (!(log_density(low + width) > level)) low += width;
    if (!(log_density(high - width) > level)) high -= width;
  }
  const double mirrored = low + high - value;
  return mirrored > left && mirrored < right && log_density(mirrored) > level ? mirrored : value;
}

}  // namespace edgewise::detail
