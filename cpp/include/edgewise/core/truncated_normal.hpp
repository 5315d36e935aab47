// The normal law on an interval, by rejection (Robert 1995). Nothing goes through the distribution
// function, so draws are as exact a thousand deviations out as they are at the centre.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/random.hpp>

namespace edgewise::detail {

/// True with probability exp(-loss). The bound spares most of the exponentials.
inline bool survives(double loss, Random& random) {
  const double u = random.uniform();
  return u < 1 - loss || u < std::exp(-loss);
}

/// How far past `start` >= 0 a standard normal lies, given that it is less than `width` past.
inline double normal_excess(double start, double width, Random& random) {
  if (width * (start + width / 2) < 1) {
    while (true) {
      const double x = width * random.uniform();
      if (survives(x * (start + x / 2), random)) return x;
    }
  }
  // The best exponential envelope has the rate start + peak, and touches the density at `peak`.
  const double peak = 2 / (start + std::sqrt(start * start + 4));
  while (true) {
    const double x = random.exponential() / (start + peak);
    if (x <= width && survives((x - peak) * (x - peak) / 2, random)) return x;
  }
}

/// Either bound may be infinite. An interval that rounding has closed gives its lower end.
inline double truncated_normal(double mean, double deviation, double lower, double upper,
                               Random& random) {
  if (!(lower < upper)) return lower;
  const double unit = 1 / deviation;
  const double a = (lower - mean) * unit;
  const double b = (upper - mean) * unit;
  const double width = (upper - lower) * unit;
  if (a >= 0) return std::min(upper, lower + deviation * normal_excess(a, width, random));
  if (b <= 0) return std::max(lower, upper - deviation * normal_excess(-b, width, random));
  if (!(a < b)) throw NumericalError("a truncated normal was given a mean that is not a number");
  while (true) {
    const bool narrow = width < 2.5;
    const double x = narrow ? a + width * random.uniform() : random.normal();
    if (narrow ? survives(x * x / 2, random) : a < x && x < b) {
      return std::clamp(mean + deviation * x, lower, upper);
    }
  }
}

/// A move that keeps the same law and tends to cross it: the reflection of `value` within a slice
/// under the density (Neal 2003, section 6).
inline double reflected_normal(double value, double mean, double deviation, double lower,
                               double upper, Random& random) {
  const double reach =
      std::sqrt((value - mean) * (value - mean) + 2 * deviation * deviation * random.exponential());
  const double left = std::max(lower, mean - reach);
  const double right = std::min(upper, mean + reach);
  return std::max(lower, std::min(upper, left + (right - value)));
}

}  // namespace edgewise::detail
