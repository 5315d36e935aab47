// Updates S ← S - σσᵀ + uuᵀ of a symmetric matrix, held back and then made together.
//
// One at a time they are bound by memory: two multiplications for each load and store. Together
// they are a matrix product, of which only the lower half need be computed. Meanwhile a column that
// is wanted is brought up to date alone, and the product leaves out what it has had.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/types.hpp>
#include <vector>

namespace edgewise::detail {

class HeldUpdates {
 public:
  /// The matrix must outlive the next `flush`.
  void open(Matrix& matrix, int threads) {
    matrix_ = &matrix;
    threads_ = threads;
    size_ = static_cast<int>(matrix.rows());
    capacity_ = 2 * std::clamp(size_ / 10, 4, most_vectors / 2);
    held_ = 0;
    vectors_.resize(static_cast<std::size_t>(panels()) * capacity_ * panel);
    applied_.assign(size_, 0);
    diagonal_ = matrix.diagonal();
  }

  /// Always up to date.
  [[nodiscard]] const Vector& diagonal() const { return diagonal_; }

  /// Brings one column of the matrix up to date.
  void catch_up(int j) {
    const int first = applied_[j];
    if (first == held_) return;
    std::array<double, most_vectors> weights;  // NOLINT: filled as far as it is read
    for (int t = first; t < held_; ++t) weights[t] = sign(t) * entry(j, t);
    with_widest_lanes([&](auto lanes) {
      for (int top = 0; top < size_; top += panel)
        add_tile<1>(lanes, top, j, 1, weights.data(), first);
    });
    applied_[j] = held_;
  }

  /// Row and column `node` of S - σσᵀ are zero, and are made so exactly.
  void add(int node, const double* sigma, const double* u) {
    for (int t = 0; t < held_; ++t) entry(node, t) = 0;
    matrix_->row(node).setZero();
    matrix_->col(node).setZero();
    for (int top = 0; top < size_; top += panel) {
      std::copy_n(sigma + top, std::min(panel, size_ - top), &entry(top, held_));
      std::copy_n(u + top, std::min(panel, size_ - top), &entry(top, held_ + 1));
    }
    entry(node, held_) = 0;
    for (int i = 0; i < size_; ++i) diagonal_(i) = diagonal_(i) - sigma[i] * sigma[i] + u[i] * u[i];
    diagonal_(node) = u[node] * u[node];
    held_ += 2;
    if (held_ == capacity_) flush();
  }

  void flush() {
    if (held_ == 0) return;
    const int strips = (size_ + strip - 1) / strip;
    const int threads = useful_threads(threads_, Index{size_} * size_ * held_, 4'000'000);
    parallel_ranges(strips, threads, [&](int first, int last) {
      with_widest_lanes([&](auto lanes) {
        for (int k = first; k < last; ++k) update_strip(lanes, k * strip);
      });
    });
    open(*matrix_, threads_);
  }

 private:
  static constexpr int most_vectors = 48;
  static constexpr int panel = 16;  // rows, whose entries of all the vectors lie together
  static constexpr int strip = 8;   // columns

  static double sign(int t) { return t % 2 == 0 ? -1 : 1; }
  [[nodiscard]] int panels() const { return (size_ + panel - 1) / panel; }
  double& entry(int row, int t) {
    return vectors_[(Index{row / panel} * capacity_ + t) * panel + row % panel];
  }

  // The columns from `left`, at and below the diagonal, and their mirror image.
  template <class L>
  void update_strip(L lanes, int left) {
    const int width = std::min(strip, size_ - left);
    std::array<double, std::size_t{most_vectors} * strip> weights;  // NOLINT: as in catch_up
    for (int t = 0; t < held_; ++t) {
      for (int c = 0; c < strip; ++c) {
        weights[t * strip + c] =
            c < width && t >= applied_[left + c] ? sign(t) * entry(left + c, t) : 0;
      }
    }
    for (int top = left / panel * panel; top < size_; top += panel) {
      prefetch_tile(top, left, width);
      add_tile<strip>(lanes, top, left, width, weights.data(), 0);
      mirror_tile(top, left);
    }
  }

