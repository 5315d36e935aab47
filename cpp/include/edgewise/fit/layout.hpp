// From the roles of `fit`'s options to the order of a set's rows, and to their groups.
#pragma once

#include <algorithm>
#include <edgewise/fit/options.hpp>
#include <edgewise/spec/advice.hpp>
#include <edgewise/spec/schedule.hpp>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

namespace edgewise::detail {

/// Whether `by` names occasions, on which the subjects have one row each.
inline bool is_paired(const FitOptions& options) {
  return !options.by.empty() && !options.subject.empty() && options.time.empty() &&
         options.day.empty() && !options.lags && !options.individual;
}

inline bool is_repeated(const FitOptions& options) {
  const bool has_role = !options.subject.empty() || !options.time.empty() || !options.day.empty();
  return (has_role || options.lags) && !is_paired(options);
}

inline bool is_moderated(const FitOptions& options) {
  return options.moderator.matrix().size() > 0;
}

/// The labels' places in their own order.
inline Nodes counted_from_zero(const Nodes& labels) {
  std::map<int, int> places;
  for (const int label : labels) places[label] = 0;
  for (int place = 0; auto& [label, own] : places) own = place++;
  Nodes found;
  for (const int label : labels) found.push_back(places[label]);
  return found;
}

/// Centred, and turned into columns that are orthogonal and have the variance one.
inline Matrix orthonormal(Matrix columns) {
  if (columns.cols() == 0) return columns;
  require(columns.cols() < columns.rows() - 1, "the covariates leave no rows to learn from");
  const bool do_all_vary =
      (columns.colwise().minCoeff().array() < columns.colwise().maxCoeff().array()).all();
  columns.rowwise() -= columns.colwise().mean();
  const Matrix squares = gram(columns) / columns.rows();
  require(do_all_vary &&
              is_positive_definite(squares - 1e-10 * Matrix(squares.diagonal().asDiagonal())),
          "the covariates are constant or determine one another; leave one out");
  return product(columns, inverse_root(squares).transpose());
}

inline int label(const Nodes& role, int row) { return role.empty() ? 0 : role[row]; }

/// With no `time`, each row is a step, even if it is empty. Independent rows go by their moderator.
inline Nodes times_of(int rows, const FitOptions& options) {
  if (!options.time.empty()) return options.time;
  Nodes order(rows);
  std::iota(order.begin(), order.end(), 0);
  Nodes times = order;
  std::ranges::sort(order, {}, [&](int row) {
    return std::tuple(label(options.subject, row), label(options.day, row),
                      is_repeated(options) ? 0 : options.moderator.matrix()(row), row);
  });
  for (int k = 0; k < rows; ++k) times[order[k]] = k;
  return times;
}

/// Gives the rows their groups, if `by` or a moderator divides them. Returns the causes on which
/// the means are then regressed.
inline Matrix divide(DiarySpec& diary, const Nodes& chosen, const Nodes& places,
                     const Nodes& subjects, const FitOptions& options) {
  const auto changes_within = [&](const auto& values) {
    for (int k = 1; k < count(chosen); ++k) {
      if (subjects[k] == subjects[k - 1] && values[k] != values[k - 1]) return true;
    }
    return false;
  };
  Nodes groups;
  Matrix causes(count(chosen), 0);
  if (is_moderated(options)) {
    const Vector values = Vector::NullaryExpr(
        count(chosen), [&](Index k) { return options.moderator.matrix()(chosen[k]); });
    const int people = changes_within(values) ? count(chosen) : subjects.back() + 1;
    Ranges ranges = moderator_ranges(values, usual_ranges(count(chosen), people));
    std::tie(groups, causes, diary.curves) = std::tie(ranges.groups, ranges.spline, ranges.curves);
  } else if (!options.by.empty()) {
    for (const int row : chosen) groups.push_back(options.by[row]);
    groups = counted_from_zero(groups);
    require(subjects.back() == 0 || !changes_within(groups),
            "with repeated measures, each subject must stay in one population");
    causes = Matrix::NullaryExpr(count(chosen), std::ranges::max(groups),
                                 [&](Index k, Index g) { return groups[k] == g + 1 ? 1.0 : 0.0; });
  }
  for (int k = 0; k < count(groups); ++k) {
    diary.groups.resize(places[k], k > 0 ? groups[k - 1] : 0);
    diary.groups.push_back(groups[k]);
  }
  for (int g = 0; !groups.empty() && g <= std::ranges::max(groups); ++g)
    require(std::ranges::count(groups, g) >= 5,
            "each population, and each end of a moderator, needs at least 5 rows");
  return causes;
}

/// The ends, in the chain, of the stretches of rows that have one `key(k)`.
template <class Key>
Nodes ends_by(const Nodes& places, const Key& key) {
  Nodes ends;
  for (int k = 0; k < count(places); ++k) {
    if (k + 1 == count(places) || key(k + 1) != key(k)) ends.push_back(places[k] + 1);
  }
  return ends;
}

/// Puts `chosen` in the order of time, and returns the place of each in the chain.
inline Nodes lay_out(RowsSpec& set, Nodes& chosen, const Nodes& times, const FitOptions& options) {
  const auto key = [&](int row) {
    return std::tuple(label(options.subject, row), label(options.day, row), times[row]);
  };
  std::ranges::sort(chosen, {}, key);
  const bool is_in_time = !options.time.empty() || !options.day.empty();
  DiarySpec& diary = set.diary.emplace();
  diary.lags = options.lags.value_or(is_in_time ? 1 : 0);
  require(static_cast<double>(diary.lags) * set.nodes() <= 500,
          "lags times variables must be at most 500");
  Vector gaps(count(chosen) - 1);
  Nodes subjects{0};
  Matrix causes(count(chosen), set.covariates.cols() + (options.trend ? 1 : 0));
  causes.leftCols(set.covariates.cols()) = rows_at(set.covariates, chosen);
  for (int k = 0, first = 0; k < count(chosen); ++k) {
    const auto [subject, day, time] = key(chosen[k]);
    const auto [last_subject, last_day, last_time] = key(chosen[std::max(k - 1, 0)]);
    if (subject != last_subject) first = k;
    if (k > 0) {
      const double step = static_cast<double>(time) - last_time;
      gaps(k - 1) = first == k || day != last_day ? infinity : step;
      subjects.push_back(subjects.back() + static_cast<int>(first == k));
    }
    if (!options.trend) continue;
    const Nodes& clock = options.day.empty() ? times : options.day;
    causes(k, causes.cols() - 1) = static_cast<double>(clock[chosen[k]]) - clock[chosen[first]];
  }
  Stretches found = stretches(gaps, diary.lags);
  require(subjects.back() + 1 < count(chosen) && found.follows(found.places).sum() >= 2 &&
              (diary.lags > 0 || subjects.back() > 0 || !is_repeated(options)),
          "nothing is repeated: too few rows have a row before them, or there is one subject");
  if (subjects.back() > 0) diary.ends = ends_by(found.places, [&](int k) { return subjects[k]; });
  if (!options.day.empty()) {
    const Nodes days = ends_by(
        found.places, [&](int k) { return std::pair(subjects[k], options.day[chosen[k]]); });
    if (options.day_means.value_or(options.individual.value_or(false) ||
                                   suits_day_means(days, diary.lags)))
      diary.day_ends = days;
  }
  const Matrix others = divide(diary, chosen, found.places, subjects, options);
  Matrix all(causes.rows(), causes.cols() + others.cols());
  all << causes, others;
  diary.design = split_design(orthonormal(all), subjects, found.places);
  diary.follows = std::move(found.follows);
  set.covariates = Matrix();
  return found.places;
}

}  // namespace edgewise::detail
