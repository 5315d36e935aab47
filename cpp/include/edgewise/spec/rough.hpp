// What can be told of a set of rows before any chain runs, from guesses at its latent values.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <edgewise/latent/rows.hpp>
#include <edgewise/spec/rows_spec.hpp>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline Matrix without_holes(const Matrix& rows) { return rows.array().isNaN().select(0, rows); }

/// A column of ones, and the covariates that vary from row to row.
inline Matrix design_of(const RowsSpec& set) {
  const Matrix& given = set.diary ? set.diary->design.within : set.covariates;
  const Index slopes = given.cols() - (set.diary ? 1 : 0);
  Matrix design = Matrix::Ones(set.values.rows(), 1 + slopes);
  if (slopes > 0) design.rightCols(slopes) = without_holes(given.rightCols(slopes));
  return design;
}

/// The products of a design's columns, over the rows in which `cells` are not missing.
inline Matrix squares_where_seen(const Matrix& design, const Matrix& squares, const Vector& cells) {
  Nodes missing;
  for (int row = 0; row < cells.size(); ++row) {
    if (std::isnan(cells(row))) missing.push_back(row);
  }
  return squares - gram(rows_at(design, missing));
}

/// The guesses less their depths, their subjects' means and their regressions on the covariates.
inline Matrix rough_rows(const RowsSpec& set) {
  Matrix rows = LatentRows::guesses_of(margins_of(set));
  const auto centre = [](auto cells) { cells.array() -= mean_of_present(cells); };
  for (const Library& library : depth_libraries(set)) {
    Nodes own;
    for (int j = 0; j < rows.cols(); ++j) {
      if (library.members(j) > 0) own.push_back(j);
    }
    Matrix cells = rows_at(rows.transpose(), own).transpose();
    if (const Vector* logs = given_depths(set, library)) {
      cells.colwise() -= *logs;
    } else {
      for (Index j = 0; j < cells.cols(); ++j) centre(cells.col(j));
      for (Index row = 0; row < cells.rows(); ++row) centre(cells.row(row));
    }
    for (int k = 0; k < count(own); ++k) rows.col(own[k]) = cells.col(k);
  }
  const Nodes ends = set.diary ? set.diary->ends : Nodes();
  const Matrix design = design_of(set);
  const Matrix squares = gram(design);
  for (auto column : rows.colwise()) {
    for (int s = 0, first = 0; s < count(ends); first = ends[s++])
      centre(column.segment(first, ends[s] - first));
    Matrix seen = squares_where_seen(design, squares, column);
    seen.diagonal().array() += 1e-10 * static_cast<double>(rows.rows());
    column -= product(design, product(inverse(seen), cross_product(design, without_holes(column))));
  }
  return rows;
}

/// With the part put back that estimated depths take from independent columns.
inline Scatter rough_scatter(const RowsSpec& set) {
  if (set.reduced) return *set.reduced;
  const Matrix rows = rough_rows(set);
  Scatter found{.xtx = gram(without_holes(rows)),
                .n = static_cast<double>((!rows.array().isNaN()).rowwise().any().count())};
  for (const Library& library : depth_libraries(set)) {
    if (given_depths(set, library) != nullptr) continue;
    const Vector shares = library.members / library.members.sum();
    found.xtx += found.xtx.diagonal().dot(shares) * shares.lazyProduct(library.members.transpose());
  }
  if (set.counts.size() > 0) {  // the sums are not weighted, but count as fewer rows
    found.xtx *= set.rows() / found.n;
    found.n = set.rows();
  }
  return found;
}

/// Of which a learned scale is a multiple, for latent values whose units are not ours to choose.
inline Vector rough_variances(const RowsSpec& set) {
  const Scatter rough = rough_scatter(set);
  return (rough.xtx.diagonal() / rough.n).cwiseMax(0.01);
}

/// A standard deviation that outliers do not move: from the median distance. It may be zero.
inline double robust_deviation(const Vector& cells, double centre) {
  return 1.4826 * median((cells.array() - centre).abs());
}

