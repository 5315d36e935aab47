// The latent rows z_t, and what the terms of a model leave of them:
//
//     d_t = z_t - (its mean),     e_t = d_t - Σ_l d_(t-l) B_l,     √w_t e_t = f_t Λ + Normal(0,
//     K⁻¹).
//
// A row that *opens* a run has too few rows before it, so √w_t d_t is Normal(0, K_0⁻¹) instead. The
// means of subjects have residuals too, their *spread*, whose rows are Normal(0, K_b⁻¹). K, B and
// K_0 may differ between sets of rows (dynamics.hpp), which then have no factors.
//
// Each term sets its part of this, and asks for the law of a change in its parameters. So no term
// knows of another. Where a stage does nothing, its matrix is that of the stage before.
#pragma once

#include <algorithm>
#include <edgewise/chain/model_calls.hpp>
#include <edgewise/core/canonical_normal.hpp>
#include <edgewise/core/product.hpp>
#include <edgewise/latent/column.hpp>
#include <edgewise/latent/dynamics.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Residuals {
 public:
  /// There are `spare` further rows that are zero, as when complete rows have been rotated.
  Residuals(Matrix values, double spare, bool is_location_free)
      : z_(std::move(values)),
        spare_(spare),
        is_location_free_(is_location_free),
        dynamics_(z_.rows()) {}

  [[nodiscard]] Index rows() const { return z_.rows(); }
  [[nodiscard]] Index columns() const { return z_.cols(); }
  [[nodiscard]] double spare() const { return spare_; }

  /// Of the rows that K governs.
  [[nodiscard]] double count() const {
    if (counts_) return counts_->sum();
    return static_cast<double>(rows() - detail::count(openers())) + spare_;
  }

  /// Call `clear` after a change.
  Matrix& values() { return z_; }
  [[nodiscard]] const Matrix& values() const { return z_; }

  // What the terms set.

  /// Forgets all of it, and takes the networks of this update.
  void clear(Seats seats) {
    seats_ = seats;
    has_means_ = has_scores_ = false;
    is_stale_ = true;
    spread_.resize(0, columns());
    prior_rows_.resize(0, columns());
    loadings_.resize(0, columns());
    marginal_.resize(0, 0);
  }

  /// Adds x C to the means, for an x that has a row for each row.
  void add_to_means(const Matrix& x, const Matrix& coefficients) {
    add_product(d_, &deviations(), -1, x, coefficients);
    has_means_ = is_stale_ = true;
  }

  /// d, for a term whose part of the means is no such product.
  Matrix& change_deviations() {
    if (!std::exchange(has_means_, true)) d_ = z_;
    is_stale_ = true;
    return d_;
  }

  Matrix& change_spread(Index subjects) {
    if (spread_.rows() == 0) spread_.setZero(subjects, columns());
    return spread_;
  }

  /// `coefficients` has B_1 above B_2 and so on, and `follows` is 0 for a row that opens a run.
  void set_lags(const Matrix& coefficients, const Matrix& opening, const Vector& follows) {
    change_dynamics().laws.front() = {.coefficients = coefficients, .opening = opening};
    dynamics_.set_follows(follows);
  }

  Dynamics& change_dynamics() {
    is_stale_ = true;
    return dynamics_;
  }

  void set_weights(const Vector& weights) {
    weights_ = weights;
    is_stale_ = is_stale_ || has_scores_;
  }

  /// ω of terms/sampling_weights.hpp. It is not for rows that have lags or sets.
  void set_counts(std::shared_ptr<const Vector> counts) { counts_ = std::move(counts); }

  /// f and Λ.
  void set_factors(const Matrix& scores, const Matrix& loadings) {
    scores_ = scores;
    loadings_ = loadings;
    has_scores_ = is_stale_ = true;
  }

  /// Parameters that are Normal(0, K⁻¹) under their prior, and so count as rows for K.
  void set_prior_rows(Matrix given) { prior_rows_ = std::move(given); }

  // What they see.

  [[nodiscard]] const Matrix& deviations() const { return has_means_ ? d_ : z_; }
  [[nodiscard]] const Matrix& spread() const { return spread_; }
  [[nodiscard]] const Matrix& prior_rows() const { return prior_rows_; }
  [[nodiscard]] const Matrix& loadings() const { return loadings_; }
  [[nodiscard]] const Dynamics& dynamics() const { return dynamics_; }
  [[nodiscard]] const Nodes& openers() const { return dynamics_.openers(); }
  [[nodiscard]] Index lags() const { return dynamics_.lags(); }
  [[nodiscard]] int sets() const { return dynamics_.sets(); }
  [[nodiscard]] bool is_weighted() const { return weights_.size() > 0; }
  [[nodiscard]] double weight(Index row) const { return is_weighted() ? weights_(row) : 1; }
  [[nodiscard]] const Matrix& network() const { return seats_[0].precision->matrix(); }
  [[nodiscard]] const Matrix& between() const { return seats_[1].precision->matrix(); }

  [[nodiscard]] Vector weights() const { return is_weighted() ? weights_ : Vector::Ones(rows()); }

  /// w_t, or zero for a row that opens a run.
  [[nodiscard]] Vector following_weights() const {
    Vector found = weights();
    for (const int row : openers()) found(row) = 0;
    return found;
  }

  /// ω, or null if each row counts once.
  [[nodiscard]] const Vector* counts() const { return counts_.get(); }

  /// Each row of x, times ω.
  [[nodiscard]] Matrix counted(const Matrix& x) const {
    return counts_ ? Matrix(counts_->asDiagonal() * x) : x;
  }

  /// xᵀ diag(ω) x.
  [[nodiscard]] Matrix squares_of(const Matrix& x) const {
    return counts_ ? gram(counts_->cwiseSqrt().asDiagonal() * x) : gram(x);
  }

  /// From now on f is integrated out, so a parameter that it would hold in place moves freely. The
  /// factors are the last term, and draw f anew.
  void integrate_factors() {
    if (std::exchange(has_scores_, false)) is_stale_ = true;
  }

  /// Whether `residuals` have K itself for their precision.
  [[nodiscard]] bool is_sparse() const { return has_scores_ || loadings_.rows() == 0; }

  /// Of a row of `residuals` whose weight is one.
  const Matrix& precision(int set = 0) {
    if (const Matrix& own = law(set).precision; own.size() > 0) return own;
    if (is_sparse()) return network();
    if (marginal_.size() == 0) marginal_ = network() - outer(factor_pulls());
    return marginal_;
  }

  /// e, less the factors unless they are integrated out; zero in the rows that open a run.
  const Matrix& residuals() {
    if (!has_own_residuals()) return deviations();
    if (!std::exchange(is_stale_, false)) return e_;
    if (has_scores_) {
      if (is_weighted()) scaled_ = weights_.cwiseSqrt().cwiseInverse().asDiagonal() * scores_;
      add_product(e_, &deviations(), -1, is_weighted() ? scaled_ : scores_, loadings_);
    } else {
      e_ = deviations();
    }
    for (Index j = 0; j < columns() && lags() > 0; ++j)
      dynamics_.pass_on(j, deviations().col(j), e_);
    if (lags() > 0) e_.array().colwise() *= dynamics_.follows().array();
    return e_;
  }

  /// √w e, with the factors in it.
  const Matrix& whitened() {
    integrate_factors();
    if (!is_weighted()) return residuals();
    const Vector roots = weights_.cwiseSqrt();
    return scaled_ = roots.asDiagonal() * residuals();
  }

  /// The law of numbers c_t, which are at `values`, if a rise in c_t adds that times `direction`
  /// to d_t. The caller makes the change in d.
  Column& along(const Vector& direction, double* values) {
    const Index n = rows();
    const Vector weights = following_weights();
    const Matrix& e = residuals();
    open(values);
    column_.slopes_.setZero(n);
    column_.band_.setZero(lags() + 1, n);
    reaches_.resize(sets());
    for (int set = 0; set < sets(); ++set) reaches_[set].find(direction, law(set), precision(set));
    for (const Run& whole : dynamics_.runs()) {
      const Reach& reach = reaches_[whole.set];
      for (Index l = 0; l <= lags(); ++l) {
        const Run run = whole.from(l);
        if (run.size() == 0) continue;
        const auto own = weights.segment(run.first, run.size());
        column_.slopes_.segment(run.first - l, run.size()) +=
            combined(e, reach.weighed.col(l), run).cwiseProduct(own);
        for (Index h = 0; h <= l; ++h)
          column_.band_.row(h).segment(run.first - l, run.size()) +=
              reach.inner(l, l - h) * own.transpose();
      }
      for (const int row : dynamics_.openers_in(whole)) {
        column_.slopes_(row) += weight(row) * deviations().row(row).dot(reach.opening);
        column_.band_(0, row) += weight(row) * reach.opening.dot(direction);
      }
    }
    return column_;
  }

  /// Lets `move(column)` change the latent values of one variable.
  template <class Move>
  void move_column(Index j, const Move& move) {
    const bool is_alone = !has_means_ && !has_own_residuals();
    change_.resize(rows());
    if (lags() > 0 || is_weighted() || sets() > 1) {
      along(Vector::Unit(columns(), j), &z_(0, j));
    } else {
      open_plain(j, is_alone);
    }
    if (!is_alone) std::copy_n(&z_(0, j), rows(), change_.data());
    move(column_);
    if (is_alone) return;
    const auto length = static_cast<int>(rows());
    vectorized([&] {
      add_scaled(change_.data(), -1, &z_(0, j), length);  // which leaves minus the change
      if (has_means_) add_scaled(&d_(0, j), -1, change_.data(), length);
      if (has_scores_ && lags() == 0) add_scaled(&e_(0, j), -1, change_.data(), length);
    });
    if (lags() == 0) return;
    e_.col(j) -= change_.cwiseProduct(dynamics_.follows());
    dynamics_.pass_on(j, -change_, e_);
  }

  /// Adds to one latent value, if there are no lags.
  void move_cell(Index row, Index j, double change) {
    z_(row, j) += change;
    if (has_means_) d_(row, j) += change;
    if (has_scores_) e_(row, j) += change;
  }

  /// Whether the data allow a number to be added to each column, and that adds it to √w e.
  [[nodiscard]] bool is_location_free() const {
    return is_location_free_ && lags() == 0 && !is_weighted();
  }

  void move_location(const Vector& change) {
    z_.rowwise() += change.transpose();
    if (has_means_) d_.rowwise() += change.transpose();
    is_stale_ = true;
  }

  /// The square of each row in units of its law at the weight one, with the factors integrated out.
  Eigen::ArrayXd squared_distances() {
    integrate_factors();
    const Matrix& e = residuals();
    Eigen::ArrayXd total = Eigen::ArrayXd::Zero(rows());
    for (const Run& run : dynamics_.runs()) {
      const Matrix& own = loadings_.rows() > 0 ? network() : precision(run.set);
      for (Index j = 0; j < columns(); ++j) {
        Vector upper = 2 * own.col(j).head(j + 1);
        upper(j) /= 2;
        total.segment(run.first, run.size()) +=
            combined(e, upper, run).array() * e.col(j).segment(run.first, run.size()).array();
      }
    }
    if (loadings_.rows() > 0)
      total -= product(e, factor_pulls().transpose()).rowwise().squaredNorm().array();
    for (const int row : openers()) {
      const Vector own = deviations().row(row);
      total(row) = own.dot(law(dynamics_.set_of(row)).opening * own);
    }
    return total.max(0.0);
  }

  /// Whether K may be multiplied by some s², and Λ divided by s.
  [[nodiscard]] bool can_resize() const { return seats_[0].prior != nullptr; }

  /// What all but the rows say of that s.
  [[nodiscard]] ScaleLaw size_law() const {
    ScaleLaw law = seats_[0].prior->of_all(network());
    law.add({.power = static_cast<double>(prior_rows_.size()),
             .square = product(prior_rows_, network()).cwiseProduct(prior_rows_).sum()});
    return law;
  }

  void resize(double factor) {
    integrate_factors();
    seats_[0].rescale(Vector::Constant(columns(), factor));
    loadings_ /= factor;
    marginal_.resize(0, 0);
  }

 private:
  // What a unit along some direction adds to the residuals at each lag, weighed by K.
  struct Reach {
    void find(const Vector& direction, const RowLaw& law, const Matrix& precision) {
      added.resize(direction.size(), 1 + law.coefficients.rows() / direction.size());
      added.col(0) = direction;
      for (Index l = 1; l < added.cols(); ++l)
        added.col(l) = -law.lag(l).transpose().lazyProduct(direction);
      weighed = precision.lazyProduct(added);
      inner = added.transpose().lazyProduct(weighed);
      if (law.opening.size() > 0) opening = law.opening.lazyProduct(direction);
    }

    Matrix added;
    Matrix weighed;
    Matrix inner;
    Vector opening;
  };

  [[nodiscard]] bool has_own_residuals() const { return lags() > 0 || has_scores_; }
  [[nodiscard]] const RowLaw& law(int set) const { return dynamics_.laws[set]; }

  // P, where (K⁻¹ + ΛᵀΛ)⁻¹ = K - PᵀP by Woodbury's identity.
  [[nodiscard]] Matrix factor_pulls() const {
    const Matrix weighed = product(network(), loadings_.transpose());
    Matrix inner = product(loadings_, weighed);
    inner.diagonal().array() += 1;
    return product(inverse_root(inner), weighed.transpose());
  }

  // The first columns of a matrix, by those weights, in the rows of a run.
  Eigen::VectorBlock<Vector> combined(const Matrix& matrix, const Eigen::Ref<const Vector>& weights,
                                      const Run& run) {
    terms_.clear();
    for (Index i = 0; i < weights.size(); ++i) {
      if (weights(i) != 0) terms_.add(weights(i), matrix.data() + i * rows() + run.first);
    }
    sums_.resize(rows());
    terms_.write(sums_.data(), run.size());
    return sums_.head(run.size());
  }

  void open(double* values) {
    column_.values_ = values;
    column_.size_ = static_cast<int>(rows());
    column_.missing = {};
    column_.counts = counts();
  }

  // `is_alone` is whether the values are their own residuals.
  void open_plain(Index j, bool is_alone) {
    const Matrix& e = residuals();
    const auto entries = precision().col(j);
    terms_.clear();
    if (!is_alone) terms_.add(1, &z_(0, j));
    for (Index i = 0; i < columns(); ++i) {
      if (entries(i) != 0 && (!is_alone || i != j)) terms_.add(-entries(i) / entries(j), &e(0, i));
    }
    open(&z_(0, j));
    column_.band_.resize(0, 0);
    column_.precision_ = entries(j);
    column_.means_.resize(rows());
    terms_.write(column_.means_.data(), column_.size_);
  }

  Matrix z_;
  double spare_;
  bool is_location_free_;
  Seats seats_;  // good until the update ends

  bool has_means_ = false;
  Matrix spread_;
  Matrix prior_rows_;
  Dynamics dynamics_;
  Vector weights_;
  std::shared_ptr<const Vector> counts_;
  bool has_scores_ = false;
  Matrix scores_;
  Matrix loadings_;

  Matrix d_;
  Matrix e_;
  bool is_stale_ = true;  // of e
  Matrix marginal_;       // the precision with the factors integrated out, once it is asked for
  Matrix scaled_;
  Vector change_;
  Vector sums_;
  std::vector<Reach> reaches_;
  Combination terms_;
  Column column_;
};

}  // namespace edgewise::detail
