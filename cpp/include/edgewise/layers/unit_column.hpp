// A positive definite matrix with ones on its diagonal, while one of its columns changes.
//
// With r that column less its diagonal entry, and C the inverse of the rest, the determinant is in
// proportion to q = 1 - rᵀ C r. So a change of one entry costs O(p), and a whole column O(p²).
#pragma once

#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/layers/line.hpp>
#include <vector>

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

/// In a column of partial correlations: the entries that move, and by how much.
struct Direction {
  Nodes places;
  std::vector<double> weights;

  [[nodiscard]] double times(const double* column) const {
    double total = 0;
    for (int k = 0; k < count(places); ++k) total += weights[k] * column[places[k]];
    return total;
  }
};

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

  /// Of the partial correlation at i, which is now `value`, given the data's scatter.
  [[nodiscard]] Line line(int i, double value, const Scatter& data) const {
    return line_of(value, inverse_(i, i), pulled_(i), data.n, data.xtx(i, node_));
  }

  /// Of the length of a step in that direction.
  [[nodiscard]] Line line(const Direction& along, const Scatter& data) const {
    double square = 0;
    for (int k = 0; k < count(along.places); ++k)
      square += along.weights[k] * along.times(&inverse_(0, along.places[k]));
    return line_of(0, square, along.times(pulled_.data()), data.n,
                   along.times(&data.xtx(0, node_)));
  }

  /// Adds to that partial correlation.
  void change(int i, double step) {
    if (step == 0) return;
    rest_ += step * (2 * pulled_(i) - step * inverse_(i, i));
    pulled_ -= step * inverse_.col(i);
  }

  void close() { add_outer(1 / positive(rest_)); }

 private:
  // A step t adds 2 t pull - t² square to q.
  [[nodiscard]] Line line_of(double value, double square, double pull, double rows,
                             double tilt) const {
    const double reciprocal = 1 / square;
    const double top = rest_ + pull * pull * reciprocal;
    return Line::of_correlation(rows, value + pull * reciprocal,
                                std::sqrt(positive(top * reciprocal)), tilt, top);
  }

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
