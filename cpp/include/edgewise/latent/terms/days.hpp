// Good and bad days: a mean λ ∘ f_d for the rows of each subject's day, with
//
//     f_d ~ Normal(0, H⁻¹),      H ~ Wishart(p + 2, I),      λ_j ~ Normal(0, deviation²).
//
// Only λ and H together are determined. H moves freely where the days differ much, and λ where they
// hardly do, so the variance of the days can fall to zero and leave it again.
#pragma once

#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/latent/components.hpp>
#include <utility>

namespace edgewise::detail {

class Days final : public RowTerm {
 public:
  /// The rows of day d end before ends[d]. No lag may reach from one day to the next.
  Days(Nodes ends, Index nodes, double deviation = 1)
      : ends_(std::move(ends)),
        variance_(deviation * deviation),
        scores_(Matrix::Zero(count(ends_), nodes)),
        sizes_(Vector::Constant(nodes, 0.3)),
        precision_(Matrix::Identity(nodes, nodes)),
        share_sums_(Vector::Zero(nodes)),
        shares_(share_sums_) {
    require_stretches(ends_);
  }

  void start(Residuals& rows, Random& /*random*/) override {
    require(ends_.back() == rows.rows(), "the days do not fit the rows");
  }

  void apply(Residuals& rows) const override { shift_stretches(rows, ends_, means()); }

  void update(Residuals& rows, Random& random) override {
    rows.integrate_factors();
    const Index p = sizes_.size();
    const Matrix before = means();
    CanonicalNormal of_sizes{.precision = Matrix::Identity(p, p) / variance_,
                             .pull = Vector::Zero(p)};
    Vector drawn(p);
    for_each_stretch(rows, ends_, [&](int day, CanonicalNormal& law) {
      for (Index j = 0; j < p; ++j) law.pull += before(day, j) * law.precision.col(j);
      drawn = law.pull.cwiseProduct(sizes_);
      const auto entry = [&](int a, int b) {
        return precision_(a, b) + sizes_(a) * sizes_(b) * law.precision(a, b);
      };
      solver_.factor(static_cast<int>(p), entry, drawn.data());
      for (double& value : drawn) value += random.normal();
      solver_.solve_upper(drawn.data());
      scores_.row(day) = drawn.transpose();
      of_sizes.pull += law.pull.cwiseProduct(drawn);
      for (Index j = 0; j < p; ++j)
        of_sizes.precision.col(j) += drawn(j) * law.precision.col(j).cwiseProduct(drawn);
    });
    sizes_ = of_sizes.draw(random);
    const Matrix after = means();
    shift_stretches(rows, ends_, after - before);

    const Matrix root = wishart_root(p, static_cast<double>(p + 2 + scores_.rows()), random);
    precision_ = gram(product(root, inverse_root(gram(scores_) + Matrix::Identity(p, p))));
    const Eigen::ArrayXd own = after.cwiseAbs2().colwise().mean();
    shares_ = own / (own + rows.deviations().cwiseAbs2().colwise().mean().transpose().array());
  }

  bool weigh_scale(int j, ScaleLaw& law) const override {
    law.add_normal(sizes_(j) * sizes_(j) / variance_, false);
    return true;
  }

  void rescale(int j, double factor) override { sizes_(j) /= factor; }

  /// The days' share of each variable's variance within subjects.
  void accumulate(const Vector& /*units*/) override { share_sums_ += shares_; }

  void persist(const Archive& whole) override {
    const Archive archive = whole.within("days");
    archive.field("scores", scores_);
    archive.field("sizes", sizes_);
    archive.field("precision", precision_);
    archive.field("sums.share", share_sums_);
  }

 private:
  [[nodiscard]] Matrix means() const { return scores_ * sizes_.asDiagonal(); }

  Nodes ends_;
  double variance_;
  Matrix scores_;     // f
  Vector sizes_;      // λ
  Matrix precision_;  // H
  Vector share_sums_;
  Vector shares_;
  SmallCholesky solver_;
};

}  // namespace edgewise::detail
