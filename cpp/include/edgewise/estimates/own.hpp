// What its own data say of one value: its posterior under a flat prior, while all the others keep
// theirs.
//
// Each draw gives the value θ, and the T to which a step of Fisher's scoring on the complete data
// takes it, with the variance v. Latent values and the other parameters follow θ, which withholds a
// share f of that information (Louis 1982). Where the likelihood is about normal,
//
//     T = (1 - f) · own + f θ + noise,      Var(noise) = f v,      Var(own) = v / (1 - f),
//
// whatever the prior on θ. So f solves f² Var(θ) + f v = Var(T). The step is divided by 1 - f,
// which the draws tell only roughly where it is near zero, so the error allows for that too.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <limits>

namespace edgewise::detail {

/// Means over the draws of θ, θ², T and T².
struct OwnMoments {
  Vector values;
  Vector value_squares;
  Vector steps;
  Vector step_squares;
};

struct OwnEstimates {
  Vector estimates;
  Vector errors;  ///< infinite where the data say nothing
};

inline OwnEstimates own_estimates(const OwnMoments& means, const Vector& variances) {
  constexpr double doubt = 0.02;  // the Monte Carlo error of f, in a usual run
  const Index size = variances.size();
  require(means.values.size() == size && means.value_squares.size() == size &&
              means.steps.size() == size && means.step_squares.size() == size,
          "the moments differ in length");
  OwnEstimates own{.estimates = means.values, .errors = Vector::Constant(size, infinity)};
  for (Index k = 0; k < size; ++k) {
    const double value = means.values(k);
    const double spread = std::max(means.value_squares(k) - value * value, 0.0);
    const double noise = std::max(means.step_squares(k) - means.steps(k) * means.steps(k), 0.0);
    const double v = variances(k);
    const double kept = 1 - 2 * noise / (v + std::sqrt(v * v + 4 * spread * noise));
    if (!(kept > doubt / 2) || !std::isfinite(v)) continue;
    const double step = (means.steps(k) - value) / kept;
    own.estimates(k) += step;
    own.errors(k) = std::hypot(std::sqrt(v / kept), step * doubt / kept);
  }
  return own;
}

/// Of partial correlations from so many rows, on the scale of Fisher's z.
inline OwnEstimates own_correlations(const OwnMoments& means, double rows) {
  const Eigen::ArrayXd values = means.values.array().min(1 - 1e-15).max(1e-15 - 1);
  const Eigen::ArrayXd slopes = 1 - values.square();
  OwnEstimates own = own_estimates(means, slopes.square() / rows);
  own.estimates = values.unaryExpr([](double value) { return std::atanh(value); }) +
                  (own.estimates - means.values).array() / slopes;
  own.errors.array() /= slopes;
  return own;
}

/// The strength of a block R of partial correlations: sqrt(1 - |I - RᵀR|). For one column that is
/// the multiple partial correlation.
inline double block_strength(const Matrix& block) {
  Matrix left = -block.transpose().lazyProduct(block);
  left.diagonal().array() += 1;
  Matrix factor;
  if (!find_cholesky(left, factor)) return 1;
  return std::sqrt(std::max(-std::expm1(log_determinant_from_cholesky(factor)), 0.0));
}

/// Its own estimate, and the ends of an interval that reaches so many standard errors. The entries
/// and their errors are on the scale of Fisher's z. In units of the error, the strength that m of
/// them show is about the root of a noncentral χ² variable, and that is taken as normal.
inline std::array<double, 3> own_strength(const Matrix& entries, const Matrix& errors,
                                          double reach) {
  if (!errors.allFinite()) return {std::numeric_limits<double>::quiet_NaN(), 0, 1};
  const auto m = static_cast<double>(entries.size());
  const double error = errors.norm() / std::sqrt(m);
  const double seen =
      std::atanh(std::min(block_strength(entries.array().tanh()), 1 - 1e-12)) / error;
  const auto truth = [&](double shown, double score) {
    double low = 0;
    for (int halvings = 0; halvings < 45; ++halvings) {
      const double step = std::ldexp(shown + reach, -halvings);
      const double square = (low + step) * (low + step);
      const double variance = (m + 2 * square) / (2 * (m + square));
      if (std::sqrt(m + square - variance) + score * std::sqrt(variance) < shown) low += step;
    }
    return std::tanh(low * error);
  };
  // A block that shows less than mere noise would is no evidence of less than nothing.
  return {truth(seen, 0), truth(seen, reach), truth(std::max(seen, std::sqrt(m - 0.5)), -reach)};
}

}  // namespace edgewise::detail
