// Multivariate t rows, as a scale mixture (Finegold and Drton 2011). The weights of the rows have
//
//     w_t ~ Gamma(ν / 2, ν / 2),      ν ~ Gamma(2, 0.1) above 1.
//
// Given the weights, ν and the overall size of K are all but fixed, so both are moved with the
// weights integrated out.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/latent/components.hpp>
#include <optional>

namespace edgewise::detail {

class Tails final : public RowTerm {
 public:
  /// Without `df`, ν is learned.
  Tails(Index rows, std::optional<double> df)
      : learns_df_(!df),
        df_(df.value_or(4)),
        weights_(Vector::Ones(rows)),
        sums_(Vector::Zero(rows)) {
    require(df_ > 0 && std::isfinite(df_), "tail_df must be positive and finite");
  }

  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] double df() const { return df_; }

  /// As if K were the identity, so that outliers do not shape the first graph.
  void start(Residuals& rows, Random& /*random*/) override {
    require(weights_.size() == rows.rows(), "there must be a weight for each row");
    weights_ = (df_ + static_cast<double>(rows.columns())) /
               (df_ + rows.deviations().rowwise().squaredNorm().array());
  }

  void apply(Residuals& rows) const override { rows.set_weights(weights_); }

  void update(Residuals& rows, Random& random) override {
    const Eigen::ArrayXd distances = move_df_and_size(rows, random);
    const double df = df_ + static_cast<double>(rows.columns());
    for (Index row = 0; row < weights_.size(); ++row)
      weights_(row) = random.chi_squared(df) / (df_ + distances(row));
    apply(rows);
  }

  bool weigh_scale(int /*j*/, ScaleLaw& /*law*/) const override { return true; }
  void accumulate(const Vector& /*units*/) override { sums_ += weights_; }

  void record(ModelDraws& draws, std::uint64_t /*number*/, const Vector& /*units*/) const override {
    append(draws, "tail_df", &df_);
  }

  void persist(const Archive& archive) override {
    archive.field("tail_df", df_);
    archive.field("row_weights", weights_);
    archive.field("sums.row_weights", sums_);
  }

 private:
  static double sum_of_logs(Eigen::ArrayXd values, const Vector* counts) {
    with_widest_lanes([each = values.data(), size = values.size()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (Index i = 0; i < size; ++i) each[i] = plain_log(each[i]);
    });
    return counts == nullptr ? values.sum() : counts->dot(values.matrix());
  }

  // Random walks on log ν and on the log of a factor of K. Returns the rows' squared distances.
  Eigen::ArrayXd move_df_and_size(Residuals& rows, Random& random) {
    Eigen::ArrayXd governed = rows.squared_distances();
    Eigen::ArrayXd others = Eigen::ArrayXd::Zero(rows.rows());
    for (const int row : rows.openers()) std::swap(governed(row), others(row));
    const double n = rows.counts() == nullptr ? static_cast<double>(rows.rows()) : rows.count();
    const auto p = static_cast<double>(rows.columns());
    ScaleLaw law = rows.can_resize() ? rows.size_law() : ScaleLaw();
    law.power += p * rows.count();
    const auto log_density = [&](double df, double size) {
      return n * (std::lgamma((df + p) / 2) - std::lgamma(df / 2) - p / 2 * std::log(df)) -
             (df + p) / 2 * sum_of_logs(1 + (size * governed + others) * (1 / df), rows.counts()) +
             law.log_density(std::log(size) / 2) + 2 * std::log(df) - 0.1 * df;
    };
    double size = 1;
    double current = log_density(df_, size);
    for (int turn = 0; turn < 6; ++turn) {
      const bool of_df = learns_df_ && turn % 2 == 0;
      if (!of_df && !rows.can_resize()) continue;
      // The right step depends on ν, so its length is drawn from a wide range.
      const double length = (of_df ? 2 : 0.3) * std::exp(2.5 * random.uniform()) / std::sqrt(n + 8);
      const double factor = std::exp(length * random.normal());
      const double df = of_df ? df_ * factor : df_;
      const double other_size = of_df ? size : size * factor;
      if (of_df && df <= 1) continue;
      const double proposed = log_density(df, other_size);
      if (!accepts(proposed - current, random)) continue;
      df_ = df;
      size = other_size;
      current = proposed;
    }
    if (rows.can_resize()) rows.resize(std::sqrt(size));
    return size * governed + others;
  }

  bool learns_df_;
  double df_;
  Vector weights_;
  Vector sums_;
};

}  // namespace edgewise::detail