  // Both a tile and its image are spread over many cache lines, which can come during the sums.
  void prefetch_tile(int top, int left, int width) {
    const int end = std::min(top + panel, size_);
    for (int i = top; i < end; ++i) {
      prefetch(&(*matrix_)(left, i));
      prefetch(&(*matrix_)(left + width - 1, i));
    }
    for (int j = left; j < left + width; ++j) {
      prefetch(&(*matrix_)((top + end) / 2, j));
      prefetch(&(*matrix_)(end - 1, j));
    }
  }

  void mirror_tile(int top, int left) {
    const Index stride = size_;
    for (int i = std::max(top, left + 1); i < std::min(top + panel, size_); ++i) {
      double* target = &(*matrix_)(left, i);
      const double* source = &(*matrix_)(i, left);
      if (i >= left + strip) {
        for (int c = 0; c < strip; ++c) target[c] = source[c * stride];
      } else {
        for (int c = 0; c < i - left; ++c) target[c] = source[c * stride];
      }
    }
  }

  // Adds the vectors from `first` on, times their weights, to one panel of `width` columns. A whole
  // strip leaves the rows above `left` alone, which another thread may be writing.
  template <int columns, class L>
  void add_tile(L /*lanes*/, int top, int left, int width, const double* weights, int first) {
    // As many sums at a time as there are registers for.
    constexpr int rows = columns == 1 ? panel : 2 * L::count;
    constexpr int together = std::min(columns, L::count == 8 ? 8 : 4);
    std::array<double, std::size_t{together} * rows> changes;  // NOLINT: filled before it is read
    for (int row = 0; row < panel; row += rows) {
      const int from = columns == 1 ? 0 : std::max(0, left - top - row);
      const int to = std::min(rows, size_ - top - row);
      for (int column = 0; column < width && from < to; column += together) {
        multiply<L, rows / L::count, together, columns>(&entry(top + row, 0), weights + column,
                                                        first, changes.data());
        for (int c = 0; c < std::min(together, width - column); ++c) {
          add_part<rows>(&(*matrix_)(top + row, left + column + c), &changes[Index{c} * rows], from,
                         to);
        }
      }
    }
  }

  template <class L, int packs, int together, int columns>
  void multiply(const double* vectors, const double* weights, int first, double* out) const {
    using Pack = typename L::Pack;
    Pack sums[together][packs];  // NOLINT: std::array would drop the attribute
    EDGEWISE_DETAIL_UNROLL
    for (int k = 0; k < together * packs; ++k) sums[k / packs][k % packs] = Pack{};
    for (int t = first; t < held_; ++t) {
      EDGEWISE_DETAIL_UNROLL
      for (int k = 0; k < packs; ++k) {
        Pack values;
        std::memcpy(&values, vectors + (t * panel + k * L::count), sizeof values);
        EDGEWISE_DETAIL_UNROLL
        for (int c = 0; c < together; ++c) sums[c][k] += values * weights[t * columns + c];
      }
    }
    EDGEWISE_DETAIL_UNROLL
    for (int k = 0; k < together * packs; ++k) {
      const Pack sum = sums[k / packs][k % packs];
      std::memcpy(out + Index{k} * L::count, &sum, sizeof sum);
    }
  }

  template <int rows>
  static void add_part(double* target, const double* change, int from, int to) {
    if (to - from == rows) {  // a constant length, which is vectorised
      for (int r = 0; r < rows; ++r) target[r] += change[r];
    } else {
      for (int r = from; r < to; ++r) target[r] += change[r];
    }
  }

  Matrix* matrix_ = nullptr;
  int threads_ = 1;
  int size_ = 0;
  int capacity_ = 0;
  int held_ = 0;                 // vectors: σ and u in turn
  std::vector<double> vectors_;  // panel by panel
  Nodes applied_;                // how many of them each column has had
  Vector diagonal_;
};

}  // namespace edgewise::detail
