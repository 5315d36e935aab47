// A multivariate normal law in the form that a Gibbs sampler meets.
#pragma once

#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/random.hpp>

namespace edgewise::detail {

/// A draw from Normal(precision⁻¹ pull, precision⁻¹).
inline Vector canonical_normal(const Matrix& precision, const Vector& pull, Random& random) {
  const Matrix factor = cholesky(precision);
  Matrix drawn = pull;
  factor.triangularView<Eigen::Lower>().solveInPlace(drawn);
  for (double& value : drawn.reshaped()) value += random.normal();
  factor.transpose().triangularView<Eigen::Upper>().solveInPlace(drawn);
  return drawn;
}

}  // namespace edgewise::detail
