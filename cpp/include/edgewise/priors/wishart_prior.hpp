// The G-Wishart prior W_G(b, S D S), for a diagonal S that may be learned. On any graph
//
//     I_G(b, S D S) = I_G(b, D) Π s_i^-(b + degree_i),
//
// so all that is known of the prior ratio under D, exactly or by calibration, holds under every S.
#pragma once

#include <edgewise/priors/learned_scale.hpp>
#include <edgewise/priors/precision_prior.hpp>
#include <optional>
#include <utility>

namespace edgewise::detail {

class WishartPrior final : public PrecisionPrior {
 public:
  /// `roots` is the diagonal of S, or empty for the identity.
  explicit WishartPrior(GWishart base, Vector roots = Vector())
      : PrecisionPrior(std::move(base), std::move(roots)) {}

  WishartPrior(GWishart base, const ScalePrior& prior) : WishartPrior(std::move(base)) {
    require(this->base().is_diagonal(), "a learned scale needs an inverse scale that is diagonal");
    change_roots() = scale_.emplace(this->base().nodes(), prior).roots();
  }

  [[nodiscard]] bool is_learned() const override { return scale_.has_value(); }

  [[nodiscard]] ScaleLaw of_variable(const Matrix& precision, int j,
                                     const Vector& factors) const override {
    const auto degree = static_cast<double>((precision.col(j).array() != 0).count() - 1);
    const Vector products = inverse_scale(j).cwiseProduct(precision.col(j));
    return {.power = base().df() + degree,
            .square = products(j),
            .linear = products.dot(factors) - products(j) * factors(j)};
  }

  [[nodiscard]] ScaleLaw of_all(const Matrix& precision) const override {
    const auto entries = static_cast<double>((precision.array() != 0).count());
    ScaleLaw law{.power = base().nodes() * (base().df() - 1) + entries};
    for (Index j = 0; j < precision.cols(); ++j)
      law.square += inverse_scale(j).dot(precision.col(j));
    return law;
  }

  void update(const Matrices& seen, Random& random) override {
    if (!scale_) return;
    Vector diagonals = Vector::Zero(base().nodes());
    for (const Precision& each : seen.each) diagonals += each.matrix().diagonal();
    const double own = base().df() * static_cast<double>(seen.each.size());
    scale_->update((own + seen.free_entries.array()) / 2,
                   diagonal_of(base()).array() * diagonals.array() / 2, random);
    change_roots() = scale_->roots();
  }

  void persist(const Archive& archive) override {
    if (!scale_) return;
    scale_->persist(archive.within("scale"));
    if (archive.restoring()) change_roots() = scale_->roots();
  }

 private:
  std::optional<LearnedScale> scale_;
};

}  // namespace edgewise::detail
