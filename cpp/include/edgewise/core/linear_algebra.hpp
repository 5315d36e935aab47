// Checked operations on symmetric positive definite matrices.
#pragma once

#include <Eigen/Cholesky>
#include <cmath>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/types.hpp>
#include <limits>
#include <string>

namespace edgewise::detail {

[[noreturn]] inline void lost_definiteness() {
  throw NumericalError(
      "a matrix lost positive definiteness to rounding: the variables are too nearly collinear "
      "for the scale of the prior; standardise them, or use a larger inverse scale");
}

/// Passes on a pivot or a variance, which must be positive and finite.
inline double positive(double value) {
  if (!(value > 0 && value <= std::numeric_limits<double>::max())) lost_definiteness();
  return value;
}

inline Matrix submatrix(const Matrix& matrix, const Nodes& nodes) {
  Matrix result(count(nodes), count(nodes));
  for (int b = 0; b < count(nodes); ++b) {
    for (int a = 0; a < count(nodes); ++a) result(a, b) = matrix(nodes[a], nodes[b]);
  }
  return result;
}

/// The lower triangular L with matrix = L Lᵀ.
inline Matrix cholesky(const Matrix& matrix) {
  const Eigen::LLT<Matrix> factor(matrix);
  if (factor.info() != Eigen::Success || !factor.matrixLLT().diagonal().allFinite()) {
    lost_definiteness();
  }
  return factor.matrixL();
}

inline double log_determinant_from_cholesky(const Matrix& factor) {
  return 2 * factor.diagonal().array().log().sum();
}

/// (L Lᵀ)⁻¹, exactly symmetric.
inline Matrix inverse_from_cholesky(const Matrix& factor) {
  Matrix root = Matrix::Identity(factor.rows(), factor.cols());
  factor.triangularView<Eigen::Lower>().solveInPlace(root);
  Matrix lower = Matrix::Zero(factor.rows(), factor.cols());
  lower.selfadjointView<Eigen::Lower>().rankUpdate(root.transpose());
  return lower.selfadjointView<Eigen::Lower>();
}

inline Matrix inverse(const Matrix& matrix) { return inverse_from_cholesky(cholesky(matrix)); }

inline bool is_positive_definite(const Matrix& matrix) {
  return matrix.allFinite() && Eigen::LLT<Matrix>(matrix).info() == Eigen::Success;
}

/// Symmetric to rounding, judged on the scale of each entry's row and column.
inline bool is_symmetric(const Matrix& matrix) {
  if (matrix.rows() != matrix.cols()) return false;
  const Vector scale = matrix.diagonal().cwiseAbs().cwiseSqrt();
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      if (!(std::abs(matrix(i, j) - matrix(j, i)) <= 1e-8 * scale(i) * scale(j))) return false;
    }
  }
  return true;
}

inline void require_positive_definite(const Matrix& matrix, const std::string& name) {
  if (matrix.size() == 0 || !is_symmetric(matrix) || !is_positive_definite(matrix)) {
    throw InputError(name + " must be a symmetric positive definite matrix");
  }
}

/// A Cholesky solver for the many tiny systems on a node's neighbours, where a general routine
/// spends more on set-up than on arithmetic. It reuses its storage.
class SmallCholesky {
 public:
  /// Factors the matrix of the given size whose entries are `entry(a, b)`, for b <= a.
  template <class Entry>
  void factor(int size, const Entry& entry) {
    size_ = size;
    if (lower_.rows() < size) lower_.resize(2 * Index{size}, 2 * Index{size});
    for (int b = 0; b < size; ++b) {
      double* column = &lower_(0, b);
      for (int a = b; a < size; ++a) column[a] = entry(a, b);
      for (int k = 0; k < b; ++k) {
        const double* earlier = &lower_(0, k);
        const double scale = earlier[b];
        for (int a = b; a < size; ++a) column[a] -= scale * earlier[a];
      }
      column[b] = 1 / std::sqrt(positive(column[b]));  // the diagonal is kept as its reciprocal
      for (int a = b + 1; a < size; ++a) column[a] *= column[b];
    }
  }

  /// x ← L⁻¹ x
  void solve_lower(double* x) const {
    for (int b = 0; b < size_; ++b) {
      const double value = x[b] *= lower_(b, b);
      for (int a = b + 1; a < size_; ++a) x[a] -= lower_(a, b) * value;
    }
  }

  /// x ← L⁻ᵀ x
  void solve_upper(double* x) const {
    for (int b = size_ - 1; b >= 0; --b) {
      double value = x[b];
      for (int a = size_ - 1; a > b; --a) value -= lower_(a, b) * x[a];
      x[b] = value * lower_(b, b);
    }
  }

 private:
  Matrix lower_;
  int size_ = 0;
};

}  // namespace edgewise::detail
