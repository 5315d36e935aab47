// From a matrix and the options of `fit` to sets of rows: checked, laid out and standardised.
#pragma once

#include <algorithm>
#include <edgewise/fit/columns.hpp>
#include <edgewise/spec/common_scale.hpp>
#include <edgewise/spec/conflicts.hpp>
#include <edgewise/spec/factor_counts.hpp>
#include <edgewise/spec/model_spec.hpp>
#include <edgewise/spec/unordered.hpp>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline std::string chosen_family(const Matrix& rows, const FitOptions& options) {
  if (options.model != "auto") return options.model;
  if (options.depth.matrix().size() > 0 || !options.libraries.empty()) return "counts";
  if (!options.sides.matrix().isZero(0)) return "copula";
  for (Index j = 0; j < rows.cols(); ++j) {
    if (!is_among(options.nominal, j) && !is_continuous(rows.col(j))) return "copula";
  }
  return "gaussian";
}

inline bool varies(const Vector& column) {
  const std::vector<double> cells = present(column);
  return std::ranges::adjacent_find(cells, std::not_equal_to()) != cells.end();
}

inline void require_sound_depths(Index n, const FitOptions& options) {
  const auto depth = options.depth.matrix();
  const Matrix depths = depth.rows() == 1 ? Matrix(depth.transpose()) : Matrix(depth);
  for (const auto& column : depths.colwise()) {
    const bool is_learned = !options.libraries.empty() && column.array().isNaN().all();
    require(column.size() == n && (is_learned || (column.allFinite() && column.minCoeff() > 0)),
            "depth needs a positive number for each row");
  }
}

