// For joint-distribution tests: the parameters of one set of latent rows, new data given those, and
// statistics of the parameters whose means under the prior are zero. It is written apart from the
// library, from the formulas at the head of latent/residuals.hpp.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/spec/assemble.hpp>
#include <map>
#include <string>
#include <typeinfo>
#include <vector>

#include "simulated_cells.hpp"

namespace edgewise::testing {

/// For controls: how the data depart from what the model believes.
enum class Flaw : std::uint8_t {
  none,
  noise,
  cells,
  depths,
  slopes,
  subjects,
  lags,
  tails,
  factors,
  scale,
  units,
  slab,
  hubs,
  knowledge,
  days,
  differences,
  spreads,
  pairing,
  weights,
  limits,
  libraries,
  gaps
};

struct Stack {
  std::string family = "gaussian";
  bool is_reduced = false;
  bool has_fixed_column = false;
  bool has_given_depths = false;
  std::string slopes = {};  ///< their prior, if there are covariates
  int factors = 0;
  bool has_subjects = false;
  int lags = 0;
  bool has_days = false;
  bool learns_scale = false;
  bool learns_clusters = false;
  bool has_slab = false;
  bool has_hubs = false;
  bool has_knowledge = false;
  int populations = 1;
  bool is_paired = false;  ///< whether those are occasions
  int groups = 1;          ///< into which one set's rows are divided
  bool is_moderated = false;
  bool is_individual = false;
  bool has_weights = false;    ///< further rows that are to count for nothing
  bool has_limits = false;     ///< cells beyond limits that differ from row to row
  bool has_libraries = false;  ///< a given depth, a learned one and a measurement
  bool has_gaps = false;       ///< in a category and a number among the covariates
  Flaw control = Flaw::noise;  ///< the flaw that its control must notice
};

inline double poisson(double mean, Random& random) {
  if (mean > 1e4) return std::round(mean + std::sqrt(mean) * random.normal());  // hardly ever
  int count = 0;
  while ((mean -= random.exponential()) > 0) ++count;
  return count;
}

inline Matrix times(const Matrix& left, const Matrix& right) { return left.lazyProduct(right); }

class SimulatedRows {
 public:
  static constexpr int p = 3;
  static constexpr int n = 12;
  using Fields = std::map<std::string, Matrix>;

  // Three subjects, of whom the second has one row, and the last has two runs.
  SimulatedRows(const Stack& stack, Flaw flaw, Random& random) : stack_(stack), flaw_(flaw) {
    spec_ = {.family = stack.family,
             .slopes = stack.slopes.empty() ? "wide" : stack.slopes,
             .factors = stack.factors};
    if (stack.has_fixed_column) spec_.continuous = {0};
    if (stack.has_given_depths) spec_.log_depths = {given_depths()};
    if (stack.has_libraries) {
      spec_.libraries = {1, 0, 0};
      spec_.log_depths = {Vector(), given_depths()};
      spec_.continuous = {2};
    }
    const int covariates = stack.slopes.empty() ? 0 : 2;
    design_.within = noise(n, covariates, random).array() + 0.3;
    if (stack.has_subjects || stack.lags > 0 || stack.groups > 1) {
      const Vector place{{0, 1, 2, 3, 0, 0, 1, 2, 3, 0, 1, 2}};
      follows_ = (place.array() >= stack.lags).cast<double>();
      design_ = {.within = noise(n, 1 + covariates, random),
                 .between = noise(stack.has_subjects ? 3 : 0, 1 + covariates, random)};
      design_.within.col(0).fill(stack.has_subjects ? 0 : 1);
      spec_.diary = {.lags = stack.lags,
                     .follows = follows_,
                     .ends = stack.has_subjects ? Nodes{4, 5, n} : Nodes{},
                     .design = design_,
                     .lag_prior = {.a = cross.a, .b = cross.b}};
      if (stack.has_days) spec_.diary->day_ends = {4, 5, 9, n};
    } else {
      spec_.covariates = design_.within;
    }
    const Index size = design_.within.cols();
    state_ = {{"mean", Matrix::Zero(1, p)},
              {"effects", Matrix::Zero(size, p)},
              {"effect_widths", Matrix::Ones(stack.slopes == "learned" ? covariates : 0, 1)},
              {"coefficients", Matrix::Zero(Index{stack.lags} * p, p)},
              {"opening", Matrix::Identity(p, p)},
              {"days.sizes", Matrix::Zero(p, 1)},
              {"days.precision", Matrix::Identity(p, p)},
              {"days.scores", Matrix::Zero(4, p)},
              {"tail_df", Matrix{{5}}},
              {"factors.loadings", Matrix::Zero(stack.factors, p)},
              {"factors.variances", Matrix::Ones(stack.factors, 1)},
              {"factors.mixing", Matrix::Identity(stack.factors, stack.factors)},
              {"factors.common", Matrix::Zero(stack.factors, p)}};
  }

