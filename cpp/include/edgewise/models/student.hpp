// Multivariate t rows, as a scale mixture (Finegold and Drton 2011), with cells missing at random:
//
//     x_i ~ Normal(μ, K⁻¹ / w_i),      w_i ~ Gamma(ν / 2, ν / 2),      ν ~ Gamma(2, 0.1) above 1.
//
// (G, K) sees U = Σ w_i (x_i - μ)(x_i - μ)ᵀ. Given the weights, ν and the overall size of K are all
// but fixed, so both are moved with the weights integrated out.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/models/incomplete_rows.hpp>
#include <edgewise/models/part.hpp>
#include <optional>
#include <utility>

namespace edgewise {

class StudentModel {
 public:
  static constexpr detail::Hooks<StudentModel> hooks{
      .update = true, .accumulate = true, .record = true, .persist = true};

  /// `data` is as for IncompleteGaussianModel, and `precision_prior` must be the kernel's. Without
  /// `tail_df`, ν is learned.
  StudentModel(const Matrix& data, GWishart precision_prior,
               std::optional<double> tail_df = std::nullopt, bool learn_mean = true)
      : rows_(data, learn_mean),
        given_{.graph = GraphPrior::uniform(), .base = std::move(precision_prior)},
        learn_df_(!tail_df),
        df_(tail_df.value_or(4)),
        weight_sums_(Vector::Zero(data.rows())) {
    detail::require_some_of_each_column(data);
    detail::require(df_ > 0 && std::isfinite(df_), "tail_df must be positive and finite");
    detail::require(given_.base.nodes() == data.cols(), "the prior and the data differ in size");
    // As if K were the identity, so that outliers do not shape the first graph.
    weights_ = (df_ + given_.base.nodes()) / (df_ + rows_.rows().rowwise().squaredNorm().array());
    refresh_scatter(rows_.rows());
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Vector& mean() const { return rows_.mean(); }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] double tail_df() const { return df_; }

  void update(Precision& precision, Random& random) {
    update({.random = &random, .precision = &precision});
  }

  void update(const detail::Step& step) {
    Precision& precision = *step.precision;
    Random& random = *step.random;
    const detail::Priors& priors = step.priors == nullptr ? given_ : *step.priors;
    const Vector sum = rows_.rows().transpose().lazyProduct(weights_);
    rows_.redraw_mean(precision.matrix(), sum, weights_.sum(), random);
    rows_.redraw_cells(precision.matrix(), weights_, random);
    Matrix deviations = rows_.deviations();
    Eigen::ArrayXd distances = squared_distances(deviations, precision.matrix());
    const double size = move_df_and_size(distances, precision.matrix(), priors, random);
    precision.rescale(Vector::Constant(precision.nodes(), std::sqrt(size)));
    distances *= size;
    for (Index row = 0; row < weights_.size(); ++row) {
      weights_(row) = random.chi_squared(df_ + precision.nodes()) / (df_ + distances(row));
    }
    refresh_scatter(std::move(deviations));
  }

  void accumulate() {
    rows_.accumulate();
    weight_sums_ += weights_;
  }

  void record(ModelDraws& draws, std::uint64_t /*number*/) const {
    rows_.record(draws);
    detail::append(draws, "tail_df", &df_);
  }

  void persist(const detail::Archive& archive) {
    rows_.persist(archive);
    archive.field("tail_df", df_);
    archive.field("row_weights", weights_);
    archive.field("sums.row_weights", weight_sums_);
  }

 private:
  static Eigen::ArrayXd squared_distances(const Matrix& deviations, const Matrix& precision) {
    Eigen::ArrayXd total = Eigen::ArrayXd::Zero(deviations.rows());
    for (Index j = 0; j < precision.cols(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        if (precision(i, j) == 0) continue;
        total += (i == j ? 1 : 2) * precision(i, j) * deviations.col(i).array() *
                 deviations.col(j).array();
      }
    }
    return total.max(0.0);
  }

  // Random walks on log ν and on the log of a factor of K, which is returned.
  double move_df_and_size(const Eigen::ArrayXd& distances, const Matrix& precision,
                          const detail::Priors& priors, Random& random) {
    const auto n = static_cast<double>(distances.size());
    const double p = priors.base.nodes();
    const auto off_diagonal = static_cast<double>((precision.array() != 0).count()) - p;
    const double power = (p * (priors.base.df() + n) + off_diagonal) / 2;
    double trace = 0;
    for (Index j = 0; j < precision.cols(); ++j)
      trace += priors.inverse_scale(j).dot(precision.col(j));
    const auto log_density = [&](double df, double size) {
      return n * (std::lgamma((df + p) / 2) - std::lgamma(df / 2) - p / 2 * std::log(df)) -
             (df + p) / 2 * (1 + size / df * distances).log().sum() + power * std::log(size) -
             size * trace / 2 + 2 * std::log(df) - 0.1 * df;
    };
    double size = 1;
    double current = log_density(df_, size);
    for (int turn = 0; turn < 6; ++turn) {
      const bool of_df = learn_df_ && turn % 2 == 0;
      // The right step depends on ν, so its length is drawn from a wide range.
      const double length = (of_df ? 2 : 0.3) * std::exp(2.5 * random.uniform()) / std::sqrt(n + 8);
      const double factor = std::exp(length * random.normal());
      const double df = of_df ? df_ * factor : df_;
      const double other_size = of_df ? size : size * factor;
      if (of_df && df <= 1) continue;
      const double proposed = log_density(df, other_size);
      if (!detail::accepts(proposed - current, random)) continue;
      df_ = df;
      size = other_size;
      current = proposed;
    }
    return size;
  }

  void refresh_scatter(Matrix deviations) {
    deviations.array().colwise() *= weights_.array().sqrt().eval();
    scatter_ = {.xtx = detail::gram(deviations), .n = static_cast<double>(deviations.rows())};
  }

  detail::IncompleteRows rows_;
  detail::Priors given_;  // for a kernel that shows none
  bool learn_df_;
  double df_;
  Vector weights_;
  Vector weight_sums_;
  Scatter scatter_;
};

}  // namespace edgewise
