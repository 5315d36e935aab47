// The Gaussian copula, under the extended rank likelihood of Hoff (2007). Each column is an unknown
// increasing function of a column of Z, whose rows are Normal(0, K⁻¹). The data say only how the
// cells of each column are ordered, and nothing of ties or of missing cells.
//
// They say nothing of the scale of a column of Z either, which Z and K would explore in steps of
// 1 / √n. So the two are rescaled together: dividing column j by s, and multiplying row and column
// j of K by s, has the density s^(b + degree - 1) exp(-s² D_jj K_jj / 2 - s Σ_{i≠j} D_ij K_ij).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/columns.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/models/part.hpp>
#include <edgewise/models/ranked_values.hpp>
#include <edgewise/models/ranks.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace edgewise {

class CopulaModel {
 public:
  static constexpr detail::Hooks<CopulaModel> hooks{.show = true,
                                                    .start = true,
                                                    .update = true,
                                                    .units = true,
                                                    .accumulate = true,
                                                    .record = true,
                                                    .persist = true};

  /// `data` has a row for each observation, with NaN for a missing cell. `precision_prior` must be
  /// the kernel's. The cells of the columns `fixed` are taken as Z itself: normal scores.
  CopulaModel(const Matrix& data, GWishart precision_prior, const Nodes& fixed = {})
      : given_{.graph = GraphPrior::uniform(), .base = std::move(precision_prior)},
        latent_(data.array().isNaN().select(0, data)) {
    detail::require(given_.base.nodes() == data.cols(), "the prior and the data differ in size");
    detail::require(latent_.allFinite(), "the data must not be infinite");
    std::vector<Column> columns;
    Index cuts = 0;
    Index cells = 0;
    for (int j = 0; j < data.cols(); ++j) {
      const Column& column = columns.emplace_back(data.col(j));
      cuts += detail::count(column.ends) - 1;
      cells += detail::count(column.missing);
    }
    for (const int j : fixed) {
      detail::require(j >= 0 && j < data.cols(), "a fixed column must be a column of the data");
      columns[j].is_fixed = true;
    }
    columns_ = std::make_shared<const std::vector<Column>>(std::move(columns));
    cut_sums_ = cuts_.setZero(cuts);
    cell_sums_ = cells_.setZero(cells);
    scatter_ = {.xtx = Matrix::Zero(data.cols(), data.cols()),
                .n = static_cast<double>(data.rows())};
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Matrix& latent() const { return latent_; }

  /// Results are on the scale of correlations.
  static Vector units(const Precision& precision) {
    return precision.covariance().diagonal().cwiseSqrt();
  }

  [[nodiscard]] static Vector units(const detail::Step& step) {
    if (step.means == nullptr) return units(*step.precision);
    return step.means->variances(*step.precision).cwiseSqrt();
  }

  void show(detail::Step& step) {
    step.rows = &latent_;
    step.is_scale_free = true;
    step.is_location_free = std::ranges::none_of(*columns_, &Column::is_fixed);
  }

  /// Gives each column a sorted normal sample, with its ties in random order.
  void start(Random& random) {
    for (int j = 0; j < latent_.cols(); ++j) {
      const Column& column = (*columns_)[j];
      for (const int row : column.missing) latent_(row, j) = random.normal();
      if (!column.is_fixed) column.fill(&latent_(0, j), random);
    }
    scatter_.xtx = detail::gram(latent_);
  }

  /// O(n) for each variable and each edge, and then O(n p²) for the scatter.
  void update(Precision& precision, Random& random) {
    update({.random = &random, .precision = &precision});
  }

  void update(const detail::Step& step) {
    Precision& precision = *step.precision;
    Random& random = *step.random;
    detail::require(precision.nodes() == latent_.cols(),
                    "K must have a row for each column of the data");
    const detail::Priors& priors = step.priors == nullptr ? given_ : *step.priors;
    const Vector factors =
        step.is_scale_pinned ? Vector::Ones(precision.nodes()) : rescale(precision, priors, random);
    if (step.means != nullptr) {
      step.means->coefficients *= factors.cwiseInverse().asDiagonal();
      fitted_ = step.means->fitted();
    }
    units_ = units(step);
    double* cuts = cuts_.data();
    double* cells = cells_.data();
    detail::Uniforms uniforms(random);
    for (int j = 0; j < precision.nodes(); ++j)
      update_column(j, precision, cuts, cells, random, uniforms);
    scatter_.xtx = detail::gram(latent_);
  }

  /// Sums the cut points and the missing cells, column after column, in units of correlation.
  void accumulate() {
    cut_sums_ += cuts_;
    cell_sums_ += cells_;
  }

  static void record(ModelDraws& /*draws*/, std::uint64_t /*number*/) {}

  void persist(const detail::Archive& archive) {
    archive.field("latent", latent_);
    if (cuts_.size() > 0) archive.field("sums.cuts", cut_sums_);
    if (cells_.size() > 0) archive.field("sums.cells", cell_sums_);
  }

 private:
  struct Column : detail::Ranks {
    using Ranks::Ranks;
    bool is_fixed = false;
  };

  // The χ² proposal is the exact conditional when D is diagonal.
  Vector rescale(Precision& precision, const detail::Priors& priors, Random& random) {
    const Matrix& matrix = precision.matrix();
    Vector factors = Vector::Ones(precision.nodes());
    for (int j = 0; j < precision.nodes(); ++j) {
      if ((*columns_)[j].is_fixed) continue;
      const auto degree = static_cast<double>((matrix.col(j).array() != 0).count() - 1);
      const Vector scale = priors.inverse_scale(j);
      const double own = scale(j) * matrix(j, j);
      const double others = scale.cwiseProduct(matrix.col(j)).dot(factors) - own;
      const double factor = std::sqrt(random.chi_squared(priors.base.df() + degree) / own);
      if (!detail::accepts((1 - factor) * others, random)) continue;
      factors(j) = factor;
      detail::scale(&latent_(0, j), latent_.rows(), 1 / factor);
    }
    precision.rescale(factors);
    return factors;
  }

  void find_means(int j, const Precision& precision) {
    const auto entries = precision.matrix().col(j);
    terms_.clear();
    for (int i = 0; i < precision.nodes(); ++i) {
      if (entries(i) == 0) continue;
      if (i != j) terms_.add(-entries(i) / entries(j), &latent_(0, i));
      if (fitted_.size() > 0) terms_.add(entries(i) / entries(j), &fitted_(0, i));
    }
    means_.resize(latent_.rows());
    terms_.write(means_.data(), static_cast<int>(latent_.rows()));
  }

  // Given K and the other columns, the missing cells are independent of the rest.
  void update_column(int j, const Precision& precision, double*& cuts, double*& cells,
                     Random& random, detail::Uniforms& uniforms) {
    const Column& column = (*columns_)[j];
    find_means(j, precision);
    const double deviation = 1 / std::sqrt(precision.matrix()(j, j));
    values_.resize(latent_.rows());
    sorted_means_.resize(latent_.rows());
    double* latent = &latent_(0, j);
    // The column is fetched in order, which is faster than in the order of its levels.
    for (Index row = 0; row < latent_.rows(); row += detail::panel) detail::prefetch(latent + row);
    detail::gather(means_.data(), column.rows, sorted_means_.data());
    detail::gather(latent, column.rows, values_.data());
    detail::RankedValues ranked({values_.data(), column.rows.size()}, sorted_means_, deviation,
                                column.ends);
    const bool reflect = random.uniform() < 0.8;
    if (column.is_fixed) {
      ranked.find_cuts(cuts);
    } else {
      ranked.warp(random);
      ranked.redraw(slices_, reflect, uniforms, cuts);
      detail::scatter(values_.data(), column.rows, latent);
    }
    const double unit = 1 / units_(j);
    for (int level = 1; level < ranked.levels(); ++level) *cuts++ *= unit;
    for (const int row : column.missing) {
      latent[row] =
          means_[row] + (reflect ? means_[row] - latent[row] : deviation * random.normal());
      *cells++ = means_[row] * unit;
    }
  }

  detail::Priors given_;  // for a kernel that shows none
  std::shared_ptr<const std::vector<Column>> columns_;
  Matrix latent_;
  Scatter scatter_;
  Vector cuts_;
  Vector cut_sums_;
  Vector cells_;  // the conditional means of the missing cells
  Vector cell_sums_;
  Matrix fitted_;  // the mean of each latent value; empty if all are zero
  Vector units_;
  detail::Combination terms_;
  detail::Panels means_;
  detail::Panels values_;
  detail::Panels sorted_means_;
  detail::NormalSlices slices_;
};

}  // namespace edgewise