  detail::RowsSpec& spec() { return spec_; }

  /// If not empty, the law of each row, in place of one for all.
  std::vector<detail::RowLaw> laws;

  /// The rows that K's conditional law counts.
  [[nodiscard]] double count() const {
    return follows_.sum() + static_cast<double>(state_.at("effect_widths").size());
  }

  /// A model of new data, at the parameters that gave them. `white` are standard normal rows, which
  /// are drawn if there are none.
  detail::LatentRows renewed(const Precision& within, const Precision& between, Random& random,
                             Matrix white = {}) {
    if (stack_.has_gaps)
      SimulatedGaps::renew(design_.within, spec_, state_, flaw_ == Flaw::gaps, random);
    draw_locals(between, random);
    if (white.size() == 0) white = noise(n, p, random);
    Matrix rows = by(Flaw::factors) * times(state_["factors.design"], state_["factors.loadings"]);
    for (int row = 0; row < n; ++row) {
      const detail::RowLaw law = law_of(row, within);
      rows.row(row) += times(
          white.row(row), detail::inverse_root(follows_(row) != 0 ? law.precision : law.opening));
      rows(row, 1) += follows_(row) * (by(Flaw::noise) - 1) * rows(row, 0);
      rows.row(row) /= std::sqrt(state_["row_weights"](row));
      if (follows_(row) != 0) rows.row(row) += by(Flaw::lags) * predicted(rows, row, law);
    }
    state_["latent"] = rows + means(1 / by(Flaw::slopes));
    observe(random);
    const detail::AssemblyOptions options{.is_population = stack_.populations > 1,
                                          .flat_precision = is_flat() ? 0 : flat_precision,
                                          .mean_precision = mean_precision,
                                          .width = width,
                                          .lags = {.own = own, .cross = cross},
                                          .day_deviation = day_deviation};
    detail::RowsSpec spec = spec_;
    Fields known = state_;
    if (stack_.has_weights) add_idle_rows(spec, known, flaw_ == Flaw::weights);
    detail::LatentRows model = detail::assembled(spec, options);
    Snapshot snapshot;
    model.persist(detail::Archive::saving_to(snapshot));
    std::erase_if(known, [&](const auto& field) { return !snapshot.contains(field.first); });
    if (stack_.is_reduced) known.erase("factors.design");
    set_fields(model, known);
    return model;
  }

  /// The names of the types of its margins and terms.
  std::string components(const Precision& precision, Random& random) {
    std::string names;
    detail::LatentRows rows = renewed(precision, precision, random);
    const auto add = [&](const auto& component) { names += typeid(component).name(); };
    for (const detail::AnyTerm& term : rows.terms()) add(*term);
    for (int j = 0; j < p && !stack_.is_reduced; ++j) add(*detail::margins_of(spec_)[j]);
    return names;
  }

