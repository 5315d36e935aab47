// Latent rows η_i = c_i + μ + z_i, with z_i ~ Normal(0, K⁻¹), of which each cell is seen only
// through a count or a pair of bounds. For counts and proportions η is the log abundance, and the
// number c_i is the log depth of the row. The depths are given, or have a flat prior: then only the
// ratios within a row count, and it is the sparsity of K that tells c from z.
#pragma once

#include <cmath>
#include <edgewise/core/canonical_normal.hpp>
#include <edgewise/models/cells.hpp>
#include <edgewise/models/part.hpp>
#include <memory>
#include <utility>

namespace edgewise::detail {

/// Of the normal priors on μ and on each c_i, about zero. A precision of zero is flat.
struct ShiftOptions {
  bool learns_depths = true;
  double mean_precision = 0;
  double depth_precision = 0;
};

/// `Cells` is one of those of cells.hpp.
template <class Cells>
class ShiftedRows {
 public:
  static constexpr Hooks<ShiftedRows> hooks{
      .show = true, .start = true, .update = true, .persist = true};

  /// `latent` is where η starts, and must agree with the cells. So is `depths`, unless it is given.
  ShiftedRows(Cells cells, Matrix latent, Vector depths, ShiftOptions options)
      : cells_(std::make_shared<const Cells>(std::move(cells))),
        options_(options),
        latent_(std::move(latent)),
        depths_(std::move(depths)) {
    require(cells_->fits(latent_) && latent_.size() > 0 && latent_.allFinite() &&
                depths_.size() == latent_.rows() && depths_.allFinite(),
            "the latent rows need finite starts and depths that fit the data");
    mean_ = (latent_.colwise() - depths_).colwise().mean();
    rows_ = centred();
    summarise();
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }

  void show(Step& step) {
    step.rows = &rows_;
    step.location = &mean_;
    step.is_location_free = options_.mean_precision == 0;
  }

  /// A few passes under the empty graph. Depths that are the rows' means would leave a singular
  /// scatter, whose graph is dense and slow to thin out.
  void start(Random& random) {
    for (int pass = 0; pass < 10; ++pass) {
      const Vector variances = (scatter_.xtx.diagonal().array() + 1) / (scatter_.n + 1);
      redraw(variances.cwiseInverse().asDiagonal(), Matrix(), random);
    }
  }

  void update(const Step& step) {
    require(step.precision->nodes() == latent_.cols(), "K must have a row for each column");
    redraw(step.precision->matrix(), step.means == nullptr ? Matrix() : step.means->fitted(),
           *step.random);
  }

  void persist(const Archive& archive) {
    archive.field("latent", latent_);
    archive.field("mean", mean_);
    if (options_.learns_depths) archive.field("depths", depths_);
  }

 private:
  [[nodiscard]] Matrix centred() const {
    return (latent_.colwise() - depths_).rowwise() - mean_.transpose();
  }

  void summarise() { scatter_ = {.xtx = gram(rows_), .n = static_cast<double>(rows_.rows())}; }

  // Meanwhile the rows are the residuals.
  void redraw(const Matrix& precision, const Matrix& fitted, Random& random) {
    rows_ = centred();
    if (fitted.size() > 0) rows_ -= fitted;
    const bool reflect = random.uniform() < 0.9;
    Uniforms uniforms(random);
    for (Index j = 0; j < latent_.cols(); ++j) {
      if (cells_->is_free(j)) redraw_column(j, precision, reflect, random, uniforms);
    }
    redraw_mean(precision, random);
    if (options_.learns_depths) redraw_depths(precision, random);
    if (fitted.size() > 0) rows_ += fitted;
    summarise();
  }

  void redraw_column(Index j, const Matrix& precision, bool reflect, Random& random,
                     Uniforms& uniforms) {
    rows_.col(j) -= latent_.col(j);
    terms_.clear();
    for (Index i = 0; i < latent_.cols(); ++i) {
      if (precision(i, j) != 0) terms_.add(-precision(i, j) / precision(j, j), &rows_(0, i));
    }
    means_.resize(latent_.rows());
    terms_.write(means_.data(), static_cast<int>(latent_.rows()));
    cells_->redraw(j, &latent_(0, j),
                   {.means = means_.data(), .precision = precision(j, j), .reflect = reflect},
                   work_, random, uniforms);
    rows_.col(j) += latent_.col(j);
  }

  void redraw_mean(const Matrix& precision, Random& random) {
    Matrix total = scatter_.n * precision;
    total.diagonal().array() += options_.mean_precision;
    const Vector change = canonical_normal(
        total, precision * rows_.colwise().sum().transpose() - options_.mean_precision * mean_,
        random);
    mean_ += change;
    rows_.rowwise() -= change.transpose();
  }

  void redraw_depths(const Matrix& precision, Random& random) {
    const Vector weights = precision.rowwise().sum();
    const double total = positive(weights.sum() + options_.depth_precision);
    Vector change = (rows_ * weights - options_.depth_precision * depths_) / total;
    for (double& value : change) value += random.normal() / std::sqrt(total);
    depths_ += change;
    rows_.colwise() -= change;
  }

  std::shared_ptr<const Cells> cells_;
  ShiftOptions options_;
  Matrix latent_;  // η
  Vector depths_;
  Vector mean_;
  Matrix rows_;  // z, with what covariates and factors add
  Scatter scatter_;
  Combination terms_;
  Panels means_;
  CellWork work_;
};

}  // namespace edgewise::detail
