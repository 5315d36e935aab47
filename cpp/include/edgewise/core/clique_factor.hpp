// The Cholesky factor of a real or complex Hermitian matrix on a few nodes. It reuses its storage.
#pragma once

#include <cmath>
#include <complex>
#include <edgewise/core/linear_algebra.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

template <class Scalar>
class CliqueFactor {
 public:
  using Full = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  void factor(const Full& matrix, std::span<const int> nodes) {
    const int size = count(nodes);
    lower_.resize(start(size));
    reciprocals_.resize(size);
    pivots_.resize(size);
    for (int a = 0; a < size; ++a) {
      Scalar* row = &lower_[start(a)];
      double rest = std::real(matrix(nodes[a], nodes[a]));
      for (int b = 0; b < a; ++b) {
        const Scalar* other = &lower_[start(b)];
        Scalar value = Eigen::numext::conj(matrix(nodes[b], nodes[a]));
        for (int c = 0; c < b; ++c) value -= row[c] * Eigen::numext::conj(other[c]);
        row[b] = value * reciprocals_[b];
        rest -= std::norm(row[b]);
      }
      pivots_[a] = positive(rest);
      reciprocals_[a] = 1 / std::sqrt(rest);
    }
  }

  /// The variance of node a given those before it.
  [[nodiscard]] double pivot(int a) const { return pivots_[a]; }

  /// For the last two nodes given the others: the product of their variances, and one less their
  /// squared correlation.
  [[nodiscard]] std::pair<double, double> last_pair() const {
    const int last = static_cast<int>(pivots_.size()) - 1;
    const double variance = pivots_[last] + std::norm(lower_[start(last) + last - 1]);
    return {pivots_[last - 1] * variance, pivots_[last] / variance};
  }

  /// x ← L⁻ᵀ x, for the leading block of that size of a real matrix.
  void solve_upper(Scalar* x, int size) const {
    for (int a = size - 1; a >= 0; --a) {
      const Scalar value = x[a] *= reciprocals_[a];
      for (int b = 0; b < a; ++b) x[b] -= lower_[start(a) + b] * value;
    }
  }

 private:
  static Index start(Index row) { return row * (row + 1) / 2; }

  std::vector<Scalar> lower_;  // row by row; the places of the diagonal are not used
  std::vector<double> pivots_;
  std::vector<double> reciprocals_;
};

}  // namespace edgewise::detail
