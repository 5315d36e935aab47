// The law of one column of latent values, given everything else. It is normal. Under lags its
// precision matrix Q is banded, since a value meets those within the lags; otherwise it is
// diagonal.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/normal_slices.hpp>
#include <span>

namespace edgewise::detail {

/// Independent normal laws, one for each row.
struct Conditionals {
  const double* means;
  const double* precisions;
};

/// What a chain lends to the margins, which are shared with other chains and so keep nothing.
struct Workspace {
  std::array<Panels, 4> columns;
  NormalSlices slices;
  Uniforms* uniforms = nullptr;
};

class Column {
 public:
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] double value(Index row) const { return values_[row]; }

  /// Of one value, given all the others.
  [[nodiscard]] double mean(Index row) const {
    return is_plain() ? means_[row] : values_[row] - slopes_(row) / band_(0, row);
  }
  [[nodiscard]] double precision(Index row) const {
    return is_plain() ? precision_ : band_(0, row);
  }

  void set(Index row, double value) {
    const double step = value - values_[row];
    values_[row] = value;
    if (is_plain()) return;
    slopes_(row) += band_(0, row) * step;
    for (Index h = 1; h < band_.rows(); ++h) {
      if (row + h < size_) slopes_(row + h) += band_(h, row) * step;
      if (row >= h) slopes_(row - h) += band_(h, row - h) * step;
    }
  }

  /// Of a column that is not plain: rows that are a multiple of this apart do not meet.
  [[nodiscard]] int period() const { return static_cast<int>(band_.rows()); }

  /// Likewise: the values of those rows, with the law of each given all the others.
  void gather_laws(const Nodes& rows, double* values, double* means, double* precisions) const {
    const int size = count(rows);
    for (int k = 0; k < size; ++k) {
      values[k] = values_[rows[k]];
      means[k] = slopes_(rows[k]);
      precisions[k] = band_(0, rows[k]);
    }
    with_widest_lanes([=](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < size; ++k) means[k] = values[k] - means[k] / precisions[k];
    });
  }

  /// Lets `move(values, conditionals)` change all the values at once, as if they were independent.
  /// Under lags it is called once for each set of rows that are out of one another's reach, and
  /// what it does to the other rows is discarded. So is what it does to the `missing` ones.
  template <class Move>
  void move_all(const Move& move) {
    if (is_plain()) {
      moved_.resize(missing.size());
      for (std::size_t k = 0; k < missing.size(); ++k) moved_[k] = values_[missing[k]];
      precisions_.resize(size_);
      vectorized([&, each = precision_] { std::ranges::fill(precisions_, each); });
      move(values_, Conditionals{.means = means_.data(), .precisions = precisions_.data()});
      for (std::size_t k = 0; k < missing.size(); ++k) values_[missing[k]] = moved_[k];
    }
    for (Index first = 0, sets = band_.rows(); first < sets; ++first) {
      // The laws that are shown must not depend on the values that are about to move.
      moved_.assign(values_, values_ + size_);
      means_ = moved_;
      precisions_.assign(band_.row(0).begin(), band_.row(0).end());
      for (Index row = first; row < size_; row += sets) means_[row] = mean(row);
      move(moved_.data(), Conditionals{.means = means_.data(), .precisions = precisions_.data()});
      for (const int row : missing) moved_[row] = values_[row];
      for (Index row = first; row < size_; row += sets) set(row, moved_[row]);
    }
  }

  /// Whether the values are independent and have one precision. They may then be written in place.
  [[nodiscard]] bool is_plain() const { return band_.size() == 0; }
  double* plain_values() { return values_; }
  [[nodiscard]] const double* plain_means() const { return means_.data(); }

  /// Otherwise: the slopes of minus the log density, and Q(t, t + h) at (h, t).
  [[nodiscard]] const Vector& slopes() const { return slopes_; }
  [[nodiscard]] const Matrix& band() const { return band_; }

  /// Whether values should cross to the far side of their laws in place of fresh draws, which takes
  /// K across its posterior in fewer steps.
  bool reflect = false;
  std::span<const int> missing;    ///< the rows that were not seen, which a margin leaves alone
  double* cuts = nullptr;          ///< where a margin writes its cut points
  const Vector* counts = nullptr;  ///< ω, for a move of what all rows share; null if all are one
  Workspace work;

 private:
  friend class Residuals;

  double* values_ = nullptr;
  int size_ = 0;
  double precision_ = 0;
  Panels means_;
  Vector slopes_;
  Matrix band_;
  Panels moved_;
  Panels precisions_;
};

}  // namespace edgewise::detail