  /// Takes the parameters that the sampler has left, and adds their statistics.
  void measure(const Snapshot& snapshot, const std::string& prefix, const Precision& within,
               const Precision& between, std::vector<double>& found) {
    for (auto& [name, values] : state_) {
      const auto field = snapshot.find(prefix + name);
      if (field == snapshot.end() || (stack_.is_reduced && name == "factors.design")) continue;
      const auto& all = std::get<std::vector<double>>(field->second);
      if (all.empty()) continue;
      const Eigen::Map<const Matrix> own(all.data(), std::ssize(all) / values.cols(),
                                         values.cols());
      values = own.topRows(values.rows());
    }
    if (stack_.has_gaps) SimulatedGaps::measure(design_.within, state_, found);
    for (Index k = 0; k < std::ssize(holes) && snapshot.contains(prefix + "cells"); ++k)
      state_["latent"](holes[k].first, holes[k].second) = state_["cells"](k);
    const Matrix& mixing = state_["factors.mixing"];
    const Matrix& common = state_["factors.common"];
    add_widths("factors.variances", state_["factors.loadings"] - times(mixing, common), within,
               found);
    if (const double q = stack_.factors; q > 0 && stack_.populations > 1)
      found.insert(found.end(), {mixing.squaredNorm() - q, common.squaredNorm() - q * p});
    if (stack_.is_reduced) return;
    add_means(within, between, found);
    if (stack_.lags > 0 && laws.empty()) add_lags(found);
    if (stack_.has_days) {
      const Matrix& precision = state_["days.precision"];
      found.insert(found.end(),
                   {state_["days.sizes"].squaredNorm() - p * day_deviation * day_deviation,
                    precision.trace() - p * (p + 2), precision(0, 1),
                    square(state_["days.scores"], Precision(precision)) - 4 * p});
    }
    if (stack_.family == "student") {
      const double df = state_["tail_df"](0);
      // The mean of Gamma(2, 0.1) above 1.
      found.insert(found.end(), {df - 22.1 / 1.1, state_["row_weights"].sum() - n,
                                 state_["row_weights"].squaredNorm() - n * (1 + 2 / df)});
    }
    add_residuals(within, found);
    add_cells(found);
    // Under a flat prior the truth can be put back at zero each time.
    if (is_flat()) state_["mean"].setZero();
    if (stack_.slopes == "flat") state_["effects"].bottomRows(2).setZero();
  }

  static constexpr detail::LagPrior own{.a = 2, .b = 1, .deviation = 0.4};
  static constexpr detail::LagPrior cross{.a = 2, .b = 3, .deviation = 0.25};

 private:
  static constexpr double day_deviation = 0.7;
  static constexpr double flat_precision = 2.5;
  static constexpr double mean_precision = 2;
  static constexpr detail::WidthPrior width{.shape = 6, .rate = 2};
  // Row after row. One row has no cell at all.
  static constexpr std::array<std::pair<int, int>, 6> holes{
      {{0, 0}, {2, 0}, {2, 1}, {2, 2}, {3, 1}, {6, 1}}};

  [[nodiscard]] bool is_measured() const { return detail::family_of(spec_).is_measured; }
  // A limit does not move with the mean, which must then have a proper prior.
  [[nodiscard]] bool is_flat() const { return is_measured() && !stack_.has_limits; }
  static Vector given_depths() { return Vector::LinSpaced(n, -1, 2); }
  [[nodiscard]] bool learns_depths() const {
    return detail::family_of(spec_).has_depths && !stack_.has_given_depths;
  }
  // Ranks say less than values, so their flaws are larger.
  [[nodiscard]] double by(Flaw flaw) const {
    const double size = stack_.family == "copula" ? 1.6 : 1.2;
    return flaw_ == flaw ? size : 1;
  }

  // The parameters of single rows and subjects, from their priors.
  void draw_locals(const Precision& between, Random& random) {
    const double df = state_["tail_df"](0) / (flaw_ == Flaw::tails ? 1.5 : 1);
    state_["row_weights"] = Matrix::Ones(n, 1);
    for (int row = 0; row < n && stack_.family == "student"; ++row)
      state_["row_weights"](row) = random.chi_squared(df) / df;
    state_["factors.design"] = follows_.asDiagonal() * noise(n, stack_.factors, random);
    state_["depths"] = stack_.has_given_depths ? given_depths() : Vector::Zero(n);
    if (learns_depths())
      state_["depths"] = by(Flaw::depths) * noise(n, 1, random) / std::sqrt(flat_precision);
    if (stack_.has_days)
      state_["days.scores"] =
          by(Flaw::days) * normal_rows(4, Precision(state_["days.precision"]), random);
    if (!stack_.has_subjects) return;
    state_["means"] = times(design_.between, state_["effects"]) +
                      by(Flaw::subjects) * normal_rows(3, between, random);
  }

  Matrix means(double of_slopes = 1) {
    Matrix rows = of_slopes * times(design_.within, state_["effects"]);
    for (int row = 0; row < n; ++row) {
      Matrix depths = Matrix::Constant(1, p, state_["depths"](row));
      if (stack_.has_libraries && flaw_ != Flaw::libraries)
        depths << given_depths()(row), state_["depths"](row), 0;
      rows.row(row) += state_["mean"] + depths;
      if (stack_.has_subjects)
        rows.row(row) += state_["means"].row((row < 4 ? 0 : 1) + (row < 5 ? 0 : 1));
      const int day = std::array{0, 0, 0, 0, 1, 2, 2, 2, 2, 3, 3, 3}[row];
      rows.row(row) +=
          state_["days.scores"].row(day).cwiseProduct(state_["days.sizes"].transpose());
    }
    return rows;
  }

