// Gaussian rows with cells missing at random. The cells and the mean, which has a flat prior, are
// drawn within the chain. Complete rows are reduced to their sums once, and cost nothing after.
#pragma once

#include <cstdint>
#include <edgewise/models/incomplete_rows.hpp>

namespace edgewise {

class IncompleteGaussianModel {
 public:
  static constexpr detail::Hooks<IncompleteGaussianModel> hooks{
      .update = true, .accumulate = true, .record = true, .persist = true};

  /// `data` has a row for each observation, with NaN for a missing cell, and should be roughly
  /// centred. Unless `learn_mean`, the mean is zero.
  explicit IncompleteGaussianModel(const Matrix& data, bool learn_mean = true)
      : incomplete_(rows_that_are(false, data), learn_mean),
        ones_(Vector::Ones(incomplete_.rows().rows())) {
    detail::require_some_of_each_column(data);
    const Matrix complete = rows_that_are(true, data);
    detail::require(complete.allFinite(), "the data must not be infinite");
    complete_ = {.xtx = detail::gram(complete), .n = static_cast<double>(complete.rows())};
    complete_sum_ = complete.colwise().sum();
    refresh_scatter();
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Vector& mean() const { return incomplete_.mean(); }

  void update(const Precision& precision, Random& random) {
    const Vector sum = complete_sum_ + incomplete_.rows().colwise().sum().transpose();
    incomplete_.redraw_mean(precision.matrix(), sum, scatter_.n, random);
    incomplete_.redraw_cells(precision.matrix(), ones_, random);
    refresh_scatter();
  }

  void accumulate() { incomplete_.accumulate(); }
  void record(ModelDraws& draws, std::uint64_t /*number*/) const { incomplete_.record(draws); }
  void persist(const detail::Archive& archive) { incomplete_.persist(archive); }

 private:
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
    scatter_.xtx =
        complete_.xtx - (shift + shift.transpose()) + detail::gram(incomplete_.deviations());
    scatter_.n = complete_.n + static_cast<double>(ones_.size());
  }

  detail::IncompleteRows incomplete_;
  Vector ones_;
  Scatter complete_;
  Vector complete_sum_;
  Scatter scatter_;
};

}  // namespace edgewise
