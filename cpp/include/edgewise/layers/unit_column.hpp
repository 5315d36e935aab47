// A positive definite matrix with ones on its diagonal, while one of its columns changes.
//
// With r that column less its diagonal entry, and C the inverse of the rest, the determinant is in
// proportion to q = 1 - rᵀ C r. So a change of one entry costs O(p), and a whole column O(p²).
#pragma once

#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/layers/line.hpp>

namespace edgewise::detail {

/// R, which has minus those partial correlations off its diagonal.
template <class Values>
Matrix unit_precision(const Values& pairs, Index size) {
  Matrix matrix = Matrix::Identity(size, size);
  for (Index i = 0, pair = 0; i < size; ++i) {
    for (Index j = i + 1; j < size; ++j) matrix(i, j) = matrix(j, i) = 0 - pairs(pair++);
  }
  return matrix;
}

class UnitColumn {
 public:
  void reset(const Matrix& matrix) { inverse_ = inverse(matrix); }

  void open(int node) {
    node_ = node;
    rest_ = 1 / positive(inverse_(node, node));
    pulled_ = -rest_ * inverse_.col(node);
    add_outer(-1 / rest_);
    inverse_.row(node).setZero();
    inverse_.col(node).setZero();
  }

  /// C, with zeros in the node's row and column.
  [[nodiscard]] const Matrix& others() const { return inverse_; }
  /// C r, with -1 at the node.
  [[nodiscard]] const Vector& pulled() const { return pulled_; }
  /// q
  [[nodiscard]] double rest() const { return rest_; }
  /// The largest q that entry i could give.
  [[nodiscard]] double most_rest(int i) const { return rest_ + pulled_(i) * pulled_(i) / inverse_(i, i); }

  /// Of the partial correlation at i, which is now `value`, given the data's scatter.
  [[nodiscard]] Line line(int i, double value, const Scatter& data) const {
    const double reciprocal = 1 / inverse_(i, i);
    return Line::of_correlation(data.n, value + pulled_(i) * reciprocal,
                                std::sqrt(positive(most_rest(i) * reciprocal)), data.xtx(i, node_));
  }

  /// Adds to that partial correlation.
  void change(int i, double step) {
    if (step == 0) return;
    rest_ += step * (2 * pulled_(i) - step * inverse_(i, i));
    pulled_ -= step * inverse_.col(i);
  }

  void close() { add_outer(1 / positive(rest_)); }

 private:
  void add_outer(double factor) {
    const auto size = static_cast<int>(pulled_.size());
    vectorized([&] {
      for (int j = 0; j < size; ++j)
        add_scaled(&inverse_(0, j), factor * pulled_(j), pulled_.data(), size);
    });
  }

  Matrix inverse_;
  Vector pulled_;
  double rest_ = 1;
  int node_ = 0;
};

}  // namespace edgewise::detail
