// The laws of changes in the means of latent rows, given all else; see residuals.hpp.
#pragma once

#include <algorithm>
#include <edgewise/latent/residuals.hpp>
#include <functional>
#include <vector>

namespace edgewise::detail {

/// A_l, where e_t = Σ d_(t-l) A_l from l = 0.
inline Matrix filter_of(const RowLaw& law, Index l, Index size) {
  return l == 0 ? Matrix::Identity(size, size) : Matrix(-law.lag(l));
}

/// Adds what the rows of a run that open one of times say of δ, if `x(row)` δ is added to each
/// mean.
template <class Cause>
void add_openers(const Residuals& rows, const Run& run, const Cause& x, CanonicalNormal& law) {
  const Matrix& opening = rows.dynamics().laws[run.set].opening;
  double squares = 0;
  for (const int row : rows.dynamics().openers_in(run)) {
    const double weighed = rows.weight(row) * x(row);
    squares += weighed * x(row);
    for (Index j = 0; j < rows.columns(); ++j)
      law.pull += weighed * rows.deviations()(row, j) * opening.col(j);
  }
  if (squares != 0) law.precision += squares * opening;
}

/// The law of δ, if x_t δ is added to the mean of each row.
inline CanonicalNormal across(Residuals& rows, const Vector& x) {
  const Index n = rows.rows();
  const Index p = rows.columns();
  const Index lags = rows.lags();
  const Dynamics& dynamics = rows.dynamics();
  Matrix earlier = Matrix::Zero(n, lags + 1);
  for (Index l = 0; l <= lags; ++l) earlier.col(l).tail(n - l) = x.head(n - l);
  const Matrix weighed = rows.counted(rows.following_weights().asDiagonal() * earlier);
  const std::vector<Matrix> sums = dynamics.products(rows.residuals(), weighed);
  const std::vector<Matrix> squares = dynamics.products(earlier, weighed);
  CanonicalNormal law{.precision = Matrix::Zero(p, p), .pull = Vector::Zero(p)};
  for (const Run& run : dynamics.runs()) add_openers(rows, run, x, law);
  for (int set = 0; set < rows.sets(); ++set) {
    const Matrix& precision = rows.precision(set);
    if (lags == 0)
      law.add({.precision = squares[set](0) * precision, .pull = precision * sums[set].col(0)});
    for (Index l = 0; l <= lags && lags > 0; ++l) {
      const Matrix left = product(filter_of(dynamics.laws[set], l, p), precision);
      Matrix right = Matrix::Zero(p, p);
      for (Index m = 0; m <= lags; ++m)
        right += squares[set](l, m) * filter_of(dynamics.laws[set], m, p).transpose();
      law.add({.precision = product(left, right), .pull = left * sums[set].col(l)});
    }
  }
  return law;
}

/// The same for x = 1 on each stretch of rows, which end before `ends` and which no lag joins. It
/// calls `visit(stretch, law)`, which must leave the rows as they are.
template <class Visit>
void for_each_stretch(Residuals& rows, const Nodes& ends, const Visit& visit) {
  const Index p = rows.columns();
  const Dynamics& dynamics = rows.dynamics();
  std::vector<Matrix> lefts;
  std::vector<Matrix> inners;
  for (int set = 0; set < rows.sets(); ++set) {
    Matrix whole = Matrix::Identity(p, p);
    for (Index l = 1; l <= rows.lags(); ++l) whole -= dynamics.laws[set].lag(l);
    lefts.push_back(product(whole, rows.precision(set)));
    inners.push_back(product(lefts.back(), whole.transpose()));
  }
  const Vector weights = rows.following_weights();
  const Matrix& e = rows.residuals();
  CanonicalNormal law;
  auto run = dynamics.runs().begin();
  for (int s = 0, first = 0; s < count(ends); ++s) {
    law.precision.setZero(p, p);
    law.pull.setZero(p);
    while (first < ends[s]) {
      if (run->end == first) ++run;
      const Run part{.first = first, .end = std::min(run->end, ends[s]), .set = run->set};
      const auto own = weights.segment(first, part.size());
      add_openers(rows, part, [](int /*row*/) { return 1.0; }, law);
      law.precision += own.sum() * inners[part.set];
      for (Index j = 0; j < p; ++j)
        law.pull += e.col(j).segment(first, part.size()).dot(own) * lefts[part.set].col(j);
      first = part.end;
    }
    visit(s, law);
  }
}

/// Adds row s of `shifts` to the means of stretch s.
inline void shift_stretches(Residuals& rows, const Nodes& ends, const Matrix& shifts) {
  Matrix& left = rows.change_deviations();
  for (Index j = 0; j < left.cols(); ++j) {
    for (int s = 0, row = 0; s < count(ends); ++s) {
      for (; row < ends[s]; ++row) left(row, j) -= shifts(s, j);
    }
  }
}

inline void require_stretches(const Nodes& ends) {
  require(!ends.empty() && ends.front() > 0 &&
              std::ranges::adjacent_find(ends, std::greater_equal{}) == ends.end(),
          "each subject and each day needs rows");
}

}  // namespace edgewise::detail
