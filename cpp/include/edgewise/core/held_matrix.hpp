// A symmetric matrix whose updates S ← S ± vvᵀ are held back and then made together.
//
// One at a time they are bound by memory: one multiplication for each load and store. Together they
// are a matrix product. Only the tiles at and below the diagonal are kept, and a column that is
// wanted meanwhile is put together from them and the held vectors.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/panels.hpp>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/stop.hpp>

namespace edgewise::detail {

/// Vectors that go in and out have `length()` entries, and are zero in the padding.
class HeldMatrix {
 public:
  /// Copies the matrix. `reads` is about how many columns will be read for each update.
  void load(const Matrix& matrix, double reads, int threads) {
    size_ = static_cast<int>(matrix.rows());
    threads_ = threads;
    // More held vectors mean fewer passes over the tiles, but more work for each column.
    // A pass costs more the fewer caches hold the tiles.
    const double pass = size_ * std::clamp(size_ / 300.0, 1.2, 16.0);
    capacity_ = std::clamp(static_cast<int>(std::sqrt(pass / reads)), 4, most_held);
    held_ = 0;
    tiles_.resize(row_of_tiles(length()));
    vectors_.resize(static_cast<std::size_t>(length()) * capacity_);
    diagonal_.assign(length(), 0);
    Eigen::Map<Vector>(diagonal_.data(), size_) = matrix.diagonal();
    // The last row of tiles holds all the padding.
    std::fill(tiles_.begin() + row_of_tiles(length() - panel), tiles_.end(), 0);
    for_each_panel([&](int top, int end) {
      for (int j = 0; j < end; ++j) {
        double* target = &entry(top, j);
        for (int i = top; i < end; ++i) target[i - top] = matrix(j, i);
      }
    });
  }

  /// Makes the held updates, and writes the result to a matrix of the same size.
  void store(Matrix& matrix) {
    flush();
    for_each_panel([&](int top, int end) {
      for (int j = 0; j < end; ++j) {
        const double* source = &entry(top, j);
        if (j + 2 * panel < end) prefetch(&matrix(end - 1, j + 2 * panel));
        for (int i = top; i < end; ++i) matrix(i, j) = matrix(j, i) = source[i - top];
      }
    });
  }

  /// Forgets all but that many leading rows and columns. The padding is then no longer zero.
  void shrink(int size) { size_ = size; }

  [[nodiscard]] int length() const { return padded(size_); }
  [[nodiscard]] const Panels& diagonal() const { return diagonal_; }

  double read(int i, int j) {
    double value = entry(std::max(i, j), std::min(i, j));
    const double* left = &held_entry(i, 0);
    const double* right = &held_entry(j, 0);
    for (Index t = 0; t < held_; ++t) value += signs_[t] * left[t * panel] * right[t * panel];
    return value;
  }

  void read_column(int j, double* out) {
    with_widest_lanes([&]<class L>(L) {
      const int top = j / panel * panel;
      const double* source = &entry(j, 0);
      for (double* target = out; target < out + top; target += panel, source += tile) {
        EDGEWISE_DETAIL_UNROLL
        for (Index k = 0; k < panel; ++k) target[k] = source[k * panel];
      }
      source = &entry(top, j);
      for (Index i = top, at = 0, end = length(); i < end; i += panel, at += i * panel) {
        for (int k = 0; k < panel; k += L::count) L::at(out + i + k) = L::at(source + at + k);
      }
      std::array<double, most_held> weights;  // NOLINT: filled as far as it is read
      const double* held = &held_entry(j, 0);
      for (Index t = 0; t < held_; ++t) weights[t] = signs_[t] * held[t * panel];
      combine<L>(
          0, length(), {vectors_.data(), held_, panel, Index{capacity_} * panel}, weights.data(),
          [=](Index i, auto& sum) { sum = L::at(out + i); },
          [=](Index i, const auto& sum) { L::at(out + i) = sum; });
    });
  }

  /// Sets that row and column, whatever has been held for them.
  void write_column(int j, const double* values) {
    for (int t = 0; t < held_; ++t) held_entry(j, t) = 0;
    const int top = j / panel * panel;
    double* row = &entry(j, 0);
    for (int i = 0; i < top + panel; ++i) row[Index{i} * panel] = values[i];
    for (int i = top; i < length(); i += panel) std::copy_n(values + i, panel, &entry(i, j));
    diagonal_[j] = values[j];
  }

  /// S += weight · vvᵀ
  void update(double weight, const double* v) {
    if (held_ == capacity_) flush();
    const double sign = signs_[held_] = weight < 0 ? -1 : 1;
    const double scale = std::sqrt(sign * weight);
    with_widest_lanes([&]<class L>(L) {
      double* held = &held_entry(0, held_);
      double* diagonal = diagonal_.data();
      for (Index i = 0, end = length(); i < end; i += L::count) {
        const typename L::Pack values = L::at(v + i) * scale;
        L::at(held + (i / panel * panel * capacity_ + i % panel)) = values;
        L::at(diagonal + i) += sign * values * values;
      }
    });
    ++held_;
  }

