// Measured causes: x_t Γ is added to the mean of row t, and with subjects w_s Γ to that of their
// means. x and w are then the parts of the covariates within and between subjects.
#pragma once

#include <cstdint>
#include <edgewise/latent/components.hpp>
#include <edgewise/latent/terms/covariate_cells.hpp>
#include <edgewise/latent/terms/width.hpp>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct Design {
  Matrix within;        ///< x
  Matrix between = {};  ///< w
  /// As for CovariateCells, which draws any NaN in x. The rows must then be independent.
  std::vector<Matrix> categories = {};
};

/// The entries of row k of Γ are Normal(0, 1 / precisions(k)), which is flat for a precision of
/// zero. The last `learned` rows have a learned width instead.
struct SlopePrior {
  Vector precisions;
  Index learned = 0;
  WidthPrior width = {};
};

class Covariates final : public RowTerm {
 public:
  /// Γ is recorded at every `thin`-th draw, or never if that is zero.
  Covariates(Design design, Index nodes, SlopePrior prior, std::uint64_t thin = 0)
      : design_(std::make_shared<const Design>(std::move(design))),
        cells_(cells_of(*design_)),
        squares_(gram(within())),
        prior_(std::move(prior)),
        thin_(thin),
        effects_(Matrix::Zero(within().cols(), nodes)),
        widths_(Vector::Ones(prior_.learned)) {
    require(within().allFinite() && between().allFinite() &&
                (between().rows() == 0 || between().cols() == size()) &&
                prior_.precisions.size() + prior_.learned == size(),
            "the covariates must be finite, and each needs a prior");
  }

  /// By least squares within subjects.
  void start(Residuals& rows, Random& /*random*/) override {
    require(within().rows() == rows.rows(), "the covariates must have a row for each row");
    const Matrix root = inverse_root(squares_ + Matrix::Identity(size(), size()));
    effects_ = product(gram(root), cross_product(within(), rows.deviations()));
  }

  void apply(Residuals& rows) const override {
    take(effects_, rows);
    show_prior(rows);
  }

  void update(Residuals& rows, Random& random) override {
    if (cells_) {
      cells_->update(effects_, rows, random);
      squares_ = gram(within());
    }
    const Matrix learned = effects_.bottomRows(prior_.learned).transpose();
    const Matrix weighed = product(rows.network(), learned);
    for (Index k = 0; k < prior_.learned; ++k)
      widths_(k) = prior_.width.draw(learned.col(k), weighed.col(k), random);
    const bool is_simple = rows.lags() == 0 && rows.sets() == 1 && between().rows() == 0 &&
                           prior_.precisions.isZero(0);
    if (!is_simple || prior_.learned == 0) rows.integrate_factors();
    if (is_simple && (prior_.learned == 0 || rows.is_sparse())) {
      redraw_together(rows, random);
    } else {
      for (Index k = 0; k < size(); ++k) redraw(k, rows, random);
    }
    show_prior(rows);
  }

  bool weigh_scale(int j, ScaleLaw& law) const override {
    for (Index k = 0; k < prior_.precisions.size(); ++k)
      law.add_normal(effects_(k, j) * effects_(k, j) * prior_.precisions(k), false);
    return true;
  }

  void rescale(int j, double factor) override { effects_.col(j) /= factor; }

  void record(ModelDraws& draws, std::uint64_t number, const Vector& units) const override {
    record_loadings(draws, number, thin_, effects_, units);
  }

  void persist(const Archive& archive) override {
    archive.field("effects", effects_);
    if (prior_.learned > 0) archive.field("effect_widths", widths_);
    if (cells_) cells_->persist(archive);
  }

 private:
  static std::optional<CovariateCells> cells_of(const Design& design) {
    if (!design.within.hasNaN()) return std::nullopt;
    return CovariateCells(design.within, design.categories);
  }

  [[nodiscard]] const Matrix& within() const { return cells_ ? cells_->design() : design_->within; }
  [[nodiscard]] const Matrix& between() const { return design_->between; }
  [[nodiscard]] Index size() const { return effects_.rows(); }

  // 1 / g for each row of Γ, or zero.
  [[nodiscard]] Vector ties() const {
    Vector found = Vector::Zero(size());
    found.tail(prior_.learned) = widths_.cwiseInverse();
    return found;
  }

  void take(const Matrix& effects, Residuals& rows) const {
    if (!squares_.isZero(0)) rows.add_to_means(within(), effects);
    if (between().rows() > 0) rows.change_spread(between().rows()) -= product(between(), effects);
  }

  void show_prior(Residuals& rows) const {
    rows.set_prior_rows(widths_.cwiseSqrt().cwiseInverse().asDiagonal() *
                        effects_.bottomRows(prior_.learned));
  }

  // The change is matrix normal, with the precisions XᵀWX + diag(1 / g) and K.
  void redraw_together(Residuals& rows, Random& random) {
    const bool is_even = !rows.is_weighted() && rows.counts() == nullptr;
    Matrix weighed;
    if (!is_even) weighed = rows.counted(rows.following_weights().asDiagonal() * within());
    Matrix squares = is_even ? squares_ : cross_product(weighed, within());
    squares.diagonal() += ties();
    const Matrix root = inverse_root(squares);
    const Matrix pull = cross_product(is_even ? within() : weighed, rows.residuals()) -
                        ties().asDiagonal() * effects_;
    const Matrix change = product(
        root.transpose(), product(root, pull) + normal_rows(size(), rows.precision(), random));
    effects_ += change;
    take(change, rows);
  }

  void redraw(Index k, Residuals& rows, Random& random) {
    Matrix prior = ties()(k) * rows.network();
    if (k < prior_.precisions.size()) prior.diagonal().array() += prior_.precisions(k);
    CanonicalNormal law{.precision = prior, .pull = -prior * effects_.row(k).transpose()};
    if (squares_(k, k) > 0) law.add(across(rows, within().col(k)));
    if (between().rows() > 0) {
      const Vector sums = rows.spread().transpose().lazyProduct(between().col(k));
      law.add({.precision = between().col(k).squaredNorm() * rows.between(),
               .pull = rows.between() * sums});
    }
    const Matrix change = law.draw(random).transpose();
    effects_.row(k) += change;
    if (squares_(k, k) > 0) rows.add_to_means(within().col(k), change);
    if (between().rows() > 0)
      rows.change_spread(between().rows()) -= between().col(k).lazyProduct(change);
  }

  std::shared_ptr<const Design> design_;
  std::optional<CovariateCells> cells_;
  Matrix squares_;  // XᵀX
  SlopePrior prior_;
  std::uint64_t thin_;
  Matrix effects_;  // Γ
  Vector widths_;   // g
};

}  // namespace edgewise::detail
