// The likelihood of one coefficient while all else is held: a partial correlation, or a slope on an
// earlier row. Normal approximations of it only propose moves, which it then weighs exactly.
#pragma once

#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/core/slice.hpp>
#include <edgewise/gwishart/pull.hpp>

namespace edgewise::detail {

/// A Pull as the log density of θ = -k.
inline double log_density_of(const Pull& normal, double value) {
  return value * (normal.slope - normal.curvature * value / 2);
}

inline Pull operator+(const Pull& first, const Pull& second) {
  return {.curvature = first.curvature + second.curvature, .slope = first.slope + second.slope};
}

/// In one set of rows. For a partial correlation θ it is (1 - u²)^(n / 2) exp(tilt · θ), with
/// u = (θ - centre) / reach.
struct Line {
  Pull normal;  ///< about its mode
  double rows = 0;
  double centre = 0;
  double inverse_reach = 0;  ///< zero if it is exactly normal
  double tilt = 0;
  double top = 0;  ///< the q of unit_column.hpp at the centre

  static Line of_correlation(double rows, double centre, double reach, double tilt, double top) {
    const double worth = rows + 3;  // the uniform law of no rows has the variance 1 / 3
    const double h = tilt * reach;
    const double u = 2 * h / (worth + std::sqrt(worth * worth + 4 * h * h));
    const double width = (1 - u * u) * reach;
    const double curvature = worth * (1 + u * u) / (width * width);
    return {.normal = {.curvature = curvature, .slope = curvature * (centre + u * reach)},
            .rows = rows,
            .centre = centre,
            .inverse_reach = 1 / reach,
            .tilt = tilt,
            .top = top};
  }

  [[nodiscard]] double place(double value) const { return (value - centre) * inverse_reach; }

  /// Its log.
  [[nodiscard]] double at(double value) const {
    if (inverse_reach == 0) return log_density_of(normal, value);
    const double u = place(value);
    return std::abs(u) < 1 ? rows / 2 * std::log(1 - u * u) + tilt * value : -infinity;
  }
};

/// The normal approximation of an entry's likelihood in all the groups at once.
struct Quadratic {
  Vector curvatures;
  Vector slopes;
  Matrix cross = {};  ///< the curvatures off the diagonal; empty if the groups are independent

  /// The matrix of curvatures times each column.
  template <class Columns>
  void times(const Columns& columns, Columns& out) const {
    out = curvatures.asDiagonal() * columns;
    if (cross.size() > 0) out += cross.lazyProduct(columns);
  }
};

/// A proposal lands on the far side of the mean, with this correlation. Entries that hold one
/// another in place then cross their posterior in fewer steps.
inline constexpr double relaxation = -0.8;
inline constexpr double relaxed_noise = 0.6;  // √(1 - relaxation²)

/// Far out in a tail, where the approximation is too light, every proposal would be refused. So
/// this share of the moves are slice steps.
inline constexpr double slice_share = 0.06;

/// A move that keeps the law exp(exact) × prior, where `normal` approximates `exact`. `held` is
/// exact(value), before and after.
template <class Exact>
double moved(double value, double& held, const Pull& normal, const Pull& prior, const Exact& exact,
             Random& random) {
  const Pull both = normal + prior;
  const double deviation = 1 / std::sqrt(both.curvature);
  if (random.uniform() < slice_share) {
    const auto whole = [&](double x) { return exact(x) + log_density_of(prior, x); };
    value = slice_step(value, 3 * deviation, whole, random);
    held = exact(value);
    return value;
  }
  const double mean = both.slope * deviation * deviation;
  const double next =
      mean + relaxation * (value - mean) + relaxed_noise * deviation * random.normal();
  const double found = exact(next);
  const double gain = found - held - log_density_of(normal, next) + log_density_of(normal, value);
  const bool is_accepted = gain >= 0 || accepts(gain, random);
  if (!is_accepted) return value;
  held = found;
  return next;
}

}  // namespace edgewise::detail
