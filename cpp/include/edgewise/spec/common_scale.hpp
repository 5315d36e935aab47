// The units in which Gaussian populations are compared. Each variable has a residual variance of
// one in them, so an entry of K is minus a partial correlation.
#pragma once

#include <algorithm>
#include <edgewise/spec/rough.hpp>
#include <vector>

namespace edgewise::detail {

/// Of centred rows with missing cells, by the EM algorithm under a slight ridge.
inline Matrix expected_scatter(const Matrix& rows) {
  const auto n = static_cast<double>(rows.rows());
  const Matrix seen = without_holes(rows);
  const Vector squares = Vector::NullaryExpr(
      rows.cols(), [&](Index j) { return n * mean_of_present(rows.col(j).cwiseAbs2()); });
  const Matrix ridge =
      (std::min(1.0, std::pow(static_cast<double>(rows.cols()) / n, 2)) * squares).asDiagonal();
  Matrix scatter = squares.asDiagonal();
  for (int pass = 0; pass < 15; ++pass) {
    const Matrix precision = n * inverse(scatter + ridge);
    const Matrix pulls = product(seen, precision);
    Matrix filled = seen;
    scatter.setZero();
    for (Index row = 0; row < rows.rows(); ++row) {
      Nodes holes;
      for (int j = 0; j < rows.cols(); ++j) {
        if (std::isnan(rows(row, j))) holes.push_back(j);
      }
      if (holes.empty()) continue;
      const Matrix covariance = inverse(submatrix(precision, holes));
      filled(row, holes) = -Matrix(pulls(row, holes)).lazyProduct(covariance);
      scatter(holes, holes) += covariance;
    }
    scatter += gram(filled);
  }
  return scatter;
}

/// In each population, the standard deviation of each variable given all the others.
///
/// Each scatter borrows as many rows from the pooled correlations as there are variables, and loses
/// the degrees of freedom that it spends, so that small and large populations get estimates with
/// the same bias.
inline std::vector<Vector> residual_deviations(const std::vector<Scatter>& populations) {
  const Index size = populations.at(0).xtx.rows();
  const auto p = static_cast<double>(size);
  std::vector<Vector> found;
  Scatter pooled{.xtx = Matrix::Zero(size, size)};
  for (const Scatter& own : populations) {
    require(own.xtx.rows() == size && own.xtx.cols() == size, "the populations differ in size");
    found.emplace_back(own.n > 0 ? Vector(diagonal_roots(own.xtx / own.n)) : Vector::Ones(size));
    pooled.xtx += in_units(own.xtx, found.back());
    pooled.n += own.n;
  }
  const double ridge = p * std::pow(std::min(1.0, p / std::max(pooled.n, 1.0)), 2);
  pooled.xtx.diagonal().array() += ridge;
  const Matrix borrowed = p * pooled.xtx / (pooled.n + ridge);
  for (std::size_t g = 0; g < found.size(); ++g) {
    const Matrix own = in_units(populations[g].xtx, found[g]);
    const Matrix precision = inverse(own + borrowed);
    const double left = populations[g].n + p - precision.cwiseProduct(own).sum();
    found[g].array() /= (left * precision.diagonal().array()).sqrt();
  }
  return found;
}

inline std::vector<Vector> common_units(const std::vector<RowsSpec>& sets) {
  std::vector<Scatter> scatters;
  scatters.reserve(sets.size());
  for (const RowsSpec& set : sets) {
    scatters.push_back(set.reduced ? *set.reduced
                                   : Scatter{.xtx = expected_scatter(rough_rows(set)),
                                             .n = static_cast<double>(set.values.rows())});
  }
  return residual_deviations(scatters);
}

}  // namespace edgewise::detail