/// Of each column of `rough_rows`.
inline Vector rough_deviations(const RowsSpec& set) {
  const Matrix rows = rough_rows(set);
  return Vector::NullaryExpr(rows.cols(), [&](Index j) {
    const double robust =
        family_of(set).has_tails ? robust_deviation(rows.col(j), median(rows.col(j))) : 0;
    return robust > 1e-5 ? robust : std::sqrt(mean_of_present(rows.col(j).cwiseAbs2()));
  });
}

/// For each column of `values`, whether the covariates and the subjects leave nothing of it.
inline Eigen::Array<bool, Eigen::Dynamic, 1> is_determined(const RowsSpec& set) {
  RowsSpec plain{.values = set.values, .covariates = set.covariates, .diary = set.diary};
  Eigen::ArrayXd spreads(set.nodes());
  if (!set.diary && set.covariates.cols() == 0) return spreads.setZero() > 0;
  for (Index j = 0; j < spreads.size(); ++j) {
    plain.values.col(j).array() -= median(plain.values.col(j));
    spreads(j) = deviation_of_present(plain.values.col(j));
  }
  return rough_deviations(plain).array() < 1e-5 * spreads;
}

/// "flat" if the rows that have each column determine its slopes. Else, and for cells that only
/// bound their latent values, a flat prior could leave a slope to run away, so its width is
/// "learned". Divided or paired rows have no one K to learn it by, so theirs is "wide".
inline const char* slope_prior_for(const RowsSpec& set) {
  const char* proper = set.is_divided() || !set.persons.empty() ? "wide" : "learned";
  if (!family_of(set).is_measured || !set.own_margins.empty()) return proper;
  Matrix design = design_of(set);
  for (int s = 0, first = 0; set.diary && s < count(set.diary->ends);
       first = set.diary->ends[s++]) {
    design.middleRows(first, set.diary->ends[s] - first).rightCols(design.cols() - 1).rowwise() +=
        set.diary->design.between.row(s).tail(design.cols() - 1);
  }
  const Matrix squares = gram(design);
  Vector gaps = Vector::Zero(design.rows());  // NaN in a row that lacks a covariate
  if (!set.diary && set.covariates.cols() > 0) gaps = 0 * set.covariates.rowwise().sum();
  for (int j = 0; j < set.nodes(); ++j) {
    Vector column = set.values.col(j) + gaps;
    if (j < set.sides.cols()) column = (set.sides.col(j).array() == 0).select(column, not_a_number);
    Matrix seen = squares_where_seen(design, squares, column);
    seen.diagonal() -= 1e-8 * squares.diagonal();
    if (!is_positive_definite(seen)) return proper;
  }
  return "flat";
}

/// Shares of counts have their least value several times in a row that has zeros.
inline bool are_zeros_by_row(const Matrix& shares) {
  double rows = 0;
  double tied = 0;
  for (const auto& row : shares.rowwise()) {
    if (!(row.array() == 0).any()) continue;
    const Eigen::ArrayXd others = (row.array() > 0).select(row.array(), infinity);
    rows += 1;
    tied += (others == others.minCoeff()).count() > 1 ? 1 : 0;
  }
  return tied > 0.3 * rows;
}

/// The eigenvalues of a symmetric matrix in rising order, and its eigenvectors. A caller may have a
/// faster routine than Eigen's.
using Spectrum = std::function<std::pair<Vector, Matrix>(const Matrix&)>;

inline std::pair<Vector, Matrix> eigen_spectrum(const Matrix& matrix) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

inline Vector diagonal_roots(const Matrix& matrix) {
  return matrix.diagonal().cwiseMax(std::numeric_limits<double>::min()).cwiseSqrt();
}

/// Each row and column is divided by its unit.
inline Matrix in_units(const Matrix& matrix, const Vector& units) {
  return matrix.cwiseQuotient(units.lazyProduct(units.transpose()));
}

}  // namespace edgewise::detail
