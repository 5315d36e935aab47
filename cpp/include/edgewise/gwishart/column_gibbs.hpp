// The Gibbs kernel of W_G(b, D) that redraws one column of K given the rest.
//
// With N the neighbours of j, δ = D_jj, d column j of D, C as in precision.hpp and M = C_NN⁻¹:
//
//     k_N ~ Normal(-M d_N / δ, M / δ),      γ ~ χ²(b) / δ.
#pragma once

#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/graph/graph.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <numbers>
#include <numeric>
#include <vector>

namespace edgewise::detail {

/// The conditional law of one column.
class ColumnLaw {
 public:
  /// `d(i)` is the entry of D's column at position i of `covariance`.
  template <class Entry>
  void condition(const Matrix& covariance, int node, const Nodes& near, const Entry& d) {
    delta_ = d(node);
    values_.resize(near.size());
    sigma_.resize(near.size());
    const double root = 1 / std::sqrt(covariance(node, node));
    const double scale = -1 / delta_;
    for (int a = 0; a < count(near); ++a) {
      values_[a] = scale * d(near[a]);
      sigma_[a] = root * covariance(near[a], node);
    }
    const auto entry = [&](int a, int b) {
      return covariance(near[a], near[b]) - sigma_[a] * sigma_[b];
    };
    solver_.factor(count(near), entry, values_.data());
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

class ColumnGibbs {
 public:
  explicit ColumnGibbs(int threads = 1) : threads_(threads) {}

  /// The old column need not fit `graph`, so this also completes a change of the node's edges.
  void redraw(Precision& precision, const Graph& graph, int node, LawView law, Random& random) {
    const Nodes& near = graph.neighbours(node);
    column_.condition(precision.covariance(), node, near, law.inverse_scale->col(node));
    const double schur = column_.draw(count(near), law.df, random);
    precision.replace_column(node, near, column_.values().data(), schur, threads_);
  }

  /// Calls `before(held, node)` and then redraws the column, for each node of `order`. The call may
  /// change that node's edges in `graph`.
  template <class Before>
  void sweep(Precision& precision, const Graph& graph, LawView law, Random& random,
             const Nodes& order, const Before& before) {
    held_.open(precision, threads_);
    for (const int node : order) {
      before(held_, node);
      const Nodes& near = graph.neighbours(node);
      for (const int other : near) held_.covariance_with(other);
      column_.condition(held_.covariance_with(node), node, near, law.inverse_scale->col(node));
      const double schur = column_.draw(count(near), law.df, random);
      held_.replace_column(node, near, column_.values().data(), schur);
    }
    held_.close();
  }

  void sweep(Precision& precision, const Graph& graph, LawView law, Random& random, int sweeps) {
    Nodes order(graph.nodes());
    std::iota(order.begin(), order.end(), 0);
    for (int pass = 0; pass < sweeps; ++pass)
      sweep(precision, graph, law, random, order, [](HeldPrecision&, int) {});
  }

 private:
  ColumnLaw column_;
  HeldPrecision held_;
  int threads_;
};

/// A diagonal matrix on the scale of the law. It lies in the support for every graph.
inline Precision diagonal_start(LawView law) {
  return Precision((law.df * law.inverse_scale->diagonal().cwiseInverse()).asDiagonal());
}

}  // namespace edgewise::detail