  detail::RowLaw law_of(int row, const Precision& within) {
    if (!laws.empty()) return laws[row];
    return {.precision = within.matrix(),
            .coefficients = state_["coefficients"],
            .opening = state_["opening"]};
  }

  [[nodiscard]] Matrix predicted(const Matrix& deviations, int row,
                                 const detail::RowLaw& law) const {
    Matrix sum = Matrix::Zero(1, p);
    for (Index l = 1; l <= stack_.lags; ++l)
      sum += times(deviations.row(row - l), law.coefficients.middleRows((l - 1) * p, p));
    return sum;
  }

  void observe(Random& random) {
    const Matrix& latent = state_["latent"];
    if (stack_.is_reduced) {
      spec_.reduced = std::make_shared<const Scatter>(
          Scatter{.xtx = times(latent.transpose(), latent), .n = n});
      spec_.values = detail::cholesky(spec_.reduced->xtx).transpose();
      return;
    }
    Matrix seen = latent.array() + (flaw_ == Flaw::cells ? 0.1 : 0);
    state_["cells"].resize(std::ssize(holes), 1);
    for (Index k = 0; const auto& [row, j] : holes) {
      state_["cells"](k++) = latent(row, j);
      seen(row, j) = detail::not_a_number;
    }
    spec_.values = Matrix::NullaryExpr(n, p, [&](Index row, Index j) {
      return std::isnan(seen(row, j)) ? seen(row, j) : cell(seen, row, j, random);
    });
    spec_.upper = spec_.values.array() + 1;
    if (stack_.has_limits) put_limits(spec_, flaw_ == Flaw::limits);
    if (stack_.has_fixed_column)
      spec_.own_margins[0] = std::make_shared<const detail::RankedMargin>(seen.col(0), true);
    // The family would take its limits from the data, which is its approximation.
    for (int j = 0; j < p && stack_.family == "compositional"; ++j) {
      spec_.own_margins[j] = std::make_shared<const detail::BoundedMargin>(
          detail::BoundedMargin::of_shares(spec_.values.col(j), Vector::Constant(n, limit)));
    }
  }

  static constexpr double limit = 0.6;

  // A family that is not known here has escaped the tests, and fails them.
  [[nodiscard]] double cell(const Matrix& seen, Index row, Index j, Random& random) const {
    const double value = seen(row, j);
    const std::string& family = stack_.family;
    if (family == "gaussian" || family == "student" || spec_.stands_apart(static_cast<int>(j)))
      return value;
    if (family == "counts") return poisson(std::exp(value), random);
    if (family == "compositional") return std::exp(value) < limit ? 0 : std::exp(value);
    if (family == "bounded") return std::floor(value);
    if (family != "copula") throw std::logic_error("no data are simulated for " + family);
    // The first column keeps its ranks, the second has two levels and the third four.
    const auto rank = static_cast<double>((seen.col(j).array() < value).count());
    return std::floor(rank / std::array{1, 6, 3}[j]);
  }

  static double square(const Matrix& rows, const Precision& precision) {
    return times(rows, precision.matrix()).cwiseProduct(rows).sum();
  }

  void add_widths(const std::string& name, const Matrix& rows, const Precision& within,
                  std::vector<double>& found) {
    for (Index k = 0; k < rows.rows(); ++k) {
      const double own_width = state_[name](k);
      found.insert(found.end(), {square(rows.row(k), within) / own_width - p,
                                 1 / own_width - width.shape / width.rate});
    }
  }

  void add_means(const Precision& within, const Precision& between, std::vector<double>& found) {
    const auto add_normal = [&](const Matrix& values, double precision) {
      const auto size = static_cast<double>(values.size());
      found.insert(found.end(), {values.sum(), precision * values.squaredNorm() - size});
    };
    const Matrix& effects = state_["effects"];
    const Index slopes = stack_.slopes == "learned" || stack_.slopes == "flat" ? 2 : 0;
    add_normal(effects.topRows(effects.rows() - slopes), mean_precision);
    if (stack_.slopes == "learned")
      add_widths("effect_widths", effects.bottomRows(2), within, found);
    if (!spec_.diary && !is_flat() && stack_.family != "copula")
      add_normal(state_["mean"], stack_.populations > 1 ? mean_precision : flat_precision);
    if (learns_depths()) add_normal(state_["depths"], flat_precision);
    if (stack_.has_subjects)
      found.push_back(square(state_["means"] - times(design_.between, effects), between) - 3 * p);
  }

