// Rows that are Normal(μ, K⁻¹ / w) for known weights w, with cells missing at random and a flat
// prior on μ: what the Gaussian and the Student model share.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/models/model.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

class IncompleteRows {
 public:
  /// NaN marks a missing cell. Such cells start at zero, which suits centred data.
  IncompleteRows(Matrix rows, bool learn_mean)
      : rows_(std::move(rows)), learn_mean_(learn_mean), mean_(Vector::Zero(rows_.cols())) {
    require(!rows_.array().isInf().any(), "the data must not be infinite");
    for (int row = 0; row < rows_.rows(); ++row) {
      for (int column = 0; column < rows_.cols(); ++column) {
        if (!std::isnan(rows_(row, column))) continue;
        missing_.push_back({.row = row, .column = column});
        rows_(row, column) = 0;
      }
    }
    cells_.setZero(static_cast<Index>(missing_.size()));
    cell_sums_ = cells_;
    mean_sums_ = mean_;
  }

  [[nodiscard]] const Matrix& rows() const { return rows_; }
  [[nodiscard]] const Vector& mean() const { return mean_; }
  Vector& mean() { return mean_; }
  [[nodiscard]] Matrix deviations() const { return rows_.rowwise() - mean_.transpose(); }

  /// Given the weighted sum of all rows, and the sum of their weights.
  void redraw_mean(const Matrix& precision, const Vector& sum, double weight, Random& random) {
    require(precision.rows() == mean_.size(), "K must have a row for each column of the data");
    if (!learn_mean_) return;
    Matrix noise(mean_.size(), 1);
    for (double& value : noise.reshaped()) value = random.normal();
    const Matrix factor = cholesky(precision);
    factor.transpose().triangularView<Eigen::Upper>().solveInPlace(noise);
    mean_ = sum / weight + noise / std::sqrt(weight);
  }

  /// A row's missing cells are drawn together, up to a number that bounds the cost. `fitted`,
  /// unless it is empty, adds to the mean of each cell.
  void redraw_cells(const Matrix& precision, const Vector& weights, Random& random,
                    const Matrix& fitted = Matrix()) {
    const Index total = cells_.size();
    for (Index first = 0, size = 0; first < total; first += size) {
      const int row = missing_[first].row;
      size = 1;
      while (size < most_together && first + size < total && missing_[first + size].row == row)
        ++size;
      const auto column = [&](Index a) { return missing_[first + a].column; };
      center_ = mean_;
      if (fitted.size() > 0) center_ += fitted.row(row).transpose();
      deviation_ = rows_.row(row).transpose() - center_;
      for (Index a = 0; a < size; ++a) deviation_(column(a)) = 0;
      double* values = &cells_(first);
      for (Index a = 0; a < size; ++a) values[a] = -precision.col(column(a)).dot(deviation_);
      solver_.factor(
          static_cast<int>(size), [&](int a, int b) { return precision(column(a), column(b)); },
          values);
      const double spread = 1 / std::sqrt(weights(row));
      for (Index a = 0; a < size; ++a) values[a] += spread * random.normal();
      solver_.solve_upper(values);
      for (Index a = 0; a < size; ++a) rows_(row, column(a)) = values[a] += center_(column(a));
    }
  }

  void accumulate() {
    cell_sums_ += cells_;
    mean_sums_ += mean_;
  }

  void record(ModelDraws& draws) const { append(draws, "mean", mean_.data(), mean_.size()); }

  // μ is not saved, since it is redrawn before anything reads it.
  void persist(const Archive& archive) {
    archive.field("sums.mean", mean_sums_);
    if (missing_.empty()) return;
    archive.field("cells", cells_);
    archive.field("sums.cells", cell_sums_);
    if (!archive.restoring()) return;
    for (Index k = 0; k < cells_.size(); ++k)
      rows_(missing_[k].row, missing_[k].column) = cells_(k);
  }

 private:
  static constexpr Index most_together = 24;

  struct Cell {
    int row;
    int column;
  };

  Matrix rows_;
  bool learn_mean_;
  std::vector<Cell> missing_;  // row by row
  Vector mean_;
  Vector cells_;
  Vector cell_sums_;
  Vector mean_sums_;
  Vector center_;
  Vector deviation_;
  SmallCholesky solver_;
};

inline void require_some_of_each_column(const Matrix& data) {
  require(data.size() > 0 && !data.array().isNaN().colwise().all().any(),
          "every column of the data must have a cell that is not missing");
}

}  // namespace edgewise::detail
