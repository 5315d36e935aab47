// A symmetric matrix whose updates S ← S ± vvᵀ are held back and then made together.
//
// One at a time they are bound by memory: one multiplication for each load and store. Together they
// are a matrix product. Only the tiles at and below the diagonal are kept, and a column that is
// wanted meanwhile is put together from them and the held vectors.
//
// Either way an entry receives the same terms in the same order. So other threads can make one
// batch of updates, into a second set of tiles, while the first thread goes on reading: no number
// depends on when that happens.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/stop.hpp>
#include <edgewise/core/tile_updates.hpp>
#include <span>
#include <utility>

namespace edgewise::detail {

/// Vectors that go in and out have `length()` entries, and are zero in the padding.
class HeldMatrix {
 public:
  /// Copies the matrix. `reads` is about how many columns will be read for each update.
  void load(const Eigen::Ref<const Matrix>& matrix, double reads, int threads) {
    size_ = static_cast<int>(matrix.rows());
    threads_ = threads;
    reads_ = reads;
    capacity_ = best_count(size_);
    tiles_.resize(row_of_tiles(length()));
    held_.vectors.resize(static_cast<std::size_t>(length()) * capacity_);
    reload(matrix);
  }

  /// Forgets all updates, and copies a matrix of the same size.
  void reload(const Eigen::Ref<const Matrix>& matrix) {
    held_.count = sent_.count = first_ = 0;
    limit_ = capacity_;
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
  void store(Eigen::Ref<Matrix> matrix) {
    flush();
    for_each_panel([&](int top, int end) {
      for (int j = 0; j < end; ++j) {
        const double* source = &entry(top, j);
        if (j + 2 * panel < end) prefetch(&matrix(end - 1, j + 2 * panel));
        for (int i = top; i < end; ++i) matrix(i, j) = matrix(j, i) = source[i - top];
      }
    });
  }

  /// Calls `work`, which may read columns and update, while any other threads make the updates.
  template <class Work>
  void overlap(const Work& work) {
    const int threads = useful_threads(threads_, Index{size_} * size_ * capacity_, 1'000'000);
    if (threads == 1) {
      work();
      return;
    }
    next_tiles_.resize(tiles_.size());
    sent_.vectors.resize(held_.vectors.size());
    with_helpers(threads, [&](Helpers& helpers) {
      helpers_ = &helpers;
      try {
        work();
      } catch (...) {
        helpers_ = nullptr;
        throw;
      }
      receive();
      helpers_ = nullptr;
    });
  }

  /// Forgets all but that many leading rows and columns. The padding is then no longer zero.
  void shrink(int size) { size_ = size; }

  /// Forgets the rows and columns before that one, in whole chunks. Vectors then go in and out only
  /// from `first()` on.
  void forget_before(int place) {
    if (place / chunk * chunk == first_) return;
    first_ = place / chunk * chunk;
    limit_ = best_count(size_ - first_);
  }

  [[nodiscard]] int first() const { return first_; }
  [[nodiscard]] int length() const { return padded(size_); }
  [[nodiscard]] const Panels& diagonal() const { return diagonal_; }

  double read(int i, int j) {
    double value = entry(std::max(i, j), std::min(i, j));
    const double* left = &held_.vectors[start_of(i)];
    const double* right = &held_.vectors[start_of(j)];
    for (Index t = 0; t < held_.count; ++t)
      value += held_.signs[t] * left[t * panel] * right[t * panel];
    return value;
  }

  void read_column(int j, double* out) { read_columns({&j, 1}, out); }

  /// One after another. Several share their pass over the held vectors.
  void read_columns(std::span<const int> columns, double* out) {
    with_widest_lanes([&]<class L>(L) {
      for (; columns.size() >= 4; columns = columns.subspan(4), out += Index{4} * length())
        read_some<L, 4>(columns.data(), out);
      if (columns.size() == 3) read_some<L, 3>(columns.data(), out);
      if (columns.size() == 2) read_some<L, 2>(columns.data(), out);
      if (columns.size() == 1) read_some<L, 1>(columns.data(), out);
    });
  }

  /// Makes the held updates.
  void settle() {
    if (held_.count > 0) flush();
  }

  /// Only from the panel of the diagonal down, and only after `settle`. Several threads may call
  /// it.
  void read_below(int j, double* out) const {
    for (int i = j / panel * panel; i < length(); i += panel)
      std::copy_n(&tiles_[place_of(i, j)], panel, out + i);
  }

  /// Sets that row and column, whatever has been held for them.
  void write_column(int j, const double* values) {
    for (Index t = 0; t < held_.count; ++t) held_.vectors[start_of(j) + t * panel] = 0;
    const int top = j / panel * panel;
    double* row = &entry(j, 0);
    for (int i = 0; i < top + panel; ++i) row[Index{i} * panel] = values[i];
    for (int i = top; i < length(); i += panel) std::copy_n(values + i, panel, &entry(i, j));
    diagonal_[j] = values[j];
  }

  /// S += weight · vvᵀ
  void update(double weight, const double* v) {
    if (helpers_ != nullptr) keep_helpers_busy();
    if (held_.count >= limit_) flush();
    const double sign = held_.signs[held_.count] = weight < 0 ? -1 : 1;
    const double scale = std::sqrt(sign * weight);
    with_widest_lanes([&]<class L>(L) {
      double* held = &held_.vectors[Index{held_.count} * panel];
      double* diagonal = diagonal_.data();
      for (Index i = first_, end = length(); i < end; i += L::count) {
        const typename L::Pack values = *L::at(v + i) * scale;
        *L::at(held + (i / panel * panel * capacity_ + i % panel)) = values;
        *L::at(diagonal + i) += sign * values * values;
      }
    });
    ++held_.count;
  }

 private:
  static constexpr int most_held = Updates::most;

  // More held vectors mean fewer passes over the tiles, but more work for each column. A pass costs
  // more the fewer caches hold the tiles.
  [[nodiscard]] int best_count(int rows) const {
    const double pass = rows * std::clamp(rows / 300.0, 1.2, 16.0);
    return std::clamp(static_cast<int>(std::sqrt(pass / reads_)), 4, most_held);
  }

  [[nodiscard]] Extent extent() const { return {.first = first_, .end = length()}; }

  static Index place_of(int i, int j) {
    return row_of_tiles(i / panel * panel) + Index{j} * panel + i % panel;
  }
  double& entry(int i, int j) { return tiles_[place_of(i, j)]; }
  [[nodiscard]] Index start_of(int i) const { return Updates::start_of(i, capacity_); }

  template <class L, int columns>
  void read_some(const int* places, double* out) {
    for (int c = 0; c < columns; ++c) read_tiles<L>(places[c], out + Index{c} * length());
    for (const Updates* updates : {&sent_, &held_})
      updates->add_to_columns<L, columns>(places, capacity_, extent(), out);
  }

  template <class L>
  void read_tiles(int j, double* out) {
    const int top = j / panel * panel;
    const double* source = &entry(j, first_);
    for (double* target = out + first_; target < out + top; target += panel, source += tile) {
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) target[k] = source[k * panel];
    }
    source = &entry(top, j);
    for (Index i = top, at = 0, end = length(); i < end; i += panel, at += i * panel) {
      for (int k = 0; k < panel; k += L::count) *L::at(out + i + k) = *L::at(source + at + k);
    }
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

  static int bands(Extent rows) { return (rows.end - rows.first + band - 1) / band; }

  // The longest come first.
  void update_band(int number, Extent rows, const Updates& updates, Panels& target) const {
    with_widest_lanes([&]<class L>(L) {
      updates.add_to_band<L>(rows.first + (bands(rows) - 1 - number) * band, capacity_, rows,
                             tiles_.data(), target.data());
    });
  }

  void flush() {
    stop_if_asked();
    const Index rows = size_ - first_;
    const int threads = useful_threads(threads_, rows * rows * held_.count, 2'000'000);
    parallel_ranges(bands(extent()), threads, [&](int first, int last) {
      for (int k = first; k < last; ++k) update_band(k, extent(), held_, tiles_);
    });
    held_.count = 0;
  }

  // The sooner the held vectors are gone, the less each column takes to read.
  void keep_helpers_busy() {
    const bool is_full = held_.count >= limit_;
    if (is_full || helpers_->is_done()) receive();
    if (!is_full && (sent_.count > 0 || 2 * held_.count < limit_)) return;
    stop_if_asked();
    std::swap(held_, sent_);
    helpers_->begin(bands(extent()),
                    [this, rows = extent()](int k) { update_band(k, rows, sent_, next_tiles_); });
  }

  void receive() {
    if (sent_.count == 0) return;
    helpers_->finish();
    std::swap(tiles_, next_tiles_);
    sent_.count = 0;
  }

  int size_ = 0;
  int threads_ = 1;
  int first_ = 0;
  double reads_ = 1;
  int capacity_ = 0;
  int limit_ = 0;  // of the held vectors, for the rows that are left
  Panels tiles_;
  Updates held_;
  Panels diagonal_;
  Helpers* helpers_ = nullptr;  // these three are for `overlap`
  Updates sent_;
  Panels next_tiles_;
};

}  // namespace edgewise::detail
