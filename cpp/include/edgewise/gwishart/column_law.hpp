// The law of one column of K under W_G(b, D), given the rest.
//
// With N the neighbours of j, δ = D_jj, d column j of D, C as in precision.hpp and M = C_NN⁻¹:
//
//     k_N ~ Normal(-M d_N / δ, M / δ),      γ ~ χ²(b) / δ.
#pragma once

#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/core/small_cholesky.hpp>
#include <numbers>
#include <vector>

namespace edgewise::detail {

class ColumnLaw {
 public:
  /// `d(i)` is the entry of D's column at position i of `covariance`.
  template <class Entry>
  void condition(const Matrix& covariance, int node, const Nodes& adjacent, const Entry& d) {
    delta_ = d(node);
    values_.resize(adjacent.size());
    sigma_.resize(adjacent.size());
    const double root = 1 / std::sqrt(covariance(node, node));
    const double scale = -1 / delta_;
    for (int a = 0; a < count(adjacent); ++a) {
      values_[a] = scale * d(adjacent[a]);
      sigma_[a] = root * covariance(adjacent[a], node);
    }
    const auto entry = [&](int a, int b) {
      return covariance(adjacent[a], adjacent[b]) - sigma_[a] * sigma_[b];
    };
    solver_.factor(count(adjacent), entry, values_.data());
  }

  /// The log of the factor by which all but the `first` neighbours multiply the integral over the
  /// column: the product of their F in neighbourhood.hpp.
  [[nodiscard]] double log_factor_after(int first) const {
    const double scale = std::sqrt(2 * std::numbers::pi / delta_);
    double total = 0;
    for (int a = first; a < solver_.size(); ++a) {
      total += std::log(scale * solver_.reciprocal(a)) + delta_ * values_[a] * values_[a] / 2;
    }
    return total;
  }

  /// Draws the entries at the `first` neighbours, as if there were no others, and returns γ.
  double draw(int first, double df, Random& random) {
    solver_.truncate(first);
    values_.resize(first);
    const double deviation = 1 / std::sqrt(delta_);
    for (double& value : values_) value += deviation * random.normal();
    solver_.solve_upper(values_.data());
    return random.chi_squared(df) / delta_;
  }

  /// The entries that `draw` made.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

 private:
  SmallCholesky solver_;
  std::vector<double> values_;
  std::vector<double> sigma_;  // σ_N / sqrt(σ_j)
  double delta_ = 1;
};

}  // namespace edgewise::detail
