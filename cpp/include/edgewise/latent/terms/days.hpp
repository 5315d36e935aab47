// Good and bad days: a mean λ ∘ f_d for the rows of each subject's day, with
//
//     f_d ~ Normal(0, H⁻¹),      H ~ Wishart(p + 2, I),      λ_j ~ Normal(0, deviation²).
//
// Only λ and H together are determined, which lets the variance of the days fall to zero and leave
// it again. Given the f_d, H moves freely only where the days differ much. So with H⁻¹ = LᵀL, the
// rows of the triangle L also move while the f_d L⁻¹ are held.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/slice.hpp>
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
    shift_stretches(rows, ends_, means() - before);

    const Matrix root = wishart_root(p, df() + static_cast<double>(scores_.rows()), random);
    precision_ = gram(product(root, inverse_root(gram(scores_) + Matrix::Identity(p, p))));
    for (Index j = 0; j < p; ++j) trade_scale(j, random);
    const Index first = random.below(static_cast<int>(p));
    for (Index k = 0; k < std::min(p, most_rows); ++k) move_root((first + k) % p, rows, random);
    const Eigen::ArrayXd own = means().cwiseAbs2().colwise().mean();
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
  static constexpr Index most_rows =
      8;  // of L in one update, since each takes a pass over the table

  [[nodiscard]] Matrix means() const { return scores_ * sizes_.asDiagonal(); }

  [[nodiscard]] double df() const { return static_cast<double>(sizes_.size() + 2); }

  // Between λ_j and the scores, which the rows do not see.
  void trade_scale(Index j, Random& random) {
    const double rate = (precision_(j, j) + sizes_(j) * sizes_(j) / variance_) / 2;
    const double factor = std::sqrt(random.gamma((df() + 1) / 2) / rate);
    sizes_(j) *= factor;
    precision_.row(j) *= factor;
    precision_.col(j) *= factor;
    scores_.col(j) /= factor;
  }

  // Row k of L: first its entries beyond the diagonal, whose law is normal, and then its length.
  void move_root(Index k, Residuals& rows, Random& random) {
    const Index later = sizes_.size() - k - 1;
    const Matrix covariance = inverse(precision_);
    Matrix root = cholesky(covariance).transpose();
    const Vector whitening = inverse_root(covariance).row(k);
    const Vector held = product(scores_, whitening);
    Vector cause(rows.rows());
    for (int day = 0, row = 0; day < count(ends_); row = ends_[day++])
      cause.segment(row, ends_[day] - row).fill(held(day));
    const CanonicalNormal law = across(rows, cause);
    const Matrix curvature = law.precision.cwiseProduct(sizes_.lazyProduct(sizes_.transpose()));
    const Vector pull = law.pull.cwiseProduct(sizes_);

    const Vector before = root.row(k);
    Vector drawn = before;
    if (later > 0) {
      const CanonicalNormal tail{
          .precision =
              (curvature + whitening.squaredNorm() * precision_).bottomRightCorner(later, later),
          .pull = (pull + precision_.lazyProduct(whitening)).tail(later)};
      drawn.tail(later) += tail.draw(random);
    }
    const Vector bent = curvature.lazyProduct(drawn);
    const ScaleLaw length{.power = static_cast<double>(later - k) - df(),
                          .square = drawn.dot(bent),
                          .linear = -drawn.dot(pull) - before.dot(bent),
                          .inverse_square = whitening.squaredNorm()};
    const auto log_density = [&](double t) { return length.log_density(t); };
    drawn *= std::exp(slice_step(0, 0.3, log_density, random));

    root.row(k) = drawn;
    precision_ = inverse(gram(root));
    scores_ += held.lazyProduct((drawn - before).transpose());
    rows.add_to_means(cause, (drawn - before).cwiseProduct(sizes_).transpose());
  }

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
