// The description of one set of rows, and the table of the families that name its margins.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <edgewise/latent/margins/bounded.hpp>
#include <edgewise/latent/margins/observed.hpp>
#include <edgewise/latent/margins/poisson.hpp>
#include <edgewise/latent/margins/ranked.hpp>
#include <edgewise/latent/terms/covariates.hpp>
#include <edgewise/latent/terms/lags.hpp>
#include <edgewise/priors/partition.hpp>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace edgewise::detail {

/// Rows of subjects in time. The first column of the design is the intercept.
struct DiarySpec {
  int lags = 0;
  Vector follows;  ///< 1 for a row that has all its lags
  Nodes ends;      ///< of each subject's rows; empty for one series
  Design design;
  BetaLaw lag_prior{.a = 1, .b = 4};
  Nodes day_ends = {};  ///< of each subject's days, if those have means of their own

  // Of networks that differ; see spec/division.hpp. Independent rows with a moderator are one
  // series with no lags.
  Nodes groups = {};   ///< of each row, counted from zero
  Matrix curves = {};  ///< in each of those, if they are ranges of a moderator
  bool is_individual = false;

  [[nodiscard]] bool is_divided() const { return is_individual || !groups.empty(); }
};

struct RowsSpec {
  std::string family = "gaussian";
  /// With NaN for a missing cell. Measurements are standardised; for "bounded" they are lower
  /// bounds.
  Matrix values = {};
  /// In place of complete Gaussian rows. `values` then has rows with this scatter, if factors need
  /// them.
  std::shared_ptr<const Scatter> reduced = {};

  // Of the families.
  bool is_centred = true;
  std::optional<double> tail_df = {};
  Nodes continuous = {};
  Vector log_depths = {};  ///< empty if they are learned
  bool are_zeros_by_row = false;
  Matrix upper = {};

  // Of the terms.
  Matrix covariates = {};          ///< centred; a diary has its own
  std::string slopes = "learned";  ///< their prior: see `slope_prior_for`
  int factors = 0;
  std::optional<DiarySpec> diary = {};
  Nodes persons = {};  ///< whose each row is, if the set is one of several occasions

  /// Components from outside the library: margins by their columns, and terms of the means.
  std::map<int, std::shared_ptr<const Margin>> own_margins = {};
  std::vector<AnyTerm> own_terms = {};

  [[nodiscard]] int nodes() const {
    return static_cast<int>(reduced ? reduced->xtx.cols() : values.cols());
  }
  [[nodiscard]] bool has_subjects() const { return diary && !diary->ends.empty(); }
  [[nodiscard]] bool is_divided() const { return diary && diary->is_divided(); }
  [[nodiscard]] int lags() const { return diary ? diary->lags : 0; }
};

struct Family {
  std::string_view name;
  Margins (*margins)(const RowsSpec&);
  bool is_measured = false;  ///< whether the cells are the latent values
  bool is_ranked = false;    ///< whether they leave the location and the scale of a column open
  bool has_tails = false;
  bool has_depths = false;
  double cell_work = 0;  ///< about the nanoseconds that a cell takes in an iteration
};

/// The margin that `make(j)` gives for each column.
template <class Make>
Margins by_column(const RowsSpec& spec, const Make& make) {
  Margins margins;
  for (int j = 0; j < spec.nodes(); ++j)
    margins.push_back(std::make_shared<const decltype(make(j))>(make(j)));
  return margins;
}

inline Margins measurements(const RowsSpec& spec) { return observed_margins(spec.values); }

inline Margins rankings(const RowsSpec& spec) {
  return by_column(spec, [&](int j) {
    const bool is_fixed = std::ranges::find(spec.continuous, j) != spec.continuous.end();
    const Vector cells = spec.values.col(j);
    return RankedMargin(is_fixed ? standard_scores(Ranks(cells)) : cells, is_fixed);
  });
}

inline Margins counts(const RowsSpec& spec) {
  return by_column(spec, [&](int j) { return PoissonMargin(spec.values.col(j)); });
}

/// A zero lies below the least other share of its row, or of its column.
inline Margins shares(const RowsSpec& spec) {
  require(!(spec.values.array() < 0).any(), "the shares must not be negative");
  const Matrix others = (spec.values.array() > 0).select(spec.values, infinity);
  Vector limits = others.rowwise().minCoeff();
  return by_column(spec, [&](int j) {
    if (!spec.are_zeros_by_row) limits.fill(others.col(j).minCoeff());
    return BoundedMargin::of_shares(spec.values.col(j), limits);
  });
}

inline Margins intervals(const RowsSpec& spec) {
  require(spec.upper.rows() == spec.values.rows() && spec.upper.cols() == spec.values.cols(),
          "the two bounds differ in size");
  return by_column(
      spec, [&](int j) { return BoundedMargin::standard(spec.values.col(j), spec.upper.col(j)); });
}

inline constexpr std::array families{
    Family{.name = "gaussian", .margins = measurements, .is_measured = true, .cell_work = 10},
    Family{.name = "student",
           .margins = measurements,
           .is_measured = true,
           .has_tails = true,
           .cell_work = 10},
    Family{.name = "copula", .margins = rankings, .is_ranked = true, .cell_work = 20},
    Family{.name = "counts", .margins = counts, .has_depths = true, .cell_work = 25},
    Family{.name = "compositional", .margins = shares, .has_depths = true, .cell_work = 25},
    Family{.name = "bounded", .margins = intervals, .cell_work = 25},
};

inline const Family& family_of(const RowsSpec& spec) {
  const auto* found = std::ranges::find(families, spec.family, &Family::name);
  if (found == families.end()) throw InputError("there is no model '" + spec.family + "'");
  return *found;
}

inline Margins margins_of(const RowsSpec& spec) {
  Margins margins = family_of(spec).margins(spec);
  for (const auto& [j, own] : spec.own_margins) {
    require(j >= 0 && j < spec.nodes(), "a margin must be that of a column of the data");
    margins[j] = own;
  }
  return margins;
}

}  // namespace edgewise::detail
