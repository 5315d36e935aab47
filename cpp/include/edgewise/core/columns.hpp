// Arithmetic on the long columns of a table, with the widest vectors that the processor has.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <edgewise/core/panels.hpp>
#include <edgewise/core/stop.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline void scale(double* column, Index length, double factor) {
  with_widest_lanes([=](auto) {
    EDGEWISE_DETAIL_SIMD
    for (Index i = 0; i < length; ++i) column[i] *= factor;
  });
}

/// out[k] = column[rows[k]]
inline void gather(const double* column, const Nodes& rows, double* out) {
  const int* places = rows.data();
  EDGEWISE_DETAIL_UNROLL
  for (Index k = 0, size = count(rows); k < size; ++k)
    std::memcpy(out + k, column + places[k], sizeof(double));
}

/// column[rows[k]] = values[k]
inline void scatter(const double* values, const Nodes& rows, double* column) {
  const int* places = rows.data();
  EDGEWISE_DETAIL_UNROLL
  for (Index k = 0, size = count(rows); k < size; ++k)
    std::memcpy(column + places[k], values + k, sizeof(double));
}

/// A weighted sum of columns.
class Combination {
 public:
  void clear() { terms_.clear(); }
  void add(double weight, const double* column) { terms_.emplace_back(weight, column); }

  void write(double* out, int length) const {
    stop_if_asked();
    with_widest_lanes([&]<class L>(L) {
      int done = write_packs<L, 8>(out, 0, length);
      done = write_packs<L, 1>(out, done, length);
      write_packs<Lanes<1>, 1>(out, done, length);
    });
  }

 private:
  template <class L, int packs>
  int write_packs(double* out, int first, int length) const {
    for (; first + packs * L::count <= length; first += packs * L::count) {
      typename L::Pack sums[packs] = {};  // NOLINT: std::array would drop the attribute
      for (const auto& [weight, column] : terms_) {
        EDGEWISE_DETAIL_UNROLL
        for (Index k = 0; k < packs; ++k) sums[k] += *L::at(column + first + k * L::count) * weight;
      }
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < packs; ++k) *L::at(out + first + k * L::count) = sums[k];
    }
    return first;
  }

  std::vector<std::pair<double, const double*>> terms_;
};

/// out = from + sign · left right, in one pass. `from` may be `out`, or null for zero. It suits a
/// `left` of long columns, if that or `right` has only a few.
inline void add_product(Matrix& out, const Matrix* from, double sign, const Matrix& left,
                        const Matrix& right) {
  out.resize(left.rows(), right.cols());
  Combination terms;
  for (Index j = 0; j < right.cols(); ++j) {
    terms.clear();
    if (from != nullptr) terms.add(1, from->col(j).data());
    for (Index k = 0; k < left.cols(); ++k) terms.add(sign * right(k, j), left.col(k).data());
    terms.write(out.col(j).data(), static_cast<int>(left.rows()));
  }
}

/// The products of a few columns with a few others: as many sums as the registers hold.
template <class L>
struct CrossTile {
  static constexpr Index height = 4;
  static constexpr Index width = L::count == 8 ? 5 : 3;

  /// Of the columns from `top` and from `first` on. Those past the last repeat it.
  CrossTile(const Matrix& left, Index top, const Matrix& right, Index first) {
    for (Index i = 0; i < height; ++i) lefts[i] = &left(0, std::min(top + i, left.cols() - 1));
    for (Index j = 0; j < width; ++j) rights[j] = &right(0, std::min(first + j, right.cols() - 1));
  }

  template <class M>
  void add_rows(int from, int to) {
    typename M::Pack sums[height * width] = {};  // NOLINT: std::array would drop the attribute
    for (Index k = from; k < to; k += M::count) {
      typename M::Pack held[width];  // NOLINT: likewise
      EDGEWISE_DETAIL_UNROLL
      for (Index j = 0; j < width; ++j) held[j] = *M::at(rights[j] + k);
      EDGEWISE_DETAIL_UNROLL
      for (Index i = 0; i < height; ++i) {
        const typename M::Pack value = *M::at(lefts[i] + k);
        EDGEWISE_DETAIL_UNROLL
        for (Index j = 0; j < width; ++j) sums[j * height + i] += value * held[j];
      }
    }
    EDGEWISE_DETAIL_UNROLL
    for (Index j = 0; j < width; ++j) {
      EDGEWISE_DETAIL_UNROLL
      for (Index i = 0; i < height; ++i) entries[j * height + i] += M::sum(sums[j * height + i]);
    }
  }

  std::array<const double*, height> lefts{};
  std::array<const double*, width> rights{};
  std::array<double, height * width> entries{};
};

/// Adds leftᵀ right, of the rows from `start` to before `stop`. With `lower_only`, what lies above
/// the diagonal means nothing.
inline void add_cross_product(Matrix& result, const Matrix& left, const Matrix& right, Index start,
                              Index stop, bool lower_only = false) {
  constexpr Index most_rows = 512;  // so that the columns of a tile stay in the nearest cache
  with_widest_lanes([&]<class L>(L) {
    using Tile = CrossTile<L>;
    for (Index row = start; row < stop; row += most_rows) {
      const auto end = static_cast<int>(std::min(row + most_rows, stop));
      for (Index first = 0; first < right.cols(); first += Tile::width) {
        stop_if_asked();
        for (Index top = lower_only ? first : 0; top < left.cols(); top += Tile::height) {
          Tile tile(left, top, right, first);
          in_packs<L>(static_cast<int>(row), end,
                      [&]<class M>(M, int from, int to) { tile.template add_rows<M>(from, to); });
          for (Index j = 0; j < std::min(Tile::width, right.cols() - first); ++j) {
            for (Index i = 0; i < std::min(Tile::height, left.cols() - top); ++i)
              result(top + i, first + j) += tile.entries[j * Tile::height + i];
          }
        }
      }
    }
  });
}

/// The same of all the rows.
inline Matrix cross_product(const Matrix& left, const Matrix& right, bool lower_only = false) {
  Matrix result = Matrix::Zero(left.cols(), right.cols());
  add_cross_product(result, left, right, 0, left.rows(), lower_only);
  return result;
}

}  // namespace edgewise::detail
