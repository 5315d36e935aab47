// Rows that stand for unequal shares of a population. The likelihood of row t is raised to the
// power ω_t, which gives a pseudo-posterior.
//
// What belongs to one row, such as its latent values, is drawn as if there were no weights. What
// all rows share is drawn from weighted sums. Where the sums are all that there is, that is exact.
// Otherwise it is an approximation, whose centre is that of the weighted likelihood. It has the
// right spread because Σω² = Σω, so that the drawn values add the noise of as many rows as count.
#pragma once

#include <edgewise/latent/components.hpp>
#include <memory>

namespace edgewise::detail {

/// Scaled so that their sum is Kish's effective number of rows, whatever their unit.
inline Vector effective_counts(const Vector& weights) {
  require(weights.size() > 0 && weights.allFinite() && weights.minCoeff() >= 0 &&
              weights.maxCoeff() > 0,
          "the weights must be finite and not negative, and some must be positive");
  const Vector shares = weights / weights.maxCoeff();
  return shares * (shares.sum() / shares.squaredNorm());
}

/// It must be the first term.
class SamplingWeights final : public RowTerm {
 public:
  explicit SamplingWeights(const Vector& counts)
      : counts_(std::make_shared<const Vector>(counts)) {}

  void start(Residuals& rows, Random& /*random*/) override {
    require(counts_->size() == rows.rows(), "there must be a weight for each row");
  }

  void apply(Residuals& rows) const override { rows.set_counts(counts_); }
  void update(Residuals& /*rows*/, Random& /*random*/) override {}
  bool weigh_scale(int /*j*/, ScaleLaw& /*law*/) const override { return true; }
  void persist(const Archive& /*archive*/) override {}

 private:
  std::shared_ptr<const Vector> counts_;  // ω
};

}  // namespace edgewise::detail
