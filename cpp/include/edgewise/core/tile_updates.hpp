// The arithmetic of held_matrix.hpp: a batch of updates ±vvᵀ, added to tiles or to columns.
#pragma once

#include <algorithm>
#include <array>
#include <edgewise/core/panels.hpp>

namespace edgewise::detail {

inline constexpr int tile = panel * panel;
/// The rows whose held entries stay in the nearest cache.
inline constexpr int band = 4 * panel;

/// Where the tiles of the panel that begins at row `top` begin. They hold it column by column.
inline Index row_of_tiles(int top) { return Index{top} * (top + panel) / 2; }

/// The rows that are kept up to date: whole panels, from `first` to before `end`.
struct Extent {
  int first;
  int end;
};

/// The vectors lie panel by panel, with room for `capacity` of them.
struct Updates {
  static constexpr int most = 48;

  int count = 0;
  Panels vectors;
  std::array<double, most> signs{};

  /// Of entry i of the first vector. The others follow a panel apart.
  static Index start_of(int i, int capacity) {
    return Index{i / panel} * capacity * panel + i % panel;
  }

  /// Adds what they give the columns at those places, which lie one after another in `out`.
  template <class L, int columns>
  void add_to_columns(const int* places, int capacity, Extent extent, double* out) const {
    if (count == 0) return;
    std::array<double, std::size_t{most} * columns> weights;  // NOLINT: filled as far as it is read
    for (int c = 0; c < columns; ++c) {
      const double* own = &vectors[start_of(places[c], capacity)];
      for (Index t = 0; t < count; ++t) weights[t * columns + c] = signs[t] * own[t * panel];
    }
    constexpr int sums = L::count == panel ? 16 : 8;  // that fit in the registers
    constexpr int packs = columns == 1 ? 8 : sums / 4;
    const int done =
        add_packs<L, columns, packs>(extent.first, weights.data(), capacity, extent.end, out);
    add_packs<L, columns, 1>(done, weights.data(), capacity, extent.end, out);
  }

  /// Writes the tiles of the band that begins at row `first`, with the updates. `from` may be `to`.
  template <class L>
  // NOLINTNEXTLINE(readability-non-const-parameter): the tiles write through it
  void add_to_band(int first, int capacity, Extent extent, const double* from, double* to) const {
    const int end = std::min(first + band, extent.end);
    alignas(64) std::array<double, std::size_t{band} * most> rows;  // NOLINT: as above
    const auto rows_at = [&](int top) { return &rows[Index{top - first} * most]; };
    for (int top = first; top < end; top += panel) {
      const double* source = &vectors[start_of(top, capacity)];
      for (int t = 0; t < count; ++t) {
        for (int k = t * panel; k < (t + 1) * panel; k += L::count)
          *L::at(rows_at(top) + k) = *L::at(source + k) * signs[t];
      }
    }
    for (int left = extent.first; left < end; left += panel) {
      const double* columns = &vectors[start_of(left, capacity)];
      const auto tile_at = [&](int top) {
        const Index place = row_of_tiles(top) + Index{left} * panel;
        return Tile{.from = from + place, .to = to + place, .rows = rows_at(top)};
      };
      int top = std::max(first, left);
      if constexpr (L::count == panel) {
        for (; top + panel < end; top += 2 * panel)
          update_two<L>(tile_at(top), tile_at(top + panel), columns, left < top);
      }
      for (; top < end; top += panel) update_one<L>(tile_at(top), columns, left < top);
    }
  }

 private:
  struct Tile {
    const double* from;
    double* to;
    const double* rows;
  };

  template <class L, int columns, int packs>
  int add_packs(int first, const double* weights, int capacity, Index length, double* out) const {
    for (; first + packs * L::count <= length; first += packs * L::count) {
      typename L::Pack sums[columns * packs];  // NOLINT: std::array would drop the attribute
      const auto place = [&](Index s) {
        return out + s / packs * length + first + s % packs * L::count;
      };
      EDGEWISE_DETAIL_UNROLL
      for (Index s = 0; s < Index{columns} * packs; ++s) sums[s] = *L::at(place(s));
      const double* term = &vectors[start_of(first, capacity)];
      for (Index t = 0; t < count; ++t, term += panel) {
        EDGEWISE_DETAIL_UNROLL
        for (Index s = 0; s < Index{columns} * packs; ++s) {
          sums[s] += *L::at(term + start_of(static_cast<int>(s % packs) * L::count, capacity)) *
                     weights[t * columns + s / packs];
        }
      }
      EDGEWISE_DETAIL_UNROLL
      for (Index s = 0; s < Index{columns} * packs; ++s) *L::at(place(s)) = sums[s];
    }
    return first;
  }

  // With a panel in one register there is room for two tiles, which halves the loads.
  template <class L>
  void update_two(Tile upper, Tile lower, const double* columns, bool has_next) const {
    typename L::Pack sums[2 * panel];  // NOLINT: std::array would drop the attribute
    EDGEWISE_DETAIL_UNROLL
    for (Index k = 0; k < panel; ++k) {
      sums[2 * k] = *L::at(upper.from + k * panel);
      sums[2 * k + 1] = *L::at(lower.from + k * panel);
      if (has_next) {
        prefetch(upper.to + tile + k * panel);
        prefetch(lower.to + tile + k * panel);
      }
    }
    for (Index at = 0, end = Index{count} * panel; at < end; at += panel) {
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) {
        sums[2 * k] += *L::at(upper.rows + at) * columns[at + k];
        sums[2 * k + 1] += *L::at(lower.rows + at) * columns[at + k];
      }
    }
    EDGEWISE_DETAIL_UNROLL
    for (Index k = 0; k < panel; ++k) {
      *L::at(upper.to + k * panel) = sums[2 * k];
      *L::at(lower.to + k * panel) = sums[2 * k + 1];
    }
  }

  // Eight sums at a time, which is as many as keep the multipliers busy.
  template <class L>
  void update_one(Tile own, const double* columns, bool has_next) const {
    constexpr int each = panel / L::count;
    for (Index left = 0; left < panel; left += L::count) {
      typename L::Pack sums[panel];  // NOLINT: std::array would drop the attribute
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) {
        sums[k] = *L::at(own.from + left * panel + k * L::count);
        if (has_next && k % each == 0) prefetch(own.to + tile + left * panel + k * L::count);
      }
      for (Index at = 0, end = Index{count} * panel; at < end; at += panel) {
        EDGEWISE_DETAIL_UNROLL
        for (Index k = 0; k < panel; ++k)
          sums[k] += *L::at(own.rows + at + k % each * L::count) * columns[at + left + k / each];
      }
      EDGEWISE_DETAIL_UNROLL
      for (Index k = 0; k < panel; ++k) *L::at(own.to + left * panel + k * L::count) = sums[k];
    }
  }
};

}  // namespace edgewise::detail
