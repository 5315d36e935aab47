// From sets of rows to the design of their layers: groups, occasions, people, or ranges of a
// moderator.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/layers/design.hpp>
#include <edgewise/spec/rows_spec.hpp>
#include <numeric>
#include <vector>

namespace edgewise::detail {

/// Of occasions times variables. The work of a step grows as the fourth power.
inline constexpr int most_paired = 150;

/// The set of each row of a divided diary, as LayerDesign counts them.
inline Nodes sets_of_rows(const DiarySpec& diary) {
  if (!diary.is_individual) return diary.groups;
  require(!diary.ends.empty(), "individual needs several subjects");
  const int groups = diary.groups.empty() ? 1 : std::ranges::max(diary.groups) + 1;
  Nodes sets;
  for (int s = 0; s < count(diary.ends); ++s)
    sets.resize(std::max(diary.ends[s], count(sets)), groups + s);
  return sets;
}

/// Legendre's polynomials of the rank, from -1 to 1. The change from the 10th percentile to the
/// 90th is then about one coefficient, and bends are expected to be smaller than that.
inline Vector moderator_curves(double rank, Index degree) {
  const double u = 2 * rank - 1;
  const Vector all{{u, 0.45 * (1.5 * u * u - 0.5), 0.25 * (2.5 * u * u - 1.5) * u}};
  require(degree >= 0 && degree <= all.size(), "the curves have at most the third degree");
  return all.head(degree) / 1.6;
}

struct Ranges {
  Nodes groups;   ///< of each row
  Matrix curves;  ///< the mean of each in each range
  Vector ranks;   ///< of each row, from 0 to 1, with ties at their mean
  /// A linear spline in the moderator, with a column for each range. The means of the variables are
  /// regressed on it.
  Matrix spline;
};

/// At most `most` ranges with about as many rows each. No tie is split.
inline Ranges moderator_ranges(const Vector& values, int most) {
  require(
      values.size() > 1 && values.allFinite() && values.minCoeff() < values.maxCoeff() && most >= 2,
      "the moderator must be finite, and vary");
  const Ranks order(values);
  const auto n = static_cast<double>(values.size());
  Ranges found{
      .groups = Nodes(values.size()), .curves = {}, .ranks = Vector(values.size()), .spline = {}};
  std::vector<double> knots{values.minCoeff()};
  int group = 0;
  for (int level = 0, first = 0, opened = 0; level < order.levels(); first = order.ends[level++]) {
    const double middle = (first + order.ends[level]) / 2.0;
    const double usual = (n - opened) / (most - group);
    const bool is_last_chance = group == 0 && level + 1 == order.levels();
    if (first > opened &&
        (is_last_chance || (middle - opened > usual && n - first > n / most / 2))) {
      knots.push_back(values(order.rows[first - 1]));
      opened = first;
      ++group;
    }
    for (const int row : order.at_level(level)) {
      found.groups[row] = group;
      found.ranks(row) = middle / n;
    }
  }
  knots.push_back(values.maxCoeff());
  knots.erase(std::ranges::unique(knots).begin(), knots.end());
  found.spline = Matrix::NullaryExpr(values.size(), std::ssize(knots) - 1, [&](Index row, Index k) {
    return std::clamp((values(row) - knots[k]) / (knots[k + 1] - knots[k]), 0.0, 1.0);
  });
  found.curves.setZero(group + 1, std::min(group, 3));
  Vector sizes = Vector::Zero(group + 1);
  for (Index row = 0; row < values.size(); ++row) {
    found.curves.row(found.groups[row]) +=
        moderator_curves(found.ranks(row), found.curves.cols()).transpose();
    ++sizes(found.groups[row]);
  }
  found.curves = sizes.cwiseInverse().asDiagonal() * found.curves;
  return found;
}

/// Each range needs rows enough for its own variances and means. `people` are those whom the
/// moderator describes, or else the rows.
inline int usual_ranges(double rows, double people) {
  return static_cast<int>(std::clamp(std::min(rows / 50, people / 8), 2.0, 10.0));
}

/// The layers of populations or occasions.
inline LayerDesign design_of_members(const std::vector<RowsSpec>& sets) {
  LayerDesign design{.rows = Vector(sets.size()),
                     .contrasts = group_contrasts(std::ssize(sets)),
                     .has_members = true};
  for (Index g = 0; const RowsSpec& set : sets) {
    require(!set.diary && set.persons.empty() == sets[0].persons.empty(),
            "the populations must be of one kind");
    design.rows(g++) = set.rows();
    if (!set.persons.empty()) design.persons.push_back(set.persons);
  }
  return centred(design);
}

/// A person is worth fewer rows than it has, since it differs from its group.
inline LayerDesign design_of_diary(const DiarySpec& diary) {
  const Nodes groups = diary.groups.empty() ? Nodes(diary.follows.size()) : diary.groups;
  require(count(groups) == diary.follows.size() && std::ranges::min(groups) >= 0,
          "each row needs a group");
  const int size = std::ranges::max(groups) + 1;
  LayerDesign design{.rows = Vector::Zero(size),
                     .contrasts = diary.curves.size() > 0 ? diary.curves : group_contrasts(size),
                     .lags = diary.lags};
  for (int row = 0; row < count(groups) && !diary.is_individual; ++row)
    design.rows(groups[row]) += diary.follows(row);
  for (int s = 0, first = 0; s < count(diary.ends) && diary.is_individual;
       first = diary.ends[s++]) {
    require(diary.ends[s] > first && diary.ends[s] <= count(groups) &&
                std::all_of(&groups[first], groups.data() + diary.ends[s],
                            [&](int g) { return g == groups[first]; }),
            "with individual, all the rows of a subject must be in one group");
    const double n = diary.follows.segment(first, diary.ends[s] - first).sum();
    design.people.push_back(groups[first]);
    design.rows(groups[first]) += n / (1 + n * std::pow(SpreadLaw().usual, 2));
  }
  return centred(design);
}

}  // namespace edgewise::detail
