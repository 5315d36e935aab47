// Rows that are predicted by those before them: the B_l and K_0 of latent/residuals.hpp. K_0 is
// Wishart with p + 2 degrees of freedom and the mean I. Conditioning on the rows that open a run,
// in place of giving them that law, would ignore what they tell of a subject's mean, and so bias B.
#pragma once

#include <cstdint>
#include <edgewise/chain/own_sums.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/latent/components.hpp>
#include <edgewise/latent/terms/lag_coefficients.hpp>
#include <utility>

namespace edgewise::detail {

struct LagOptions {
  int lags = 1;
  LagPrior own{.a = 1, .b = 1, .deviation = 0.5};
  LagPrior cross{.a = 1, .b = 4, .deviation = 0.25};
  std::uint64_t thin = 1;  ///< B is recorded at every so many draws
  std::uint64_t block_length = 32;
};

class Lags final : public RowTerm {
 public:
  /// `follows` is 1 for a row that has all its lags, and 0 for one that opens a run.
  Lags(Vector follows, int nodes, const LagOptions& options)
      : options_(options),
        follows_(std::move(follows)),
        coefficients_(nodes, std::max(options.lags, 0), options.own, options.cross),
        opening_(Matrix::Identity(nodes, nodes)),
        terms_(nodes * (1 + options.lags)),
        term_sums_(terms_.nodes(), options.block_length, false),
        sums_(coefficients_.values),
        own_sums_(sums_.size()),
        variance_sums_(sums_) {
    require(options.lags > 0 && options.lags < follows_.size() && options.thin >= 1 &&
                follows_.head(options.lags).isZero(),
            "the lags do not fit the rows");
  }

  void start(Residuals& rows, Random& /*random*/) override {
    require(follows_.size() == rows.rows(), "the lags do not fit the rows");
  }

  void apply(Residuals& rows) const override {
    rows.set_lags(coefficients_.values, opening_, follows_);
  }

  void update(Residuals& rows, Random& random) override {
    rows.integrate_factors();
    redraw_opening(rows, random);
    const Index n = rows.rows();
    const Matrix& deviations = rows.deviations();
    const Vector roots = rows.following_weights().cwiseSqrt();
    Matrix earlier = Matrix::Zero(n, coefficients_.values.rows());
    for (Index l = 1; l <= options_.lags; ++l) {
      earlier.block(l, (l - 1) * nodes(), n - l, nodes()) =
          roots.tail(n - l).asDiagonal() * deviations.topRows(n - l);
    }
    const Matrix squares = gram(earlier);
    if (rows.is_weighted()) earlier.array().colwise() *= roots.array();
    const Matrix cross = cross_product(earlier, deviations);
    // These cost little beside a pass over the rows.
    for (int pass = 0; pass < 2; ++pass)
      coefficients_.redraw(squares, cross, rows.precision(), random);
    apply(rows);
    const Vector spreads = deviations.colwise().norm();
    const Matrix units = spreads.replicate(options_.lags, 1) * spreads.cwiseInverse().transpose();
    standardised_ = units.cwiseProduct(coefficients_.values);
    // The ridge only keeps too few rows from failing; their variances are then huge.
    Matrix ridged = squares;
    ridged.diagonal().array() += 1e-9 * squares.diagonal().array() + 1e-100;
    const Matrix shape = inverse(ridged);
    fitted_ = units.cwiseProduct(product(shape, cross));
    variances_ = units.cwiseAbs2().cwiseProduct(shape.diagonal() *
                                                inverse(rows.precision()).diagonal().transpose());
  }

  bool weigh_scale(int j, ScaleLaw& law) const override {
    law.add({.power = opening_df(), .square = opening_df() * opening_(j, j)});
    const Matrix& values = coefficients_.values;
    const auto add = [&](Index row, Index target, bool is_source) {
      const double value = values(row, target);
      if (value != 0 && !coefficients_.is_own(row, target))
        law.add_normal(value * value * coefficients_.precision(row, target), is_source);
    };
    for (Index row = 0; row < values.rows(); ++row) add(row, j, false);
    for (Index row = j; row < values.rows(); row += nodes()) {
      for (Index target = 0; target < nodes(); ++target) add(row, target, true);
    }
    return true;
  }

  void rescale(int j, double factor) override {
    Matrix& values = coefficients_.values;
    values.col(j) /= factor;
    for (Index row = j; row < values.rows(); row += nodes()) values.row(row) *= factor;
    opening_.row(j) *= factor;
    opening_.col(j) *= factor;
  }

  void accumulate(const Vector& /*units*/) override {
    StepEstimates estimates;
    estimates.pair_probabilities = &coefficients_.chances();
    term_sums_.add(terms_, estimates);
    sums_ += standardised_;
    for (Index k = 0; k < sums_.size(); ++k) own_sums_.add(k, 1, standardised_(k), fitted_(k));
    own_sums_.weight += 1;
    variance_sums_ += variances_;
  }

  void record(ModelDraws& draws, std::uint64_t number, const Vector& /*units*/) const override {
    const auto size = static_cast<double>((coefficients_.values.array() != 0).count());
    append(draws, "lagged.size", &size);
    if (number % options_.thin == 0)
      append(draws, "coefficients", standardised_.data(), standardised_.size());
  }

  void persist(const Archive& archive) override {
    archive.field("coefficients", coefficients_.values);
    archive.field("opening", opening_);
    archive.field("sums.coefficients", sums_);
    if (own_sums_.persist(archive.within("sums.own")))
      archive.field("sums.own.variances", variance_sums_);
    term_sums_.persist(archive.within("lagged.sums"));
  }

 private:
  [[nodiscard]] Index nodes() const { return opening_.rows(); }
  [[nodiscard]] double opening_df() const { return static_cast<double>(nodes() + 2); }

  void redraw_opening(const Residuals& rows, Random& random) {
    Matrix first = rows_at(rows.deviations(), rows.openers());
    for (Index k = 0; k < first.rows() && rows.is_weighted(); ++k)
      first.row(k) *= std::sqrt(rows.weight(rows.openers()[k]));
    const Matrix root =
        wishart_root(nodes(), opening_df() + static_cast<double>(first.rows()), random);
    const Matrix squares = gram(first) + opening_df() * Matrix::Identity(nodes(), nodes());
    opening_ = gram(product(root, inverse_root(squares)));
  }

  LagOptions options_;
  Vector follows_;
  LagCoefficients coefficients_;
  Matrix opening_;       // K_0
  Matrix standardised_;  // B, in units of the deviations within a subject
  Matrix fitted_;        // by least squares, in the same units
  Matrix variances_;     // of those
  Graph terms_;          // it stays empty, and gives only the size
  EdgeSums term_sums_;
  Matrix sums_;
  OwnSums own_sums_;
  Matrix variance_sums_;
};

}  // namespace edgewise::detail
