// Repeated measures, as in series.hpp. The chain's first graph is that of K, and with subjects its
// further graph is that of K_b. K_0 is Wishart with p + 2 degrees of freedom and the mean I.
//
// Ranked columns leave their scale open, so each is rescaled with all its parameters. Dividing
// column j by s leaves the likelihood as it is. The priors give log s the log density
// a log s - α s² - β / s², where each free parameter adds its power of s to a.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/models/learned_scale.hpp>
#include <edgewise/temporal/series.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct TemporalOptions {
  bool is_ranked = false;
  LagPrior own{.a = 1, .b = 1, .deviation = 0.5};
  LagPrior cross{.a = 1, .b = 4, .deviation = 0.25};
  double effect_precision = 0.01;
  std::optional<ScalePrior> between_scale = std::nullopt;
  std::uint64_t thin = 1;  ///< B is recorded at every so many draws
  std::uint64_t block_length = 32;
};

class TemporalModel {
 public:
  static constexpr Hooks<TemporalModel> hooks{.show = true,
                                              .start = true,
                                              .update = true,
                                              .units = true,
                                              .accumulate = true,
                                              .record = true,
                                              .persist = true};

  /// `data` has NaN for a missing cell. Unless ranked, it should vary by about 1 within a subject.
  TemporalModel(const Matrix& data, const Schedule& schedule, const TemporalOptions& options)
      : options_(options),
        series_(data.array().isNaN().select(0, data), schedule,
                Lagged(static_cast<int>(data.cols()), std::max(schedule.lags, 0), options.own,
                       options.cross),
                options.effect_precision),
        has_latent_(options.is_ranked || data.hasNaN()),
        terms_(nodes() * (1 + schedule.lags)),
        term_sums_(terms_.nodes(), options.block_length, false),
        coefficient_sums_(series_.lagged.values) {
    require(series_.z.allFinite() && options.thin >= 1 && options.effect_precision > 0,
            "the data must not be infinite, and the options must be positive");
    std::vector<Ranks> ranks;
    for (const auto& column : data.colwise()) ranks.emplace_back(column);
    ranks_ = std::make_shared<const std::vector<Ranks>>(std::move(ranks));
    if (options.between_scale && has_subjects()) scale_.emplace(nodes(), *options.between_scale);
    series_.refresh();
    summarise();
  }

  [[nodiscard]] const Scatter& scatter() const { return within_; }
  [[nodiscard]] const Series& series() const { return series_; }

  /// Ranked columns are reported in units of their deviations within a subject.
  [[nodiscard]] Vector units(const Step& /*step*/) const {
    return options_.is_ranked ? spreads_ : Vector::Ones(nodes());
  }

  void show(Step& step) {
    require(step.further.size() == (has_subjects() ? 1U : 0U),
            "the chain needs a further graph if and only if there are subjects");
    if (!has_subjects()) return;
    step.further[0].data = &between_;
    step.further[0].units = options_.is_ranked ? &spreads_ : nullptr;
    if (scale_) scale_->show(step.further[0]);
  }

  void start(Random& random) {
    for (int j = 0; j < nodes() && options_.is_ranked; ++j)
      (*ranks_)[j].fill(&series_.z(0, j), random);
    series_.for_each_subject([&](int s, int first, int n) {
      series_.means.row(s) = series_.z.middleRows(first, n).colwise().sum() / (n + 1);
    });
    // A few passes under empty graphs, which would else start dense to explain the first guesses.
    for (int pass = 0; pass < 10; ++pass) {
      series_.refresh();
      summarise();
      const auto plain = [](const Scatter& data) -> Matrix {
        return ((data.n + 1) / (data.xtx.diagonal().array() + 1)).matrix().asDiagonal();
      };
      redraw(plain(within_), plain(between_), random);
    }
  }

  void update(Step& step) {
    if (options_.is_ranked) rescale(step);
    series_.refresh();
    const Step& other = has_subjects() ? step.further[0] : step;
    redraw(step.precision->matrix(), other.precision->matrix(), *step.random);
    if (scale_) scale_->update(step.further[0]);
  }

  void accumulate() {
    if (!has_lags()) return;
    StepEstimates estimates;
    estimates.pair_probabilities = &series_.lagged.chances();
    term_sums_.add(terms_, estimates);
    coefficient_sums_ += standardised();
  }

  void record(ModelDraws& draws, std::uint64_t number) const {
    if (scale_) {
      ModelDraws own;
      scale_->record(own, number);
      append_within(draws, "between", own);
    }
    if (!has_lags()) return;
    const auto size = static_cast<double>((series_.lagged.values.array() != 0).count());
    append(draws, "lagged.size", &size);
    const Matrix coefficients = standardised();
    if (number % options_.thin == 0)
      append(draws, "coefficients", coefficients.data(), coefficients.size());
  }

  void persist(const Archive& archive) {
    if (has_latent_) archive.field("latent", series_.z);
    if (has_subjects()) archive.field("means", series_.means);
    if (scale_) scale_->persist(archive.within("between.scale"));
    archive.field("effects", series_.effects);
    if (!has_lags()) return;
    archive.field("coefficients", series_.lagged.values);
    archive.field("opening", series_.opening);
    archive.field("sums.coefficients", coefficient_sums_);
    term_sums_.persist(archive.within("lagged.sums"));
  }

 private:
  [[nodiscard]] int nodes() const { return static_cast<int>(series_.z.cols()); }
  [[nodiscard]] bool has_subjects() const { return series_.means.rows() > 0; }
  [[nodiscard]] bool has_lags() const { return series_.schedule().lags > 0; }
  [[nodiscard]] double opening_df() const { return nodes() + 2; }

