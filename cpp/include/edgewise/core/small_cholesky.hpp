// A Cholesky solver for the many small systems on a node's neighbours, where a general routine
// spends more on set-up than on arithmetic. It reuses its storage.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/simd.hpp>

namespace edgewise::detail {

class SmallCholesky {
 public:
  /// Factors the matrix of the given size whose entries are `entry(a, b)`, for b <= a, and replaces
  /// the vector x by L⁻¹ x.
  template <class Entry>
  void factor(int size, const Entry& entry, double* x) {
    size_ = size;
    // x rides along as one more row. Columns are padded with zeros to whole vectors at both ends,
    // so that no loop has a remainder.
    const int end = (size + width) / width * width;
    if (lower_.rows() < end) lower_.resize(2 * Index{end}, 2 * Index{end});
    vectorized([&] {
      for (int b = 0; b < size; ++b) {
        double* column = &lower_(0, b);
        const int first = b / width * width;
        std::fill_n(column + first, width, 0.0);
        std::fill_n(column + end - width, width, 0.0);
        for (int a = b; a < size; ++a) column[a] = entry(a, b);
        column[size] = x[b];
      }
      for (int b = 0; b < size; ++b) {
        finish_column(b, b / width * width, end);
        x[b] = lower_(size, b);
      }
    });
  }

  /// Keeps the factor of the leading block of that size.
  void truncate(int size) { size_ = size; }

  [[nodiscard]] int size() const { return size_; }

  /// 1 / L_aa
  [[nodiscard]] double reciprocal(int a) const { return lower_(a, a); }

  /// x ← L⁻ᵀ x
  void solve_upper(double* x) const {
    for (int b = size_ - 1; b >= 0; --b) {
      const double value = x[b] *= lower_(b, b);
      for (int a = 0; a < b; ++a) x[a] -= lower_(b, a) * value;
    }
  }

 private:
  static constexpr int width = 4;

  void finish_column(int b, int first, int end) {
    const Index stride = lower_.rows();
    double* column = &lower_(first, b);
    const int length = (end - first) / width * width;
    int k = 0;
    for (; k + 4 <= b; k += 4) {
      const double* earlier = &lower_(first, k);
      const double s0 = lower_(b, k);
      const double s1 = lower_(b, k + 1);
      const double s2 = lower_(b, k + 2);
      const double s3 = lower_(b, k + 3);
      EDGEWISE_DETAIL_SIMD
      for (int a = 0; a < length; ++a) {
        column[a] -= (s0 * earlier[a] + s1 * earlier[a + stride]) +
                     (s2 * earlier[a + 2 * stride] + s3 * earlier[a + 3 * stride]);
      }
    }
    for (; k < b; ++k) add_scaled(column, -lower_(b, k), &lower_(first, k), length);
    const double scale = 1 / std::sqrt(positive(lower_(b, b)));
    for (int a = 0; a < length; ++a) column[a] *= scale;
    lower_(b, b) = scale;
  }

  Matrix lower_;  // what lies above the diagonal means nothing
  int size_ = 0;
};

}  // namespace edgewise::detail
