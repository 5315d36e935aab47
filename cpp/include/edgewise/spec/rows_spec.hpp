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
#include <edgewise/latent/terms/depth.hpp>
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
  /// Under the copula these get fixed scores, and among counts or shares they are measurements.
  Nodes continuous = {};
  Nodes libraries = {};  ///< of each of the other columns; empty if they share one depth
  /// Of each library. Those of one that is empty, or is not there, are learned.
  std::vector<Vector> log_depths = {};
  bool are_zeros_by_row = false;
  Matrix upper = {};

  // Of the columns.
  Matrix sides = {};  ///< -1 for a cell that lies under its value, and 1 above it; empty for none
  /// The columns of each unordered node, as spec/unordered.hpp has made them.
  std::vector<Nodes> contrasts = {};

  // Of the terms.
  Vector counts = {};                   ///< any sampling weights, as `effective_counts` scales them
  Matrix covariates = {};               ///< centred, with NaN where missing; a diary has its own
  std::vector<Matrix> categories = {};  ///< as for CovariateCells
  std::string slopes = "learned";       ///< their prior: see `slope_prior_for`
  int factors = 0;
  std::optional<DiarySpec> diary = {};
  Nodes persons = {};  ///< whose each row is, if the set is one of several occasions

  /// Components from outside the library: margins by their columns, and terms of the means.
  std::map<int, std::shared_ptr<const Margin>> own_margins = {};
  std::vector<AnyTerm> own_terms = {};

  [[nodiscard]] int nodes() const {
    return static_cast<int>(reduced ? reduced->xtx.cols() : values.cols());
  }
  /// Those of the graph, in which an unordered node is one.
  [[nodiscard]] int variables() const {
    int found = nodes();
    for (const Nodes& own : contrasts) found -= count(own) - 1;
    return found;
  }
  [[nodiscard]] bool has_subjects() const { return diary && !diary->ends.empty(); }
  [[nodiscard]] bool is_divided() const { return diary && diary->is_divided(); }
  [[nodiscard]] int lags() const { return diary ? diary->lags : 0; }

  /// The rows, as the likelihood counts them.
  [[nodiscard]] double rows() const {
    if (reduced) return reduced->n;
    return counts.size() > 0 ? counts.sum() : static_cast<double>(values.rows());
  }

  [[nodiscard]] Vector sides_of(int j) const {
    return j < sides.cols() ? Vector(sides.col(j)) : Vector();
  }

  [[nodiscard]] bool is_listed_continuous(int j) const {
    return std::ranges::find(continuous, j) != continuous.end();
  }

  /// Whether a column holds measurements whatever the family is.
  [[nodiscard]] bool stands_apart(int j) const {
    const auto has = [j](const Nodes& own) { return std::ranges::find(own, j) != own.end(); };
    return std::ranges::any_of(contrasts, has) || (family != "copula" && has(continuous));
  }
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

/// The columns of each library.
inline std::vector<Library> libraries_of(const RowsSpec& spec) {
  std::vector<Library> found;
  for (int j = 0; j < spec.nodes(); ++j) {
    if (spec.stands_apart(j)) continue;
    const int number = spec.libraries.empty() ? 0 : spec.libraries.at(j);
    require(number >= 0 && number < spec.nodes(), "each column of counts needs a library");
    while (std::ssize(found) <= number)
      found.push_back(
          {.members = Vector::Zero(spec.nodes()), .number = static_cast<int>(found.size())});
    found[number].members(j) = 1;
  }
  for (const Library& library : found)
    require(library.members.any(), "each library needs a column");
  return found;
}

/// Null if they are learned.
inline const Vector* given_depths(const RowsSpec& spec, const Library& library) {
  const bool is_given =
      library.number < std::ssize(spec.log_depths) && spec.log_depths[library.number].size() > 0;
  return is_given ? &spec.log_depths[library.number] : nullptr;
}

inline std::shared_ptr<const Margin> measured_margin(const RowsSpec& spec, int j) {
  const Vector sides = spec.sides_of(j);
  if (sides.isZero(0)) return std::make_shared<const ObservedMargin>(spec.values.col(j));
  return std::make_shared<const BoundedMargin>(BoundedMargin::of_limits(spec.values.col(j), sides));
}

/// The margin that `make(j)` gives for each column that is the family's.
template <class Make>
Margins by_column(const RowsSpec& spec, const Make& make) {
  Margins margins;
  for (int j = 0; j < spec.nodes(); ++j) {
    margins.push_back(spec.stands_apart(j) ? measured_margin(spec, j)
                                           : std::make_shared<const decltype(make(j))>(make(j)));
  }
  return margins;
}

inline Margins measurements(const RowsSpec& spec) {
  Margins margins;
  for (int j = 0; j < spec.nodes(); ++j) margins.push_back(measured_margin(spec, j));
  return margins;
}

inline Margins rankings(const RowsSpec& spec) {
  return by_column(spec, [&](int j) {
    const Vector cells = spec.values.col(j);
    if (!spec.is_listed_continuous(j)) return RankedMargin(cells, false, spec.sides_of(j));
    require(spec.sides_of(j).isZero(0), "a column that has bounded cells can have no fixed scores");
    return RankedMargin(standard_scores(Ranks(cells), spec.counts), true);
  });
}

inline Margins counts(const RowsSpec& spec) {
  return by_column(spec, [&](int j) { return PoissonMargin(spec.values.col(j)); });
}

/// A zero lies below the least other share of its library in that row, or of its column.
inline Margins shares(const RowsSpec& spec) {
  const Matrix others = (spec.values.array() > 0).select(spec.values, infinity);
  const std::vector<Library> libraries = libraries_of(spec);
  Matrix limits = Matrix::Constant(others.rows(), std::ssize(libraries), infinity);
  for (const auto& [members, number] : libraries) {
    for (Index j = 0; j < others.cols(); ++j) {
      if (members(j) > 0) limits.col(number) = limits.col(number).cwiseMin(others.col(j));
    }
  }
  return by_column(spec, [&](int j) {
    require(!(spec.values.col(j).array() < 0).any(), "the shares must not be negative");
    Vector own = limits.col(spec.libraries.empty() ? 0 : spec.libraries[j]);
    if (!spec.are_zeros_by_row) own.fill(others.col(j).minCoeff());
    return BoundedMargin::of_shares(spec.values.col(j), own);
  });
}

inline Margins intervals(const RowsSpec& spec) {
  return by_column(spec, [&](int j) {
    require(spec.upper.rows() == spec.values.rows() && j < spec.upper.cols(),
            "the two bounds differ in size");
    return BoundedMargin::standard(spec.values.col(j), spec.upper.col(j));
  });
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

/// None unless the family has depths.
inline std::vector<Library> depth_libraries(const RowsSpec& spec) {
  return family_of(spec).has_depths ? libraries_of(spec) : std::vector<Library>();
}

inline Margins margins_of(const RowsSpec& spec) {
  require((spec.sides.size() == 0 || spec.sides.rows() == spec.values.rows()) &&
              (spec.counts.size() == 0 || spec.counts.size() == spec.values.rows()),
          "the bounds and the weights must have a row for each row");
  Margins margins = family_of(spec).margins(spec);
  for (const auto& [j, own] : spec.own_margins) {
    require(j >= 0 && j < spec.nodes(), "a margin must be that of a column of the data");
    margins[j] = own;
  }
  return margins;
}

}  // namespace edgewise::detail
