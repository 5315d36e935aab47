// Rows of subjects in time. Row t of subject s is z_t = μ_s + x_t Γ + d_t, where
//
//     d_t = Σ_l d_(t-l) B_l + e_t,     e_t ~ Normal(0, K⁻¹),     μ_s ~ Normal(w_s Γ, K_b⁻¹).
//
// x and w are the parts of the covariates within and between subjects, the intercept among them. A
// row that *opens* a run has too few rows before it, so its d_t is Normal(0, K_0⁻¹) instead.
// Conditioning on such rows would ignore what they tell of μ_s, and so bias B.
#pragma once

#include <edgewise/core/canonical_normal.hpp>
#include <edgewise/core/product.hpp>
#include <edgewise/temporal/lagged.hpp>
#include <edgewise/temporal/series_column.hpp>
#include <memory>
#include <utility>

namespace edgewise::detail {

struct Schedule {
  int lags = 1;
  Vector follows;  ///< 1 for a row that has all its lags, and 0 for one that opens a run
  Nodes ends;      ///< of each subject's rows; empty for one series, which has no μ
  Matrix within;   ///< x, with a row for each row
  Matrix between;  ///< w, with a row for each subject
};

/// The parameters that are normal given the others, and the residuals that they leave.
class Series {
 public:
  /// The entries of Γ are Normal(0, 1 / `effect_precision`).
  Series(Matrix rows, Schedule schedule, Lagged coefficients, double effect_precision)
      : z(std::move(rows)),
        means(Matrix::Zero(count(schedule.ends), z.cols())),
        effects(Matrix::Zero(schedule.within.cols(), z.cols())),
        lagged(std::move(coefficients)),
        opening(Matrix::Identity(z.cols(), z.cols())),
        effect_precision_(effect_precision) {
    const Vector& follows = schedule.follows;
    require(follows.size() == z.rows() && schedule.within.rows() == z.rows() &&
                schedule.between.rows() == means.rows() &&
                schedule.between.cols() == effects.rows() && schedule.within.allFinite() &&
                schedule.between.allFinite() && schedule.lags >= 0 && schedule.lags < z.rows() &&
                follows.head(schedule.lags).isZero() && lagged.values.cols() == z.cols() &&
                lagged.values.rows() == schedule.lags * z.cols(),
            "the schedule does not fit the rows");
    int first = 0;
    for (const int end : schedule.ends) {
      require(first < end && end <= z.rows() &&
                  follows.segment(first, std::min(schedule.lags, end - first)).isZero(),
              "each subject needs rows, of which the first open a run");
      first = end;
    }
    for (int row = 0; row < z.rows(); ++row) {
      if (follows(row) == 0) openers_.push_back(row);
    }
    schedule_ = std::make_shared<const Schedule>(std::move(schedule));
  }

  Matrix z;
  Matrix means;    ///< μ
  Matrix effects;  ///< Γ
  Lagged lagged;
  Matrix opening;  ///< K_0

  [[nodiscard]] const Schedule& schedule() const { return *schedule_; }
  [[nodiscard]] double effect_precision() const { return effect_precision_; }
  [[nodiscard]] const Matrix& deviations() const { return d_; }
  /// Zero in the rows that open a run.
  [[nodiscard]] const Matrix& residuals() const { return e_; }
  [[nodiscard]] Matrix opening_rows() const { return d_(openers_, Eigen::seqN(0, d_.cols())); }
  [[nodiscard]] Matrix spread_of_means() const { return means - schedule_->between * effects; }

  template <class Visit>
  void for_each_subject(const Visit& visit) const {
    for (int s = 0, first = 0; s < means.rows(); first = schedule_->ends[s++])
      visit(s, first, schedule_->ends[s] - first);
  }

  /// Call after a change to a public member.
  void refresh() {
    d_ = z;
    for (Index k = 0; k < effects.rows(); ++k) {
      if (!schedule_->within.col(k).isZero(0))
        d_.noalias() -= schedule_->within.col(k) * effects.row(k);
    }
    for_each_subject(
        [&](int s, int first, int n) { d_.middleRows(first, n).rowwise() -= means.row(s); });
    e_ = d_;
    for (Index j = 0; j < d_.cols(); ++j) pass_on(j, d_.col(j));
    e_.array().colwise() *= schedule_->follows.array();
  }

