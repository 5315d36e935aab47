// Normal and Wishart draws, in the forms that a Gibbs sampler meets.
#pragma once

#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/random.hpp>

namespace edgewise::detail {

inline Matrix standard_normals(Index rows, Index columns, Random& random) {
  Matrix result(rows, columns);
  for (double& value : result.reshaped()) value = random.normal();
  return result;
}

/// Normal(precision⁻¹ pull, precision⁻¹).
struct CanonicalNormal {
  Matrix precision;
  Vector pull;

  /// Multiplies the density by another.
  void add(const CanonicalNormal& other) {
    precision += other.precision;
    pull += other.pull;
  }

  [[nodiscard]] Vector draw(Random& random) const {
    const Matrix factor = cholesky(precision);
    Matrix drawn = pull;
    factor.triangularView<Eigen::Lower>().solveInPlace(drawn);
    drawn += standard_normals(pull.size(), 1, random);
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(drawn);
    return drawn;
  }
};

/// Rows that are each Normal(0, precision⁻¹).
inline Matrix normal_rows(Index rows, const Matrix& precision, Random& random) {
  Matrix drawn = standard_normals(precision.rows(), rows, random);
  const Matrix factor = cholesky(precision);
  factor.transpose().triangularView<Eigen::Upper>().solveInPlace(drawn);
  return drawn.transpose();
}

/// An upper triangular T for which TᵀT is Wishart with the identity for its scale, by Bartlett's
/// decomposition.
inline Matrix wishart_root(Index size, double df, Random& random) {
  Matrix root = Matrix::Zero(size, size);
  for (Index k = 0; k < size; ++k) {
    root(k, k) = std::sqrt(random.chi_squared(df - static_cast<double>(k)));
    for (Index l = k + 1; l < size; ++l) root(k, l) = random.normal();
  }
  return root;
}

}  // namespace edgewise::detail