inline void require_sound(const Matrix& rows, const std::string& family,
                          const FitOptions& options) {
  const Index n = rows.rows();
  require(n >= 2 && rows.cols() >= 2, "the table needs at least 2 rows and 2 columns");
  require(rows.cols() <= 10'000, "the table can have at most 10000 columns; is it transposed?");
  require(!rows.array().isInf().any(), "the table must not have an infinite cell");
  for (Index j = 0; j < rows.cols(); ++j) {
    const std::string column = "column " + std::to_string(j);
    if (!varies(rows.col(j))) throw InputError(column + " is empty or constant; leave it out");
    const double spread = deviation_of_present(rows.col(j));
    if (std::isnan(spread) || spread < 1e-100 || spread > 1e100)
      throw InputError(column + " has values that are huge or tiny; change its units");
  }
  for (const auto* role : {&options.by, &options.subject, &options.day, &options.time})
    require(role->empty() || count(*role) == n, "by, subject, day and time need a label a row");
  const auto adjust = options.adjust.matrix();
  require(adjust.size() == 0 || (adjust.rows() == n && !adjust.array().isInf().any()),
          "adjust needs finite numbers for each row");
  require_sound_depths(n, options);
  require(family != "bounded", "there is no model 'bounded'");
  require(options.depth.matrix().size() == 0 || family == "counts",
          "depth belongs to the model counts");
  require(!options.tail_df || (family == "student" && *options.tail_df > 0.1),
          "tail_df belongs to the model student, and must be above 0.1");
  require_sound_columns(rows, family, options);
  Matrix cells = without_holes(rows);
  for (Index j = 0; j < cells.cols(); ++j) {
    if (!is_in_a_library(options, j)) cells.col(j).setZero();
  }
  require(family != "counts" || cells == cells.array().abs().floor().matrix(),
          "counts must be whole and not negative; for scaled ones, use the model compositional");
  require(family != "counts" || cells.maxCoeff() <= 1e15, "counts can be at most 1e15");
  require(family != "compositional" || cells.minCoeff() >= 0, "the shares must not be negative");
  require(options.factors >= automatic && options.lags.value_or(0) >= 0,
          "factors and lags must not be negative");
  require(!options.trend || is_repeated(options), "trend needs subject, time or lags");
}

inline void require_sound_design(Index n, const std::string& family, const FitOptions& options) {
  require(!is_moderated(options) || options.moderator.matrix().size() == n,
          "moderator needs a number for each row");
  require(!options.day_means.value_or(false) || !options.day.empty(), "day_means needs day");
  require(!options.individual.value_or(false) || !options.subject.empty(),
          "individual needs subject");
  refuse_conflicts_of_columns(family, options);
  if (is_moderated(options) && !options.by.empty()) refuse_conflict("by", "moderator");
  for (const auto& [feature, is_given] :
       {std::pair{"occasions", is_paired(options)},
        {"groups of a diary", is_repeated(options) && !options.by.empty()},
        {"moderator", is_moderated(options)},
        {"individual", options.individual.value_or(false)}}) {
    if (!is_given) continue;
    refuse_conflict(feature, family);
    if (options.factors != 0) refuse_conflict(feature, "factors");
    if (options.precision_prior == "g-wishart") refuse_conflict(feature, "GWishart");
  }
}

/// Whether the subjects get networks of their own.
inline bool takes_individuals(const RowsSpec& set, const DiarySpec& diary,
                              const FitOptions& options) {
  if (options.individual) {
    require(!*options.individual || !against_individuals(set),
            "individual needs several subjects, each of whom stays in one range of any moderator, "
            "and varies in every measurement");
    return *options.individual;
  }
  return options.factors == 0 && options.precision_prior != "g-wishart" &&
         suits_individuals(diary, set.nodes()) && !against_individuals(set);
}

/// Gives measurements the deviation one, once their means are taken out.
inline void standardise(RowsSpec& set) {
  for (int j = 0; j < set.nodes(); ++j) {
    if (!family_of(set).is_measured && !set.stands_apart(j)) continue;
    auto column = set.values.col(j);
    const bool is_robust = family_of(set).has_tails;
    const double centre = is_robust ? median(column) : mean_of_present(column);
    double deviation = is_robust ? robust_deviation(column, centre) : 0;
    if (deviation == 0) deviation = deviation_of_present(column);
    column = (column.array() - centre) / deviation;
  }
  if (!family_of(set).is_measured || (!set.diary && set.covariates.cols() == 0)) return;
  set.values *= rough_deviations(set).cwiseInverse().asDiagonal();
}

/// Under a flat prior the mean and the slopes integrate out, at one degree of freedom each.
inline void reduce(RowsSpec& set) {
  const Matrix scatter = rough_scatter(set).xtx;
  const auto n = static_cast<double>(set.values.rows() - 1 - set.covariates.cols());
  set.reduced = std::make_shared<const Scatter>(
      Scatter{.xtx = in_units(scatter, diagonal_roots(scatter / n)), .n = n});
  set.values = set.covariates = Matrix();
}

/// Gives each the mean zero, under any weights, and the deviation one.
inline void centre_covariates(RowsSpec& set) {
  const Vector counts = set.counts.size() > 0 ? set.counts : Vector::Ones(set.covariates.rows());
  for (auto column : set.covariates.colwise()) {
    const Vector seen = column.array().isNaN().select(0, counts);
    require(seen.any(), "a covariate is empty; leave it out");
    column.array() -= seen.dot(without_holes(column).col(0)) / seen.sum();
  }
  orthonormal(without_holes(set.covariates));  // which refuses a design that cannot be used
  for (auto column : set.covariates.colwise())
    column /= std::sqrt(mean_of_present(column.cwiseAbs2()));
}

/// Of the rows `chosen`, without its factors.
inline RowsSpec set_of(const Matrix& rows, Nodes chosen, const std::string& family,
                       const FitOptions& options) {
  RowsSpec set{.family = family,
               .values = Matrix(0, rows.cols()),
               .tail_df = options.tail_df,
               .continuous = options.continuous,
               .libraries = options.libraries,
               .are_zeros_by_row = family == "compositional" && are_zeros_by_row(rows),
               .covariates = Matrix(rows.rows(), 0)};
  if (options.adjust.matrix().size() > 0) set.covariates = options.adjust.matrix();
  Nodes places(chosen.size());
  std::iota(places.begin(), places.end(), 0);
  if (is_repeated(options) || is_moderated(options)) {
    places = lay_out(set, chosen, times_of(static_cast<int>(rows.rows()), options), options);
  } else {
    set.covariates = rows_at(set.covariates, chosen);
  }
  set.values.setConstant(places.back() + 1, rows.cols(), not_a_number);
  set.values(places, Eigen::seqN(0, rows.cols())) = rows_at(rows, chosen);
  require_some_of_each_column(set.values);
  for (const auto& column : set.values.colwise()) {
    require(family == "copula" || family == "counts" || varies(column),
            "a column is constant in one population; leave it out");
  }
  add_by_row(set, chosen, places, options);
  if (!set.diary) centre_covariates(set);
  require(!is_determined(set).any(),
          "the covariates or the subjects determine a column; leave it out of one of them");
  standardise(set);
  for (const int j : options.nominal) make_unordered(set, j);
  if (set.diary) set.diary->is_individual = takes_individuals(set, *set.diary, options);
  if (is_paired(options)) {
    const Nodes persons = counted_from_zero(options.subject);
    for (const int row : chosen) set.persons.push_back(persons[row]);
  }
  set.slopes = slope_prior_for(set);
  return set;
}

/// One set, or one for each population. A row with no cell has no part in the likelihood.
inline std::vector<RowsSpec> sets_of(const Matrix& rows, const FitOptions& options) {
  const std::string family = chosen_family(rows, options);
  require_sound(rows, family, options);
  require_sound_design(rows.rows(), family, options);
  const Vector weights = options.weights.matrix().reshaped();
  std::map<int, Nodes> populations;
  for (int row = 0; row < rows.rows(); ++row) {
    Nodes& own = populations[options.by.empty() ? 0 : options.by[row]];
    const bool counts = weights.size() == 0 || weights(row) > 0;
    if (counts && !rows.row(row).array().isNaN().all()) own.push_back(row);
  }
  require(options.by.empty() || (populations.size() >= 2 && populations.size() <= 20),
          "by needs from 2 to 20 populations");
  require(!is_paired(options) || std::ssize(populations) * rows.cols() <= most_paired,
          "occasions times variables must be at most 150");
  if (is_repeated(options)) {
    Nodes all;
    for (const auto& [label, own] : populations) all.insert(all.end(), own.begin(), own.end());
    return {set_of(rows, all, family, options)};
  }
  std::vector<RowsSpec> sets;
  for (const auto& [label, own] : populations) {
    require(options.by.empty() || own.size() >= 5, "each population needs at least 5 rows");
    require(own.size() >= 2, "the table needs at least 2 rows that have a cell and a weight");
    sets.push_back(set_of(rows, own, family, options));
  }
  return sets;
}

/// Reduces the sets that can be, gives them their factors, and puts populations on one scale.
inline void finish(std::vector<RowsSpec>& sets, int factors) {
  int number = std::max(factors, 0);
  for (RowsSpec& set : sets) {
    const bool is_plain = !set.diary && set.persons.empty() && set.contrasts.empty();
    if (is_plain && has_a_plain_scatter(set) && !set.values.hasNaN()) reduce(set);
    if (factors == automatic)
      number = std::max(number, factor_count(rough_scatter(set), eigen_spectrum));
  }
  for (RowsSpec& set : sets) {
    const double rows = set.rows() - static_cast<double>(set.covariates.cols());
    require(number <= most_factors(set.nodes(), rows),
            "there must be fewer factors than variables, and than rows");
    set.factors = number;
    if (set.reduced && number > 0)
      set.values = rows_with_scatter(*set.reduced, number, eigen_spectrum);
  }
  if (sets.size() == 1 || std::ranges::any_of(sets, needs_pins) || !sets[0].persons.empty()) return;
  const std::vector<Vector> units = common_units(sets);
  for (std::size_t g = 0; g < sets.size(); ++g) {
    if (const auto own = sets[g].reduced) {
      sets[g].reduced = std::make_shared<const Scatter>(
          Scatter{.xtx = in_units(own->xtx, units[g]), .n = own->n});
    } else {
      sets[g].values *= units[g].cwiseInverse().asDiagonal();
    }
  }
}

}  // namespace edgewise::detail
