// Checked operations on symmetric positive definite matrices.
#pragma once

#include <Eigen/Cholesky>
#include <cmath>
#include <edgewise/core/columns.hpp>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/held_matrix.hpp>
#include <edgewise/core/types.hpp>
#include <string>

namespace edgewise::detail {

[[noreturn]] inline void lost_definiteness() {
  throw NumericalError(
      "a matrix lost positive definiteness to rounding: the variables are too nearly collinear "
      "for the scale of the prior; standardise them, or use a larger inverse scale");
}

/// Passes on a pivot or a variance, which must be positive and finite.
inline double positive(double value) {
  if (value <= 0 || !std::isfinite(value)) lost_definiteness();
  return value;
}

inline Matrix rows_at(const Matrix& matrix, const Nodes& rows) {
  return matrix(rows, Eigen::seqN(0, matrix.cols()));
}

inline Matrix submatrix(const Matrix& matrix, const Nodes& nodes) {
  Matrix result(count(nodes), count(nodes));
  for (int b = 0; b < count(nodes); ++b) {
    for (int a = 0; a < count(nodes); ++a) result(a, b) = matrix(nodes[a], nodes[b]);
  }
  return result;
}

/// Writes the lower triangular L with matrix = L Lᵀ, from the lower triangle. False if there is
/// none.
inline bool find_cholesky(const Matrix& matrix, Matrix& factor) {
  const auto p = static_cast<int>(matrix.rows());
  // Beyond this size, vectors wider than those that Eigen was compiled for pay for the copies.
  if (p <= 96) {
    const Eigen::LLT<Matrix> found(matrix);
    factor = found.matrixL();
    return found.info() == Eigen::Success && factor.diagonal().allFinite();
  }
  // The order is reversed, so that what remains to be factored is a leading block.
  factor = matrix.selfadjointView<Eigen::Lower>();
  factor.reverseInPlace();
  HeldMatrix held;
  held.load(factor, 0.5, 1);
  factor.setZero();
  Panels column(held.length());
  for (int j = p - 1; j >= 0; --j) {
    held.read_column(j, column.data());
    if (column[j] <= 0 || !std::isfinite(column[j])) return false;
    const double scale = 1 / std::sqrt(column[j]);
    for (int i = 0; i <= j; ++i) factor(p - 1 - i, p - 1 - j) = column[i] *= scale;
    held.shrink(j);
    held.update(-1, column.data());
  }
  return true;
}

inline Matrix cholesky(const Matrix& matrix) {
  Matrix factor;
  if (!find_cholesky(matrix, factor)) lost_definiteness();
  return factor;
}

inline double log_determinant_from_cholesky(const Matrix& factor) {
  return 2 * factor.diagonal().array().log().sum();
}

/// XᵀX, exactly symmetric.
inline Matrix gram(const Matrix& x) {
  return cross_product(x, x, true).selfadjointView<Eigen::Lower>();
}

/// L⁻¹, for matrix = L Lᵀ.
inline Matrix inverse_root(const Matrix& matrix) {
  return cholesky(matrix).triangularView<Eigen::Lower>().solve(
      Matrix::Identity(matrix.rows(), matrix.cols()));
}

/// (L Lᵀ)⁻¹, exactly symmetric.
inline Matrix inverse_from_cholesky(const Matrix& factor) {
  return gram(
      factor.triangularView<Eigen::Lower>().solve(Matrix::Identity(factor.rows(), factor.cols())));
}

inline bool is_diagonal(const Matrix& matrix) {
  return (matrix.array() != 0).count() == (matrix.diagonal().array() != 0).count();
}

/// Inverts an exactly symmetric matrix in place, and returns the log of its determinant. This is
/// the sweep operator on each pivot in turn, which leaves minus the inverse.
inline double invert(Eigen::Ref<Matrix> matrix, HeldMatrix& held, int threads) {
  held.load(matrix, 1, threads);
  Panels column(held.length());
  double log_determinant = 0;
  for (int j = 0; j < matrix.rows(); ++j) {
    held.read_column(j, column.data());
    const double reciprocal = 1 / positive(column[j]);
    log_determinant -= std::log(reciprocal);
    held.update(-reciprocal, column.data());
    for (double& value : column) value *= reciprocal;
    column[j] = -reciprocal;
    held.write_column(j, column.data());
  }
  held.store(matrix);
  matrix = -matrix;
  return log_determinant;
}

inline double invert(Matrix& matrix, int threads = 1) {
  if (is_diagonal(matrix)) {
    matrix.diagonal() = matrix.diagonal().unaryExpr([](double x) { return 1 / positive(x); });
    return -matrix.diagonal().array().log().sum();
  }
  HeldMatrix held;
  return invert(matrix, held, threads);
}

inline Matrix inverse(const Matrix& matrix) {
  Matrix result = matrix.selfadjointView<Eigen::Lower>();
  invert(result);
  return result;
}

inline bool is_positive_definite(const Matrix& matrix) {
  if (!matrix.allFinite()) return false;
  if (is_diagonal(matrix)) return (matrix.diagonal().array() > 0).all();
  Matrix factor;
  return find_cholesky(matrix, factor);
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

}  // namespace edgewise::detail
