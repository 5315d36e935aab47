// From a column of levels in no order to its contrasts, which stand in the rows as measurements.
//
// Given the levels, the other variables are then normal with a mean for each level, and that part
// of the likelihood is exact: it is the conditional Gaussian model (Lauritzen and Wermuth 1989).
// Between two unordered nodes, and for a level that is missing, taking the contrasts as normal is
// an approximation.
#pragma once

#include <cmath>
#include <edgewise/spec/rows_spec.hpp>

namespace edgewise::detail {

/// A row for each level. Under those shares of the levels the columns have the mean zero and the
/// identity for their covariance, so that any other such choice is a turn of this one.
inline Matrix level_contrasts(const Vector& amounts) {
  require(amounts.size() >= 2 && amounts.allFinite() && amounts.minCoeff() > 0,
          "an unordered column needs at least two levels");
  const Vector shares = amounts / amounts.sum();
  Matrix contrasts = Matrix::Zero(shares.size(), shares.size() - 1);
  for (Index k = 1; k < shares.size(); ++k) {
    const double before = shares.head(k).sum();
    const double norm = std::sqrt(before * shares(k) * (before + shares(k)));
    contrasts.col(k - 1).head(k).fill(-shares(k) / norm);
    contrasts(k, k - 1) = before / norm;
  }
  return contrasts;
}

/// Makes column j, whose cells stand for levels, an unordered node. Its first contrast takes its
/// place, and the others are put after the last column. Returns them, by the levels in rising
/// order.
inline Matrix make_unordered(RowsSpec& spec, int j) {
  require(!spec.reduced && j >= 0 && j < spec.nodes() && !spec.stands_apart(j),
          "an unordered node must be a column of the rows");
  const Ranks ranks(spec.values.col(j));
  Vector amounts = Vector::Zero(ranks.levels());
  for (int level = 0; level < ranks.levels(); ++level) {
    for (const int row : ranks.at_level(level))
      amounts(level) += spec.counts.size() > 0 ? spec.counts(row) : 1;
  }
  Matrix contrasts = level_contrasts(amounts);
  Nodes& columns = spec.contrasts.emplace_back(Nodes{j});
  while (count(columns) < contrasts.cols()) columns.push_back(spec.nodes() + count(columns) - 1);
  spec.values.conservativeResize(Eigen::NoChange, spec.values.cols() + contrasts.cols() - 1);
  for (int k = 0; k < count(columns); ++k) {
    spec.values.col(columns[k]).fill(not_a_number);
    for (int level = 0; level < ranks.levels(); ++level) {
      for (const int row : ranks.at_level(level))
        spec.values(row, columns[k]) = contrasts(level, k);
    }
  }
  return contrasts;
}

}  // namespace edgewise::detail
