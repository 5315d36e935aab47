// How many hidden factors a table has, and the rows that stand in for its scatter beside them.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/spec/rough.hpp>
#include <optional>
#include <string>
#include <utility>

namespace edgewise::detail {

/// For a wide scatter of few rows, at most n rows that have it, by Cholesky's method with pivots.
/// That takes far less time than its eigenvectors. Nothing for any other.
inline std::optional<Matrix> few_rows_with(const Scatter& data) {
  const auto size = static_cast<int>(data.xtx.rows());
  if (!is_wide(size) || data.n >= size || data.n < 1) return std::nullopt;
  const Eigen::ArrayXd whole = data.xtx.diagonal().cwiseMax(std::numeric_limits<double>::min());
  Eigen::ArrayXd left = data.xtx.diagonal();
  Matrix columns = Matrix::Zero(size, static_cast<Index>(data.n));
  Combination terms;
  for (Index k = 0, pivot = 0; k < columns.cols() && (left / whole).maxCoeff(&pivot) > 1e-10; ++k) {
    terms.clear();
    terms.add(1, &data.xtx(0, pivot));
    for (Index l = 0; l < k; ++l) terms.add(-columns(pivot, l), &columns(0, l));
    terms.write(&columns(0, k), size);
    columns.col(k) /= std::sqrt(left(pivot));
    left -= columns.col(k).array().square();
  }
  if ((left / whole).maxCoeff() > 1e-6) return std::nullopt;
  return columns.transpose();
}

/// A generous count, since spare factors do little harm and missing ones leave false edges.
///
/// It is the number of eigenvalues above those of noise, the edge of the Marchenko-Pastur law.
/// Strong factors hide weak ones, so the variables are then rescaled by what the factors leave of
/// them, and the count is repeated. Edges raise eigenvalues too, and the bound leaves them theirs.
/// In a wide table they would still pass for dozens of factors, and be lost with them. So there the
/// edge is that of noise whose own eigenvalues are spread as a sparse graph spreads them.
/// `spectrum_in(units)` is that of the scatter in those units, as far as its rank goes.
template <class SpectrumIn>
int count_factors(const Vector& roots, double n, const SpectrumIn& spectrum_in) {
  const auto size = static_cast<double>(roots.size());
  const auto most =
      static_cast<Index>(std::max(std::min(size, n) / 5, std::min({size / 3, n / 5, 1.0})));
  Eigen::ArrayXd left = Eigen::ArrayXd::Ones(roots.size());
  const double ratio = size / n;
  const double noise = is_wide(roots.size()) ? ratio + 2 * std::sqrt(1.7 * ratio) + 2.5
                                             : std::pow(1 + std::sqrt(ratio), 2);
  Index found = 0;
  for (int pass = 0; pass < 3 && most > 0; ++pass) {
    const auto [values, vectors] = spectrum_in(Vector(roots.array() * left.sqrt()));
    found = std::min(most, (values.array() > noise).count());
    const Vector excess = values.tail(found).array() - 1;
    left = (1 - left * vectors.rightCols(found).cwiseAbs2().lazyProduct(excess).array()).max(0.005);
  }
  return static_cast<int>(found);
}

/// Of centred rows, which count as n.
inline int factor_count_of_rows(const Matrix& rows, double n, const Spectrum& spectrum) {
  const Vector roots = rows.colwise().norm().cwiseMax(1e-150);
  return count_factors(roots, n, [&](const Vector& units) {
    const Matrix columns = units.cwiseInverse().asDiagonal() * rows.transpose();
    if (rows.rows() >= rows.cols()) return spectrum(gram(columns.transpose()));
    auto [values, vectors] = spectrum(gram(columns));
    vectors =
        product(columns, vectors) * values.cwiseMax(1e-10).cwiseSqrt().cwiseInverse().asDiagonal();
    return std::pair(values, vectors);
  });
}

inline int factor_count(const Scatter& data, const Spectrum& spectrum) {
  if (const auto rows = few_rows_with(data)) return factor_count_of_rows(*rows, data.n, spectrum);
  return count_factors(diagonal_roots(data.xtx), data.n,
                       [&](const Vector& units) { return spectrum(in_units(data.xtx, units)); });
}

/// For so many rows, of which covariates have taken some.
inline int most_factors(int size, double rows) {
  return static_cast<int>(std::max(0.0, std::floor(std::min<double>(size, rows) - 1)));
}

/// They leave none of the n rows over, or as many as there are factors at the least.
inline Matrix rows_with_scatter(const Scatter& data, int factors, const Spectrum& spectrum) {
  if (auto rows = few_rows_with(data); rows && data.n == std::floor(data.n))
    return std::move(*rows);
  const Vector roots = diagonal_roots(data.xtx);
  const auto [values, vectors] = spectrum(in_units(data.xtx, roots));
  const Index size = roots.size();
  const auto rank = static_cast<Index>(std::min(static_cast<double>(size), data.n));
  require(rank == size || values(size - rank - 1) <= 1e-6 * values(size - 1),
          "factors need a scatter that so few observations can have, and its rank is higher");
  const bool has_spare = data.n - static_cast<double>(rank) >= factors;
  if (!has_spare && data.n != std::floor(data.n)) {
    throw InputError(std::to_string(factors) + " factors need n to be whole, or at least " +
                     std::to_string(rank + factors));
  }
  Matrix rows = Matrix::Zero(has_spare ? rank : static_cast<Index>(data.n), size);
  rows.topRows(rank) = values.tail(rank).cwiseMax(0).cwiseSqrt().asDiagonal() *
                       vectors.rightCols(rank).transpose() * roots.asDiagonal();
  return rows;
}

}  // namespace edgewise::detail