  /// Lets `move` change the values of one variable.
  template <class Move>
  void update_column(Index j, const Matrix& precision, const Move& move) {
    const Index n = z.rows();
    const Vector& follows = schedule_->follows;
    Matrix reach(z.cols(), lags() + 1);  // what a unit of d_tj adds to each later residual
    for (Index l = 0; l <= lags(); ++l) reach.col(l) = filter(l).row(j).transpose();
    const Matrix weighed = precision * reach;
    const Matrix inner = reach.transpose() * weighed;
    column_.values = z.col(j);
    column_.slopes.setZero(n);
    column_.band.setZero(lags() + 1, n);
    for (Index l = 0; l <= lags(); ++l) {
      const auto length = static_cast<int>(n - l);
      vectorized([&] {
        for (Index i = 0; i < z.cols(); ++i) {
          if (weighed(i, l) != 0)
            add_scaled(column_.slopes.data(), weighed(i, l), &e_(l, i), length);
        }
      });
      for (Index h = 0; h <= l; ++h)
        column_.band.row(h).head(length) += inner(l, l - h) * follows.tail(length).transpose();
    }
    for (const int row : openers_) {
      column_.slopes(row) += d_.row(row).dot(opening.col(j));
      column_.band(0, row) += opening(j, j);
    }
    move(column_);
    const Vector change = column_.values - z.col(j);
    z.col(j) = column_.values;
    d_.col(j) += change;
    e_.col(j) += change.cwiseProduct(follows);
    pass_on(j, change);
  }

  /// Leaves the residuals stale.
  void redraw_means(const Matrix& precision, const Matrix& between, Random& random) {
    Matrix whole = filter(0);
    for (Index l = 1; l <= lags(); ++l) whole += filter(l);
    const Matrix weighed = whole * precision;
    const Matrix inner = weighed * whole.transpose();
    const Matrix spread = spread_of_means();
    for_each_subject([&](int s, int first, int n) {
      const auto follows = schedule_->follows.segment(first, n);
      const Vector opens = 1 - follows.array();
      const Vector pull = weighed * e_.middleRows(first, n).colwise().sum().transpose() +
                          opening * (d_.middleRows(first, n).transpose() * opens) -
                          between * spread.row(s).transpose();
      means.row(s) +=
          canonical_normal(follows.sum() * inner + opens.sum() * opening + between, pull, random)
              .transpose();
    });
  }

  /// Row k of Γ. Leaves the residuals stale. `between` is not read for one series.
  void redraw_effect(Index k, const Matrix& precision, const Matrix& between, Random& random) {
    const Index n = z.rows();
    const Vector& follows = schedule_->follows;
    Matrix total = effect_precision_ * filter(0);
    Vector pull = -effect_precision_ * effects.row(k).transpose();
    if (const auto x = schedule_->within.col(k); !x.isZero(0)) {
      Matrix earlier = Matrix::Zero(n, lags() + 1);
      for (Index l = 0; l <= lags(); ++l)
        earlier.col(l).tail(n - l) = x.head(n - l).cwiseProduct(follows.tail(n - l));
      for (Index l = 0; l <= lags(); ++l) {
        const Matrix weighed = filter(l) * precision;
        pull += weighed * (e_.transpose() * earlier.col(l));
        for (Index m = 0; m <= lags(); ++m)
          total += earlier.col(l).dot(earlier.col(m)) * weighed * filter(m).transpose();
      }
      const Vector opens = x - earlier.col(0);
      pull += opening * (d_.transpose() * opens);
      total += opens.squaredNorm() * opening;
    }
    if (means.rows() > 0) {
      pull += between * (spread_of_means().transpose() * schedule_->between.col(k));
      total += schedule_->between.col(k).squaredNorm() * between;
    }
    effects.row(k) += canonical_normal(total, pull, random).transpose();
  }

  /// Leaves the residuals stale.
  void redraw_lagged(const Matrix& precision, Random& random) {
    const Index n = z.rows();
    const Index p = z.cols();
    Matrix earlier = Matrix::Zero(n, lags() * p);
    for (Index l = 1; l <= lags(); ++l) earlier.block(l, (l - 1) * p, n - l, p) = d_.topRows(n - l);
    earlier.array().colwise() *= schedule_->follows.array();
    const Matrix squares = gram(earlier);
    const Matrix cross = cross_product(earlier, d_);
    // These cost little beside a pass over the rows.
    for (int pass = 0; pass < 2; ++pass) lagged.redraw(squares, cross, precision, random);
  }

 private:
  [[nodiscard]] Index lags() const { return schedule_->lags; }

  // A_l, where e_t = Σ d_(t-l) A_l from l = 0.
  [[nodiscard]] Matrix filter(Index l) const {
    const Index p = z.cols();
    if (l == 0) return Matrix::Identity(p, p);
    return -lagged.values.middleRows((l - 1) * p, p);
  }

  // Takes from the later residuals what these deviations of variable j explain.
  void pass_on(Index j, const Vector& deviations) {
    for (Index l = 1; l <= lags(); ++l) {
      const auto length = static_cast<int>(z.rows() - l);
      const Vector source = deviations.head(length).cwiseProduct(schedule_->follows.tail(length));
      vectorized([&] {
        for (Index i = 0; i < z.cols(); ++i) {
          const double value = lagged.values((l - 1) * z.cols() + j, i);
          if (value != 0) add_scaled(&e_(l, i), -value, source.data(), length);
        }
      });
    }
  }

  std::shared_ptr<const Schedule> schedule_;
  double effect_precision_;
  Nodes openers_;
  Matrix d_;
  Matrix e_;
  SeriesColumn column_;
};

}  // namespace edgewise::detail
