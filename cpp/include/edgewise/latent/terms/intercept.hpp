// A mean μ of each column. Complete rows can be reduced to their sums once, and then cost nothing.
#pragma once

#include <edgewise/core/quantiles.hpp>
#include <edgewise/latent/components.hpp>
#include <memory>
#include <utility>

namespace edgewise::detail {

struct InterceptOptions {
  bool is_learned = true;   ///< else it is zero
  bool is_reported = true;  ///< as it is for rows that were centred roughly, so it starts at zero
  double precision = 0;     ///< of its normal prior about zero; 0 is flat
};

class Intercept final : public RowTerm {
 public:
  /// `complete` are further rows, which have no other term, and `counts` are any weights of those.
  Intercept(Index nodes, InterceptOptions options, const Matrix& complete = Matrix(),
            const Vector& counts = Vector())
      : options_(options), mean_(Vector::Zero(nodes)), sums_(mean_) {
    if (complete.rows() == 0) return;
    require(complete.allFinite(), "the data must not be infinite");
    Complete own{
        .squares = {}, .sum = complete.colwise().sum(), .n = static_cast<double>(complete.rows())};
    if (counts.size() > 0) {
      own.sum = cross_product(complete, counts);
      own.n = counts.sum();
    }
    own.squares =
        counts.size() > 0 ? gram(counts.cwiseSqrt().asDiagonal() * complete) : gram(complete);
    complete_ = std::make_shared<const Complete>(std::move(own));
  }

  [[nodiscard]] const Vector& mean() const { return mean_; }

  void start(Residuals& rows, Random& /*random*/) override {
    for (Index j = 0; j < mean_.size() && !options_.is_reported; ++j)
      mean_(j) = rows.deviations().col(j).mean();
  }

  void apply(Residuals& rows) const override {
    if (options_.is_learned) rows.add_to_means(Vector::Ones(rows.rows()), mean_.transpose());
  }

  void update(Residuals& rows, Random& random) override {
    if (!options_.is_learned) return;
    rows.integrate_factors();
    CanonicalNormal law = across(rows, Vector::Ones(rows.rows()));
    law.precision.diagonal().array() += options_.precision;
    law.pull -= options_.precision * mean_;
    if (complete_) {
      law.precision += complete_->n * rows.precision();
      law.pull += rows.precision() * (complete_->sum - complete_->n * mean_);
    }
    const Vector change = law.draw(random);
    mean_ += change;
    rows.add_to_means(Vector::Ones(rows.rows()), change.transpose());
  }

  void condition(Scatter& scatter) const override {
    if (!complete_) return;
    const Vector lean = complete_->sum - complete_->n / 2 * mean_;
    const Matrix shift = lean.lazyProduct(mean_.transpose());
    scatter.xtx += complete_->squares - (shift + shift.transpose());
    scatter.n += complete_->n;
  }

  void accumulate(const Vector& /*units*/) override { sums_ += mean_; }

  void record(ModelDraws& draws, std::uint64_t /*number*/, const Vector& /*units*/) const override {
    if (options_.is_reported) append(draws, "mean", mean_.data(), mean_.size());
  }

  // Up to format 3, a mean that was reported was not saved. It then starts again from zero.
  void persist(const Archive& archive) override {
    if (options_.is_reported) archive.field("sums.mean", sums_);
    if (!options_.is_reported || !archive.restoring() || archive.holds("mean"))
      archive.field("mean", mean_);
  }

 private:
  struct Complete {
    Matrix squares;
    Vector sum;
    double n;
  };

  InterceptOptions options_;
  Vector mean_;
  Vector sums_;
  std::shared_ptr<const Complete> complete_;
};

/// The rows that have every cell, or else the others.
inline Nodes places_that_are(bool complete, const Matrix& data) {
  Nodes rows;
  for (int row = 0; row < data.rows(); ++row) {
    if (data.row(row).hasNaN() != complete) rows.push_back(row);
  }
  return rows;
}

inline Matrix rows_that_are(bool complete, const Matrix& data) {
  return rows_at(data, places_that_are(complete, data));
}

}  // namespace edgewise::detail
