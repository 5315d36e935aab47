// The options of `fit` that say what kind of column each is, and how much each row counts.
#pragma once

#include <algorithm>
#include <edgewise/fit/layout.hpp>
#include <edgewise/latent/terms/sampling_weights.hpp>
#include <edgewise/spec/conflicts.hpp>
#include <string>
#include <vector>

namespace edgewise::detail {

inline bool is_among(const std::vector<int>& columns, Index j) {
  return std::ranges::find(columns, j) != columns.end();
}

/// Whether a column holds counts or shares, if the family has any.
inline bool is_in_a_library(const FitOptions& options, Index j) {
  return !is_among(options.continuous, j) && !is_among(options.nominal, j);
}

inline void require_sound_columns(const Matrix& rows, const std::string& family,
                                  const FitOptions& options) {
  const bool has_depths = family == "counts" || family == "compositional";
  const auto is_column = [&](int j) { return j >= 0 && j < rows.cols(); };
  require(std::ranges::all_of(options.continuous, is_column) &&
              (options.continuous.empty() || family == "copula" || has_depths),
          "continuous belongs to the models copula, counts and compositional, and must hold "
          "columns of the table");
  for (const int j : options.nominal) {
    require(is_column(j) && std::ranges::count(options.nominal, j) == 1 &&
                !is_among(options.continuous, j),
            "nominal must hold columns of the table, each once, that are not continuous");
    require(4 * Index{Ranks(rows.col(j)).levels()} <= rows.rows(),
            "a nominal column needs at least 4 rows for each level; merge some");
  }
  require(
      options.libraries.empty() || (has_depths && count(options.libraries) == rows.cols()),
      "libraries belongs to the models counts and compositional, and needs one for each column");
  if (const auto sides = options.sides.matrix(); sides.size() > 0) {
    require(sides.rows() == rows.rows() && sides.cols() == rows.cols() &&
                (sides.array() == 0 || (sides.array().abs() == 1 && !rows.array().isNaN())).all(),
            "sides needs -1, 0 or 1 for each cell of the table, and 0 for a missing one");
    for (Index j = 0; j < rows.cols(); ++j) {
      if (sides.col(j).isZero(0)) continue;
      require(!is_among(options.nominal, j), "a nominal column can have no bounded cell");
      if (is_in_a_library(options, j)) refuse_conflict(family, "bounded cells");
    }
  }
  const auto weights = options.weights.matrix();
  require(weights.size() == 0 ||
              (weights.size() == rows.rows() && weights.allFinite() && weights.minCoeff() >= 0),
          "weights needs a number for each row, finite and not negative");
}

inline void refuse_conflicts_of_columns(const std::string& family, const FitOptions& options) {
  for (const auto& [feature, is_given] : {std::pair{family.c_str(), true},
                                          {"by", !options.by.empty()},
                                          {"moderator", is_moderated(options)},
                                          {"subject", !options.subject.empty()},
                                          {"lags", is_repeated(options)},
                                          {"GWishart", options.precision_prior == "g-wishart"}}) {
    if (!is_given) continue;
    if (!options.nominal.empty()) refuse_conflict(feature, "unordered nodes");
    if (options.weights.matrix().size() > 0) refuse_conflict(feature, "weights");
    if (options.adjust.matrix().hasNaN()) refuse_conflict(feature, "missing covariates");
  }
}

/// Puts in the set what is given for each row. The rows `chosen` are at `places` among its own.
inline void add_by_row(RowsSpec& set, const Nodes& chosen, const Nodes& places,
                       const FitOptions& options) {
  const auto placed = [&](const Matrix& given) {
    Matrix found = Matrix::Zero(set.values.rows(), given.cols());
    found(places, Eigen::seqN(0, given.cols())) = rows_at(given, chosen);
    return found;
  };
  if (!options.sides.matrix().isZero(0)) set.sides = placed(options.sides.matrix());
  if (const auto given = options.weights.matrix(); given.size() > 0) {
    const Vector own = placed(given.reshaped());
    if (own.minCoeff() < own.maxCoeff()) set.counts = effective_counts(own);
  }
  const auto depth = options.depth.matrix();
  const Matrix depths = depth.rows() == 1 ? Matrix(depth.transpose()) : Matrix(depth);
  for (const auto& column : depths.colwise())
    set.log_depths.emplace_back(column.hasNaN() ? Matrix(0, 1) : placed(column.array().log()));
  if (!family_of(set).has_depths) return;
  RowsSpec plain = set;
  plain.continuous.insert(plain.continuous.end(), options.nominal.begin(), options.nominal.end());
  const std::vector<Library> libraries = libraries_of(plain);
  require(depths.size() == 0 || depths.cols() == std::ssize(libraries),
          "depth needs a column for each library");
  const Matrix cells = rows_at(set.values, places);
  for (const Library& library : libraries) {
    if (given_depths(set, library) != nullptr) continue;
    const Vector seen = product((!cells.array().isNaN()).cast<double>(), library.members);
    const Vector found = product((cells.array() > 0).cast<double>(), library.members);
    require(library.members.sum() > 2 && (found.array() > 0 || seen.array() == 0).all(),
            "ratios need at least 3 columns, and no row that is all zero");
  }
}

}  // namespace edgewise::detail
