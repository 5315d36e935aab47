// The coefficients B of Y = X B + E, where X has the earlier rows and E has rows Normal(0, K⁻¹).
// Each entry is zero, or Normal(0, τ²). A variable's own lags and the others are two classes, each
// with its own τ and a beta-Bernoulli prior.
//
// Given the other targets, target i is a regression with the precision K_ii. Its coefficients are
// integrated out while its terms are chosen, with the sweep operator on the bordered matrix
//
//     [ K_ii XᵀX + diag(1 / τ²)   r ]        r = Xᵀ (E K_i + K_ii X B_i).
#pragma once

#include <array>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/graph.hpp>

namespace edgewise::detail {

struct LagPrior {
  double a;
  double b;
  double deviation;  ///< τ
};

class LagCoefficients {
 public:
  LagCoefficients(int nodes, int lags, LagPrior own, LagPrior cross)
      : values(Matrix::Zero(Index{nodes} * lags, nodes)),
        priors_{cross, own},
        chances_(Vector::Zero(pair_count(values.rows() + values.cols()))) {
    for (const LagPrior& prior : priors_)
      require(prior.a > 0 && prior.b > 0 && prior.deviation > 0, "a lag's prior must be positive");
  }

  /// A column for each target, and a row for each source at the first lag, then at the second...
  Matrix values;

  [[nodiscard]] bool is_own(Index row, Index target) const { return row % values.cols() == target; }

  /// 1 / τ²
  [[nodiscard]] double precision(Index row, Index target) const {
    return std::pow(priors_[is_own(row, target) ? 1 : 0].deviation, -2);
  }

  /// Of the last update, by the pairs of a graph whose nodes are the targets and then the rows.
  [[nodiscard]] const Vector& chances() const { return chances_; }

  /// `squares` is XᵀX, and `cross` is XᵀY.
  void redraw(const Matrix& squares, const Matrix& cross, const Matrix& precision, Random& random) {
    const Index size = values.rows();
    Matrix left = cross - squares * values;
    totals_ = {static_cast<double>(values.size() - size), static_cast<double>(size)};
    counts_ = {0, 0};
    for (Index target = 0; target < values.cols(); ++target) {
      for (Index row = 0; row < size; ++row)
        counts_[is_own(row, target) ? 1 : 0] += values(row, target) == 0 ? 0 : 1;
    }
    for (Index target = 0; target < values.cols(); ++target) {
      const Vector fitted = squares * values.col(target);
      table_.setZero(size + 1, size + 1);
      table_.topLeftCorner(size, size) = precision(target, target) * squares;
      table_.col(size).head(size) =
          left * precision.col(target) + precision(target, target) * fitted;
      table_.row(size) = table_.col(size).transpose().eval();
      for (Index row = 0; row < size; ++row) table_(row, row) += this->precision(row, target);
      draw(target, chosen(target, random), random);
      left.col(target) += fitted - squares * values.col(target);
    }
  }

 private:
  // Puts a term in, or takes it out again.
  void sweep(Index k) {
    const Vector column = table_.col(k);
    const double pivot = column(k);
    table_ -= column * (column.transpose() / pivot);
    table_.col(k) = column / std::abs(pivot);
    table_(k, k) = -1 / pivot;
    table_.row(k) = table_.col(k).transpose().eval();
  }

  Nodes chosen(Index target, Random& random) {
    const Index size = values.rows();
    for (Index row = 0; row < size; ++row) {
      if (values(row, target) != 0) sweep(row);
    }
    Nodes terms;
    for (int row = 0; row < size; ++row) {
      const bool was_in = values(row, target) != 0;
      const int kind = is_own(row, target) ? 1 : 0;
      const double others = counts_[kind] - (was_in ? 1 : 0);
      // The pivot is minus the coefficient's variance if the term is in, else its precision.
      const double pivot = positive(was_in ? -table_(row, row) : table_(row, row));
      const double odds = (priors_[kind].a + others) /
                          (priors_[kind].b + totals_[kind] - 1 - others) *
                          std::sqrt(precision(row, target) * (was_in ? pivot : 1 / pivot)) *
                          std::exp(table_(row, size) * table_(row, size) / (2 * pivot));
      const double chance = probability_from(odds);
      chances_(pair_index(size + values.cols(), target, values.cols() + row)) = chance;
      const bool is_in = random.uniform() < chance;
      counts_[kind] = others + (is_in ? 1 : 0);
      if (is_in != was_in) sweep(row);
      if (is_in) terms.push_back(row);
    }
    return terms;
  }

  void draw(Index target, const Nodes& terms, Random& random) {
    values.col(target).setZero();
    if (terms.empty()) return;
    const Vector noise = Vector::NullaryExpr(count(terms), [&] { return random.normal(); });
    const Vector drawn = cholesky(-submatrix(table_, terms)) * noise;
    for (int a = 0; a < count(terms); ++a)
      values(terms[a], target) = table_(terms[a], values.rows()) + drawn(a);
  }

  std::array<LagPrior, 2> priors_;  // of the others, and of a variable's own; as are the next two
  std::array<double, 2> totals_{};
  std::array<double, 2> counts_{};
  Vector chances_;
  Matrix table_;
};

}  // namespace edgewise::detail
