// The G-Wishart prior W_G(b, S D S), for a diagonal S that may be learned. On any graph
//
//     I_G(b, S D S) = I_G(b, D) Π s_i^-(b + degree_i),
//
// so all that is known of the prior ratio under D, exactly or by calibration, holds under every S.
#pragma once

#include <edgewise/core/quantities.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/priors/learned_scale.hpp>
#include <edgewise/priors/precision_prior.hpp>
#include <optional>
#include <utility>

namespace edgewise::detail {

class WishartPrior final : public PrecisionPrior {
 public:
  /// `roots` is the diagonal of S, or empty for the identity.
  explicit WishartPrior(GWishart base, Vector roots = Vector())
      : base_(std::move(base)), roots_(std::move(roots)) {}

  void learn_scale(const ScalePrior& prior) {
    require(base_.is_diagonal(), "a learned scale needs an inverse scale that is diagonal");
    roots_ = scale_.emplace(base_.nodes(), prior).roots();
  }

  /// b and D.
  [[nodiscard]] const GWishart& base() const { return base_; }
  [[nodiscard]] const Vector& roots() const { return roots_; }
  [[nodiscard]] bool is_learned() const { return scale_.has_value(); }

  /// Column j of S D S, which with b gives the law of that column of K.
  [[nodiscard]] Vector inverse_scale(Index j) const {
    if (roots_.size() == 0) return base_.inverse_scale().col(j);
    return base_.inverse_scale().col(j).cwiseProduct(roots_ * roots_(j));
  }

  /// By which S multiplies the odds of an edge.
  [[nodiscard]] double edge_factor(int i, int j) const {
    return roots_.size() == 0 ? 1 : roots_(i) * roots_(j);
  }

  [[nodiscard]] ScaleLaw of_variable(const Matrix& precision, int j,
                                     const Vector& factors) const override {
    const auto degree = static_cast<double>((precision.col(j).array() != 0).count() - 1);
    const Vector products = inverse_scale(j).cwiseProduct(precision.col(j));
    return {.power = base_.df() + degree,
            .square = products(j),
            .linear = products.dot(factors) - products(j) * factors(j)};
  }

  [[nodiscard]] ScaleLaw of_all(const Matrix& precision) const override {
    const auto entries = static_cast<double>((precision.array() != 0).count());
    ScaleLaw law{.power = base_.nodes() * (base_.df() - 1) + entries};
    for (Index j = 0; j < precision.cols(); ++j)
      law.square += inverse_scale(j).dot(precision.col(j));
    return law;
  }

  void update(const Matrices& seen, Random& random) {
    if (!scale_) return;
    Vector diagonals = Vector::Zero(base_.nodes());
    for (const Precision& each : seen.each) diagonals += each.matrix().diagonal();
    const double own = base_.df() * static_cast<double>(seen.each.size());
    scale_->update((own + seen.free_entries.array()) / 2,
                   base_.inverse_scale().diagonal().array() * diagonals.array() / 2, random);
    roots_ = scale_->roots();
  }

  void record(ModelDraws& draws) const {
    if (!scale_) return;
    const Vector diagonal = base_.inverse_scale().diagonal().cwiseProduct(roots_.cwiseAbs2());
    append(draws, "inverse_scale", diagonal.data(), diagonal.size());
  }

  void persist(const Archive& archive) {
    if (!scale_) return;
    scale_->persist(archive.within("scale"));
    if (archive.restoring()) roots_ = scale_->roots();
  }

 private:
  GWishart base_;
  Vector roots_;
  std::optional<LearnedScale> scale_;
};

}  // namespace edgewise::detail