  void add_lags(std::vector<double>& found) {
    const Matrix& values = state_["coefficients"];
    found.insert(found.end(), {state_["opening"].trace() - p, state_["opening"].sum() - p});
    for (const bool is_own : {true, false}) {
      const detail::LagPrior& prior = is_own ? own : cross;
      double terms = 0;
      double squares = 0;
      for (Index k = 0; k < values.size(); ++k) {
        if ((k % p == k / values.rows()) != is_own) continue;
        const double score = values(k) / prior.deviation;
        terms += (score == 0 ? 0 : 1) - prior.a / (prior.a + prior.b);
        squares += score == 0 ? 0 : score * score - 1;
      }
      found.insert(found.end(), {terms, squares});
    }
  }

  // Worked out anew from the latent rows, which shows a model that has lost track of its own.
  void add_residuals(const Precision& within, std::vector<double>& found) {
    const Matrix deviations = state_["latent"] - means();
    const Matrix& scores = state_["factors.design"];
    Matrix white(n, p);
    for (int row = 0; row < n; ++row) {
      const bool follows = follows_(row) != 0;
      Matrix left = deviations.row(row);
      const detail::RowLaw law = law_of(row, within);
      if (follows) left -= predicted(deviations, row, law);
      left = std::sqrt(state_["row_weights"](row)) * left -
             times(scores.row(row), state_["factors.loadings"]);
      white.row(row) = times(left, detail::cholesky(follows ? law.precision : law.opening));
    }
    for (const auto& column : white.colwise())
      found.insert(found.end(), {column.sum(), column.squaredNorm() - n});
    for (const auto& row : white.rowwise()) found.push_back(row.squaredNorm() - p);
    found.push_back(white.colwise().sum().squaredNorm() - n * p);
    found.push_back(white.topRows(n - 1).cwiseProduct(white.bottomRows(n - 1)).sum());
    for (const Matrix* causes : std::array<const Matrix*, 2>{&design_.within, &scores}) {
      for (const auto& cause : causes->colwise()) {
        if (cause.isZero()) continue;
        found.push_back(times(cause.normalized().transpose(), white).squaredNorm() - p);
      }
    }
    found.push_back(scores.squaredNorm() - follows_.sum() * stack_.factors);
    found.push_back(scores.colwise().sum().squaredNorm() - follows_.sum() * stack_.factors);
  }

  // The latent value must still agree with what was seen. Returns a count's residual.
  [[nodiscard]] double check_cell(const Matrix& latent, int row, int j) const {
    const double seen = spec_.values(row, j);
    const double value = latent(row, j);
    if (stack_.has_limits && spec_.sides(row, j) != 0) {
      CHECK(lies_beyond(spec_, latent, row, j));
    } else if (spec_.stands_apart(j) || is_measured()) {
      CHECK(std::abs(value - seen) < 1e-9);
    } else if (stack_.family == "counts") {
      return (seen - std::exp(value)) / (1 + std::exp(value));
    } else if (stack_.family == "compositional") {
      CHECK(std::abs(std::max(value, std::log(limit)) - std::log(std::max(seen, limit))) < 1e-9);
    } else if (stack_.family == "bounded") {
      CHECK(std::abs(value - seen - 0.5) < 0.5 + 1e-9);
    } else {
      CHECK(
          !(measured_cells(spec_, j).array() < seen && latent.col(j).array() > value + 1e-9).any());
    }
    return 0;
  }

  void add_cells(std::vector<double>& found) {
    const Matrix& latent = state_["latent"];
    double total = 0;
    for (int j = 0; j < p; ++j) {
      for (int row = 0; row < n; ++row)
        total += std::isnan(spec_.values(row, j)) ? 0 : check_cell(latent, row, j);
    }
    found.push_back(total);
  }

  Stack stack_;
  Flaw flaw_;
  detail::RowsSpec spec_;
  detail::Design design_;
  Vector follows_ = Vector::Ones(n);
  Fields state_;
};

}  // namespace edgewise::testing