 private:
  static constexpr int most_held = 48;
  static constexpr int tile = panel * panel;
  static constexpr int band = 4 * panel;  // rows whose held entries stay in the nearest cache

  // Where the tiles of the panel that begins at row `top` begin. They hold it column by column.
  static Index row_of_tiles(int top) { return Index{top} * (top + panel) / 2; }

  double& entry(int i, int j) {
    return tiles_[row_of_tiles(i / panel * panel) + Index{j} * panel + i % panel];
  }
  double& held_entry(int i, int t) {
    return vectors_[(Index{i / panel} * capacity_ + t) * panel + i % panel];
  }

  template <class Body>
  void for_each_panel(const Body& body) {
    const int threads = useful_threads(threads_, Index{size_} * size_, 100'000);
    parallel_ranges(length() / panel, threads, [&](int first, int last) {
      for (int top = first * panel; top < last * panel; top += panel) {
        body(top, std::min(top + panel, size_));
      }
    });
  }

  void flush() {
    stop_if_asked();
    const int bands = (size_ + band - 1) / band;
    const int threads = useful_threads(threads_, Index{size_} * size_ * held_, 2'000'000);
    parallel_ranges(bands, threads, [&](int first, int last) {
      with_widest_lanes([&]<class L>(L) {
        for (int k = first; k < last; ++k) update_band<L>((bands - 1 - k) * band);
      });
    });
    held_ = 0;
  }

  template <class L>
  void update_band(int first) {
    const int end = std::min(first + band, length());
    alignas(64) std::array<double, std::size_t{band} * most_held>
        rows;  // NOLINT: as in read_column
    const auto rows_at = [&](int top) { return &rows[Index{top - first} * most_held]; };
    for (int top = first; top < end; top += panel) {
      const double* source = &held_entry(top, 0);
      for (int t = 0; t < held_; ++t) {
        for (int k = t * panel; k < (t + 1) * panel; k += L::count) {
          L::at(rows_at(top) + k) = L::at(source + k) * signs_[t];
        }
      }
    }
    for (int left = 0; left < end; left += panel) {
      int top = std::max(first, left);
      if constexpr (L::count == panel) {
        for (; top + panel < end; top += 2 * panel)
          update_two<L>(&entry(top, left), &entry(top + panel, left), rows_at(top),
                        rows_at(top + panel), &held_entry(left, 0), left < top);
      }
      for (; top < end; top += panel) {
        update_tile<L>(&entry(top, left), rows_at(top), &held_entry(left, 0), left < top);
      }
    }
  }

  // With a panel in one register there is room for two tiles, which halves the loads.
  template <class L>
  void update_two(double* upper, double* lower, const double* upper_rows, const double* lower_rows,
                  const double* columns, bool has_next) const {
    typename L::Pack sums[2 * panel];  // NOLINT: std::array would drop the attribute
    EDGEWISE_DETAIL_UNROLL
    for (Index k = 0; k < panel; ++k) {
      sums[2 * k] = L::at(upper + k * panel);
      sums[2 * k + 1] = L::at(lower + k * panel);
      if (has_next) {
        prefetch(upper + tile + k * panel);
        prefetch(lower + tile + k * panel);
      }
    }
    for (Index at = 0; at < Index{held_} * panel; at += panel) {
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) {
        sums[2 * k] += L::at(upper_rows + at) * columns[at + k];
        sums[2 * k + 1] += L::at(lower_rows + at) * columns[at + k];
      }
    }
    EDGEWISE_DETAIL_UNROLL
    for (Index k = 0; k < panel; ++k) {
      L::at(upper + k * panel) = sums[2 * k];
      L::at(lower + k * panel) = sums[2 * k + 1];
    }
  }

  // Eight sums at a time, which is as many as keep the multipliers busy.
  template <class L>
  void update_tile(double* entries, const double* rows, const double* columns,
                   bool has_next) const {
    constexpr int each = panel / L::count;
    for (int left = 0; left < panel; left += L::count, entries += Index{panel} * L::count) {
      typename L::Pack sums[panel];  // NOLINT: std::array would drop the attribute
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) {
        sums[k] = L::at(entries + k * L::count);
        if (has_next && k % each == 0) prefetch(entries + tile + k * L::count);
      }
      for (Index at = 0; at < Index{held_} * panel; at += panel) {
        EDGEWISE_DETAIL_UNROLL
        for (Index k = 0; k < panel; ++k) {
          sums[k] += L::at(rows + at + k % each * L::count) * columns[at + left + k / each];
        }
      }
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) L::at(entries + k * L::count) = sums[k];
    }
  }

  int size_ = 0;
  int threads_ = 1;
  int capacity_ = 0;
  int held_ = 0;
  Panels tiles_;
  Panels vectors_;  // panel by panel
  std::array<double, most_held> signs_{};
  Panels diagonal_;
};

}  // namespace edgewise::detail
