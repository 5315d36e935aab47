// What a cell tells of its latent value, for ShiftedRows.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/truncated_normal.hpp>
#include <utility>

namespace edgewise::detail {

/// The normal law of a value given the others. Reflections cross a narrow ridge in fewer sweeps.
struct Conditional {
  double mean;
  double precision;
  bool reflect = false;
};

/// Each count is Poisson with the mean exp(η). NaN is missing.
class PoissonCells {
 public:
  explicit PoissonCells(Matrix counts)
      : counts_(std::move(counts)), logs_((counts_.array() + 0.5).log()) {
    require(!(counts_.array() < 0).any() && !counts_.array().isInf().any(),
            "the counts must be finite and not negative");
  }

  [[nodiscard]] bool fits(const Matrix& latent) const {
    return latent.rows() == counts_.rows() && latent.cols() == counts_.cols();
  }

  static bool is_free(Index /*column*/) { return true; }

  /// An independence step from a t law with four degrees of freedom at the mode. Its tails are
  /// heavier than the target's on both sides, so no value can hold the chain. With `reflect`, the
  /// proposal is the value's mirror image in that mode.
  double redraw(Index row, Index column, double value, Conditional law, Random& random) const {
    const auto [mean, precision, reflect] = law;
    const double count = counts_(row, column);
    if (std::isnan(count)) return mean + random.normal() / std::sqrt(precision);
    double mode =
        ((count + 0.5) * logs_(row, column) + precision * mean) / (count + 0.5 + precision);
    double curvature = precision;
    for (int turn = 0; turn < 60; ++turn) {
      const double rate = std::exp(std::min(mode, 600.0));
      curvature = rate + precision;
      const double step = (count - rate - precision * (mode - mean)) / curvature;
      mode += std::min(step, 1.0);
      if (step * step * std::max(curvature, 1.0) < 0.25) break;
    }
    const double drawn =
        reflect ? 2 * mode - value : mode + 0.9 * student(random) / std::sqrt(curvature);
    const auto spread = [&](double x) { return 4 * 0.81 + curvature * (x - mode) * (x - mode); };
    const double ratio = spread(drawn) / spread(value);
    const double change = drawn - value;
    // In this form, large counts lose nothing to rounding.
    const double rise = change * (count - precision * (value + change / 2 - mean)) -
                        std::exp(value) * std::expm1(change);
    return random.uniform() < std::exp(rise) * ratio * ratio * std::sqrt(ratio) ? drawn : value;
  }

 private:
  // Bailey's (1994) polar method.
  static double student(Random& random) {
    while (true) {
      const double u = 2 * random.uniform() - 1;
      const double v = 2 * random.uniform() - 1;
      const double w = u * u + v * v;
      if (w < 1) return 2 * u * std::sqrt((1 / std::sqrt(w) - 1) / w);
    }
  }

  Matrix counts_;
  Matrix logs_;
};

/// Each value lies between two bounds, which may be infinite, or equal.
class BoundedCells {
 public:
  BoundedCells(Matrix lower, Matrix upper) : lower_(std::move(lower)), upper_(std::move(upper)) {
    require(lower_.rows() == upper_.rows() && lower_.cols() == upper_.cols(),
            "the two bounds differ in size");
  }

  [[nodiscard]] bool fits(const Matrix& latent) const {
    return latent.rows() == lower_.rows() && latent.cols() == lower_.cols() &&
           (lower_.array() <= latent.array() && latent.array() <= upper_.array()).all();
  }

  [[nodiscard]] bool is_free(Index column) const {
    return lower_.col(column) != upper_.col(column);
  }

  double redraw(Index row, Index column, double value, Conditional law, Random& random) const {
    const double deviation = 1 / std::sqrt(law.precision);
    const double lower = lower_(row, column);
    const double upper = upper_(row, column);
    if (lower == upper) return value;
    return law.reflect ? reflected_normal(value, law.mean, deviation, lower, upper, random)
                       : truncated_normal(law.mean, deviation, lower, upper, random);
  }

 private:
  Matrix lower_;
  Matrix upper_;
};

}  // namespace edgewise::detail
