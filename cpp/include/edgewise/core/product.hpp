// A matrix product with the widest vectors that the processor has. Eigen's own uses only those that
// the whole program was compiled for, which in a distributed build are the narrowest.
#pragma once

#include <algorithm>
#include <array>
#include <edgewise/core/columns.hpp>
#include <edgewise/core/panels.hpp>
#include <edgewise/core/stop.hpp>

namespace edgewise::detail {

/// Twelve sums at a time, which with their factors fill sixteen registers.
template <class L>
struct ProductTile {
  static constexpr Index height = 2 * L::count;
  static constexpr Index width = 6;

  /// `strip` has `height` entries for each row of `right`. Columns past the last repeat it.
  ProductTile(const double* strip, const Matrix& right, Index first) {
    std::array<const double*, width> columns{};
    for (Index j = 0; j < width; ++j) columns[j] = &right(0, std::min(first + j, right.cols() - 1));
    typename L::Pack sums[2 * width] = {};  // NOLINT: std::array would drop the attribute
    for (Index k = 0, inner = right.rows(); k < inner; ++k) {
      EDGEWISE_DETAIL_UNROLL
      for (Index s = 0; s < 2 * width; ++s)
        sums[s] += *L::at(strip + k * height + s % 2 * L::count) * columns[s / 2][k];
    }
    EDGEWISE_DETAIL_UNROLL
    for (Index s = 0; s < 2 * width; ++s) *L::at(&entries[s * L::count]) = sums[s];
  }

  std::array<double, height * width> entries{};
};

inline Matrix product(const Matrix& left, const Matrix& right) {
  Matrix result;
  const Index inner = left.cols();
  if (left.rows() >= 128 && std::min(inner, right.cols()) <= 3) {
    add_product(result, nullptr, 1, left, right);
    return result;
  }
  result.setZero(left.rows(), right.cols());
  if (inner == 0) return result;
  Panels strip(static_cast<std::size_t>(inner) * 2 * panel);
  with_widest_lanes([&]<class L>(L) {
    using Tile = ProductTile<L>;
    for (Index top = 0; top < left.rows(); top += Tile::height) {
      stop_if_asked();
      const Index rows = std::min(Tile::height, left.rows() - top);
      for (Index k = 0; k < inner; ++k) std::copy_n(&left(top, k), rows, &strip[k * Tile::height]);
      for (Index first = 0; first < right.cols(); first += Tile::width) {
        const Tile tile(strip.data(), right, first);
        for (Index j = 0; j < std::min(Tile::width, right.cols() - first); ++j)
          std::copy_n(&tile.entries[j * Tile::height], rows, &result(top, first + j));
      }
    }
  });
  return result;
}

/// XᵀX for a few long rows, on which `gram` is slow.
inline Matrix outer(const Matrix& rows) { return product(rows.transpose(), rows); }

/// Calls `visit(j, entries)` on each column of X Xᵀ, from its diagonal down, without forming it
/// whole.
template <class Visit>
void for_outer_columns(const Matrix& x, const Visit& visit) {
  constexpr Index width = 192;
  for (Index first = 0; first < x.rows(); first += width) {
    const Matrix strip =
        product(x.bottomRows(x.rows() - first),
                x.middleRows(first, std::min(width, x.rows() - first)).transpose());
    for (Index k = 0; k < strip.cols(); ++k) visit(first + k, &strip(k, k));
  }
}

/// Adds sign · XᵀX to a symmetric matrix.
inline void add_outer(Matrix& matrix, double sign, const Matrix& rows) {
  const Index size = matrix.rows();
  for_outer_columns(rows.transpose(), [&](Index j, const double* lower) {
    matrix.col(j).tail(size - j) += sign * Eigen::Map<const Vector>(lower, size - j);
  });
  for (Index top = 0; top < size; top += chunk) {
    for (Index j = top + 1; j < size; ++j) {
      for (Index i = top; i < std::min(top + chunk, j); ++i) matrix(i, j) = matrix(j, i);
    }
  }
}

}  // namespace edgewise::detail
