// Curves, smoothed in a basis whose coefficients follow the graphical model (Colombi 2021).
//
//     y_i ~ Normal(Φ_i β_i, I / τ),     β_i ~ Normal(μ, K⁻¹),
//     μ_j ~ Normal(m_j, 1 / λ_j),       τ ~ Gamma(shape, rate).
//
// Each of β, μ and τ has a conjugate conditional, and (G, K) sees U = Σ (β_i - μ)(β_i - μ)ᵀ. The
// curves enter only through ΦᵀΦ, Φᵀy and yᵀy, so the length of a grid costs nothing here.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/models/model.hpp>
#include <utility>
#include <vector>

namespace edgewise {

/// The curves that were observed at one set of points.
struct CurveSet {
  Matrix gram;         ///< ΦᵀΦ
  Matrix projections;  ///< Φᵀy, a column for each curve
};

struct Curves {
  std::vector<CurveSet> sets;
  double sum_of_squares = 0;  ///< of all observed values
  double observations = 0;    ///< their number
};

struct FunctionalPrior {
  Vector mean;            ///< m
  Vector mean_precision;  ///< λ
  double noise_shape = 1;
  double noise_rate = 1;
};

class FunctionalModel {
 public:
  static constexpr detail::Hooks<FunctionalModel> hooks{
      .start = true, .update = true, .accumulate = true, .record = true, .persist = true};

  /// Coefficients are recorded at every `coefficient_thin`-th stored draw, curve after curve in the
  /// order of the sets.
  FunctionalModel(Curves curves, FunctionalPrior prior, std::uint64_t coefficient_thin = 1)
      : prior_(std::move(prior)), coefficient_thin_(coefficient_thin), mean_(prior_.mean) {
    set_curves(std::move(curves));
    detail::require(
        prior_.mean_precision.size() == mean_.size() && (prior_.mean_precision.array() > 0).all() &&
            prior_.noise_shape > 0 && prior_.noise_rate > 0,
        "the precisions of the mean, and the shape and rate of the noise, must be positive");
    detail::require(coefficient_thin >= 1, "coefficient_thin must be at least 1");
    // The first noise is as large as the curves themselves.
    scatter_ = {.xtx = Matrix::Zero(mean_.size(), mean_.size()), .n = 0};
    noise_precision_ = (2 * prior_.noise_shape + curves_.observations) /
                       (2 * prior_.noise_rate + curves_.sum_of_squares);
    coefficient_sums_.setZero(coefficients_.rows(), coefficients_.cols());
    mean_sums_.setZero(mean_.size());
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Matrix& coefficients() const { return coefficients_; }
  [[nodiscard]] const Vector& mean() const { return mean_; }
  [[nodiscard]] double noise_precision() const { return noise_precision_; }

  /// Replaces the data and keeps the parameters, as a step of a larger Gibbs sampler may need.
  void set_curves(Curves curves) {
    const Index p = mean_.size();
    Index count = 0;
    for (const CurveSet& set : curves.sets) {
      detail::require(set.gram.rows() == p && set.gram.cols() == p && set.projections.rows() == p,
                      "the curves and the prior differ in the number of basis functions");
      count += set.projections.cols();
    }
    detail::require(count > 0 && (coefficients_.size() == 0 || count == coefficients_.cols()),
                    "there must be curves, and always as many");
    if (coefficients_.size() == 0) coefficients_.setZero(p, count);
    curves_ = std::move(curves);
  }

  /// Fits the model with no graph, by stochastic EM. A first graph learned from coefficients that
  /// still followed the prior would confirm itself. The ridge suits the standardised scale.
  void start(Random& random) {
    constexpr int steps = 40;
    constexpr int averaged = 10;
    const Matrix ridge = Matrix::Identity(mean_.size(), mean_.size());
    Matrix total = 0 * ridge;
    for (int step = 0; step < steps; ++step) {
      update(Precision((scatter_.n + 1) * detail::inverse(scatter_.xtx + ridge)), random);
      if (step >= steps - averaged) total += scatter_.xtx;
    }
    // Imputed coefficients tell less than as many observed ones would.
    constexpr double worth = 0.75;
    scatter_ = {.xtx = worth * total / averaged, .n = worth * scatter_.n};
  }

  void update(const Precision& precision, Random& random) {
    detail::require(precision.nodes() == mean_.size(), "K must have a row for each basis function");
    const double residual = update_coefficients(precision.matrix(), random);
    noise_precision_ = random.gamma(prior_.noise_shape + curves_.observations / 2) /
                       (prior_.noise_rate + residual / 2);
    update_mean(precision.matrix(), random);
    scatter_.xtx = detail::gram((coefficients_.colwise() - mean_).transpose());
    scatter_.n = static_cast<double>(coefficients_.cols());
  }

  void accumulate() {
    coefficient_sums_ += coefficients_;
    mean_sums_ += mean_;
    noise_sum_ += noise_precision_;
  }

  void record(ModelDraws& draws, std::uint64_t number) const {
    detail::append(draws, "noise_precision", &noise_precision_);
    detail::append(draws, "mean", mean_.data(), mean_.size());
    if (number % coefficient_thin_ == 0) {
      detail::append(draws, "coefficients", coefficients_.data(), coefficients_.size());
    }
  }

  // β and U are not saved, since `update` redraws them before anything reads them.
  void persist(const detail::Archive& archive) {
    archive.field("mean", mean_);
    archive.field("noise_precision", noise_precision_);
    archive.field("sums.coefficients", coefficient_sums_);
    archive.field("sums.mean", mean_sums_);
    archive.field("sums.noise_precision", noise_sum_);
  }

 private:
  // Replaces each column b of `columns` by a draw of Normal(P⁻¹ b, P⁻¹).
  static void draw_normals(const Matrix& precision, Eigen::Ref<Matrix> columns, Random& random) {
    const Matrix factor = detail::cholesky(precision);
    factor.triangularView<Eigen::Lower>().solveInPlace(columns);
    for (Index j = 0; j < columns.cols(); ++j) {
      for (Index i = 0; i < columns.rows(); ++i) columns(i, j) += random.normal();
    }
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(columns);
  }

  // Returns the residual sum of squares.
  double update_coefficients(const Matrix& precision, Random& random) {
    const Vector pull = precision * mean_;
    double residual = curves_.sum_of_squares;
    Index first = 0;
    for (const CurveSet& set : curves_.sets) {
      auto columns = coefficients_.middleCols(first, set.projections.cols());
      columns = (noise_precision_ * set.projections).colwise() + pull;
      draw_normals(precision + noise_precision_ * set.gram, columns, random);
      residual += columns.cwiseProduct(set.gram * columns - 2 * set.projections).sum();
      first += columns.cols();
    }
    return std::max(residual, 0.0);
  }

  void update_mean(const Matrix& precision, Random& random) {
    Matrix joint = static_cast<double>(coefficients_.cols()) * precision;
    joint.diagonal() += prior_.mean_precision;
    mean_ =
        precision * coefficients_.rowwise().sum() + prior_.mean_precision.cwiseProduct(prior_.mean);
    draw_normals(joint, mean_, random);
  }

  Curves curves_;
  FunctionalPrior prior_;
  std::uint64_t coefficient_thin_;
  Matrix coefficients_;  // a column for each curve
  Vector mean_;
  double noise_precision_ = 1;
  Scatter scatter_;
  Matrix coefficient_sums_;
  Vector mean_sums_;
  double noise_sum_ = 0;
};

}  // namespace edgewise