  [[nodiscard]] Matrix standardised() const {
    return spreads_.replicate(series_.schedule().lags, 1).asDiagonal() * series_.lagged.values *
           spreads_.cwiseInverse().asDiagonal();
  }

  void redraw(const Matrix& precision, const Matrix& between, Random& random) {
    for (int j = 0; j < nodes(); ++j) {
      const Ranks& ranks = (*ranks_)[j];
      if (!options_.is_ranked && ranks.missing.empty()) continue;
      series_.update_column(j, precision, [&](SeriesColumn& column) {
        const bool reflect = random.uniform() < 0.8;  // as in the copula
        if (options_.is_ranked) column.redraw_ranked(ranks, reflect, random);
        column.redraw_missing(ranks.missing, reflect, random);
      });
    }
    for (Index k = 0; k < series_.effects.rows(); ++k) {
      series_.redraw_effect(k, precision, between, random);
      if (!series_.schedule().within.col(k).isZero(0)) series_.refresh();
    }
    if (has_subjects()) {
      series_.redraw_means(precision, between, random);
      series_.refresh();
    }
    if (has_lags()) {
      redraw_opening(random);
      series_.redraw_lagged(precision, random);
      series_.refresh();
    }
    summarise();
  }

  // By Bartlett's decomposition.
  void redraw_opening(Random& random) {
    const Matrix rows = series_.opening_rows();
    const double df = opening_df() + static_cast<double>(rows.rows());
    Matrix root = Matrix::Zero(nodes(), nodes());
    for (int j = 0; j < nodes(); ++j) {
      root(j, j) = std::sqrt(random.chi_squared(df - j));
      for (int i = j + 1; i < nodes(); ++i) root(i, j) = random.normal();
    }
    const Matrix factor = cholesky(gram(rows) + opening_df() * Matrix::Identity(nodes(), nodes()));
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(root);
    series_.opening = gram(root.transpose());
  }

  void summarise() {
    const Matrix& residuals = series_.residuals();
    within_ = {.xtx = gram(residuals), .n = series_.schedule().follows.sum()};
    between_ = {.xtx = gram(series_.spread_of_means()),
                .n = static_cast<double>(series_.means.rows())};
    spreads_ = series_.deviations().colwise().norm() / std::sqrt(residuals.rows());
  }

  struct Powers {
    double a = 0;
    double alpha = 0;
    double beta = 0;

    // A normal parameter with that square in units of its prior, which s multiplies or divides.
    void add(double square, bool is_multiplied) {
      a += is_multiplied ? 1 : -1;
      (is_multiplied ? alpha : beta) += square / 2;
    }

    void add(const Step& step, int j) {
      require(step.priors != nullptr && step.priors->base.is_diagonal(),
              "ranked series need kernels whose inverse scales are diagonal");
      a += step.priors->base.df() + step.graph->degrees()[j];
      alpha += step.priors->inverse_scale(j)(j) * step.precision->matrix()(j, j) / 2;
    }
  };

  [[nodiscard]] Powers powers_of(const Step& step, int j) const {
    Powers powers;
    powers.add(step, j);
    if (has_subjects()) powers.add(step.further[0], j);
    if (has_lags()) {
      powers.a += opening_df();
      powers.alpha += opening_df() * series_.opening(j, j) / 2;
    }
    for (const double effect : series_.effects.col(j))
      powers.add(effect * effect * series_.effect_precision(), false);
    const Lagged& lagged = series_.lagged;
    const auto add = [&](Index row, Index target, bool is_source) {
      const double value = lagged.values(row, target);
      if (value != 0 && !lagged.is_own(row, target))
        powers.add(value * value * lagged.precision(row, target), is_source);
    };
    for (Index row = 0; row < lagged.values.rows(); ++row) add(row, j, false);
    for (Index row = j; row < lagged.values.rows(); row += nodes()) {
      for (Index target = 0; target < nodes(); ++target) add(row, target, true);
    }
    return powers;
  }

  void rescale(const Step& step) {
    Vector factors(nodes());
    for (int j = 0; j < nodes(); ++j) {
      const Powers powers = powers_of(step, j);
      const auto log_density = [&](double t) {
        return powers.a * t - powers.alpha * std::exp(2 * t) - powers.beta * std::exp(-2 * t);
      };
      const double factor = factors(j) = std::exp(slice_step(0, 0.5, log_density, *step.random));
      Matrix& coefficients = series_.lagged.values;
      for (Matrix* each : {&series_.z, &series_.means, &series_.effects, &coefficients})
        each->col(j) /= factor;
      for (Index row = j; row < coefficients.rows(); row += nodes())
        coefficients.row(row) *= factor;
    }
    if (has_lags()) series_.opening.array() *= (factors * factors.transpose()).array();
    step.precision->rescale(factors);
    if (has_subjects()) step.further[0].precision->rescale(factors);
  }

  TemporalOptions options_;
  Series series_;
  bool has_latent_;
  std::shared_ptr<const std::vector<Ranks>> ranks_;
  std::optional<LearnedScale> scale_;  // of K_b
  Scatter within_;
  Scatter between_;
  Vector spreads_;  // the root mean square of each column of d
  Graph terms_;     // it stays empty, and gives only the size
  EdgeSums term_sums_;
  Matrix coefficient_sums_;
};

}  // namespace edgewise::detail
