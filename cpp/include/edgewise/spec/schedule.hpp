// Laying the rows of subjects out in time, with room for the times that were skipped.
#pragma once

#include <algorithm>
#include <edgewise/spec/rough.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// After a longer gap a run begins anew, since little is left of the row before it.
inline constexpr int most_skipped = 3;

struct Stretches {
  Nodes places;    ///< of each row, among those of the chain
  Vector follows;  ///< for each of those, 1 if it has all its lags
};

/// `gaps` has the steps from each row to the next, with infinity where no lag may reach.
inline Stretches stretches(const Vector& gaps, int lags) {
  Stretches found{.places = {0}, .follows = {}};
  std::vector<double> follows{lags == 0 ? 1.0 : 0.0};
  int opened = 0;
  for (const double gap : gaps) {
    require(gap >= 1, "the times of a subject must differ");
    const bool opens = lags == 0 || gap > 1 + std::max(most_skipped, lags);
    if (opens) opened = found.places.back() + 1;
    found.places.push_back(opens ? opened : found.places.back() + static_cast<int>(gap));
    while (std::ssize(follows) <= found.places.back())
      follows.push_back(std::ssize(follows) - opened >= lags ? 1 : 0);
  }
  found.follows = Eigen::Map<Vector>(follows.data(), std::ssize(follows));
  return found;
}

/// The intercept and the `causes`, within and between subjects, who are numbered in order from 0.
/// The causes are orthonormal, and are turned so that their parts within subjects are orthogonal
/// too.
inline Design split_design(const Matrix& causes, const Nodes& subjects, const Nodes& places) {
  require(!places.empty() && count(places) == causes.rows() && places.size() == subjects.size(),
          "the covariates must have a row for each row");
  const Index size = causes.cols();
  const int number = subjects.back() > 0 ? subjects.back() + 1 : 0;
  Matrix means = Matrix::Zero(number, size);
  Matrix inside = causes;
  for (int s = 0, first = 0; s < number; ++s) {
    const auto end = static_cast<int>(std::ranges::upper_bound(subjects, s) - subjects.begin());
    auto own = inside.middleRows(first, end - first);
    means.row(s) = own.colwise().mean();
    own.rowwise() -= means.row(s);
    first = end;
  }
  Design design{.within = Matrix::Zero(places.back() + 1, 1 + size),
                .between = Matrix::Ones(number, 1 + size)};
  if (number == 0) design.within.col(0).setOnes();
  if (size == 0) return design;
  const auto [spreads, turn] = eigen_spectrum(gram(inside) / count(places));
  design.between.rightCols(size) = product(means, turn);
  design.within(places, Eigen::seqN(1, size)) =
      product(inside, turn) * (spreads.array() > 1e-10).cast<double>().matrix().asDiagonal();
  return design;
}

}  // namespace edgewise::detail
