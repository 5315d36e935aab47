// Gaussian rows with cells missing at random. The cells and the mean, which has a flat prior, are
// drawn within the chain. Complete rows are reduced to their sums once, and cost nothing after.
#pragma once

#include <cstdint>
#include <edgewise/models/incomplete_rows.hpp>
#include <edgewise/models/part.hpp>

namespace edgewise {

class IncompleteGaussianModel {
 public:
  static constexpr detail::Hooks<IncompleteGaussianModel> hooks{
      .show = true, .update = true, .accumulate = true, .record = true, .persist = true};

  /// `data` has a row for each observation, with NaN for a missing cell, and should be roughly
  /// centred. Unless `learn_mean`, the mean is zero. `show_rows` keeps the complete rows too, for
  /// parts that need them.
  explicit IncompleteGaussianModel(const Matrix& data, bool learn_mean = true,
                                   bool show_rows = false)
      : incomplete_(show_rows ? data : rows_that_are(false, data), learn_mean),
        learn_mean_(learn_mean),
        ones_(Vector::Ones(incomplete_.rows().rows())) {
    detail::require_some_of_each_column(data);
    const Matrix complete = show_rows ? Matrix(0, data.cols()) : rows_that_are(true, data);
    detail::require(complete.allFinite(), "the data must not be infinite");
    complete_ = {.xtx = detail::gram(complete), .n = static_cast<double>(complete.rows())};
    complete_sum_ = complete.colwise().sum();
    refresh_scatter();
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Vector& mean() const { return incomplete_.mean(); }

  void show(detail::Step& step) {
    if (complete_.n > 0) return;
    step.rows = &deviations_;
    step.location = &incomplete_.mean();
    step.is_location_free = learn_mean_;
  }

  void update(const Precision& precision, Random& random) { update(precision, Matrix(), random); }

  void update(const detail::Step& step) {
    update(*step.precision, step.means == nullptr ? Matrix() : step.means->fitted(), *step.random);
  }

  void accumulate() { incomplete_.accumulate(); }
  void record(ModelDraws& draws, std::uint64_t /*number*/) const { incomplete_.record(draws); }
  void persist(const detail::Archive& archive) { incomplete_.persist(archive); }

 private:
  void update(const Precision& precision, const Matrix& fitted, Random& random) {
    Vector sum = complete_sum_ + incomplete_.rows().colwise().sum().transpose();
    if (fitted.size() > 0) sum -= fitted.colwise().sum().transpose();
    incomplete_.redraw_mean(precision.matrix(), sum, scatter_.n, random);
    incomplete_.redraw_cells(precision.matrix(), ones_, random, fitted);
    refresh_scatter();
  }

  static Matrix rows_that_are(bool complete, const Matrix& data) {
    Nodes rows;
    for (int row = 0; row < data.rows(); ++row) {
      if (data.row(row).hasNaN() != complete) rows.push_back(row);
    }
    return data(rows, Eigen::seqN(0, data.cols()));
  }

  void refresh_scatter() {
    const Vector lean = complete_sum_ - complete_.n / 2 * mean();
    const Matrix shift = lean.lazyProduct(mean().transpose());
    scatter_.xtx = complete_.xtx - (shift + shift.transpose()) +
                   detail::gram(deviations_ = incomplete_.deviations());
    scatter_.n = complete_.n + static_cast<double>(ones_.size());
  }

  detail::IncompleteRows incomplete_;
  bool learn_mean_;
  Vector ones_;
  Matrix deviations_;
  Scatter complete_;
  Vector complete_sum_;
  Scatter scatter_;
};

}  // namespace edgewise
