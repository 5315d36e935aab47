// Cells of a ranked column that lie under a limit, or above one. If no measured value is beyond the
// limit, such cells are one more level. Any others are *loose*: one that lies under a limit is
// below every measured value from that limit up, and may be anywhere among the rest.
#pragma once

#include <algorithm>
#include <edgewise/core/quantiles.hpp>
#include <edgewise/core/truncated_normal.hpp>
#include <edgewise/latent/column.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

class LooseCells {
 public:
  /// The least and the largest of some values.
  struct Range {
    double least = infinity;
    double largest = -infinity;
  };

  /// The cells that have a level, with NaN for the loose ones. `sides` is as for BoundedMargin.
  static Vector levelled(const Vector& cells, const Vector& sides) {
    if (sides.size() == 0 || sides.isZero(0)) return cells;
    const auto is_measured = sides.array() == 0 && !cells.array().isNaN();
    const double least = is_measured.select(cells, infinity).minCoeff();
    const double largest = is_measured.select(cells, -infinity).maxCoeff();
    return Vector::NullaryExpr(cells.size(), [&](Index row) {
      if (sides(row) < 0) return cells(row) <= least ? -infinity : not_a_number;
      if (sides(row) > 0) return cells(row) >= largest ? infinity : not_a_number;
      return cells(row);
    });
  }

  /// `ranks` are those of the levelled cells.
  LooseCells(const Vector& cells, const Vector& sides, const Ranks& ranks) {
    const Vector own = levelled(cells, sides);
    std::vector<double> values;
    values.reserve(ranks.levels());
    for (int level = 0; level < ranks.levels(); ++level)
      values.push_back(own(ranks.at_level(level).front()));
    for (const int row : ranks.missing) {
      if (std::isnan(cells(row))) continue;
      const bool is_under = sides(row) < 0;
      const Index level = is_under
                              ? std::ranges::lower_bound(values, cells(row)) - values.begin()
                              : std::ranges::upper_bound(values, cells(row)) - values.begin() - 1;
      const bool is_bound = level >= 0 && level < ranks.levels() && std::isfinite(values[level]);
      cells_.push_back(
          {.row = row, .level = is_bound ? static_cast<int>(level) : -1, .is_under = is_under});
    }
  }

  [[nodiscard]] bool empty() const { return cells_.empty(); }

  /// Puts each a little beyond the level that bounds it.
  void place(const Ranks& ranks, double* values) const {
    const std::vector<Range> levels = ranges_of(ranks, values);
    for (const Cell& cell : cells_) {
      const auto [lower, upper] = bounds_of(cell, levels);
      values[cell.row] = std::clamp(0.0, lower + 0.5, upper - 0.5);
    }
  }

  void redraw(const Ranks& ranks, Column& column, Random& random) const {
    if (empty()) return;
    const std::vector<Range> levels = ranges_of(ranks, column.plain_values());
    for (const Cell& cell : cells_) {
      const auto [lower, upper] = bounds_of(cell, levels);
      const double deviation = 1 / std::sqrt(column.precision(cell.row));
      column.set(cell.row,
                 truncated_normal(column.mean(cell.row), deviation, lower, upper, random));
    }
  }

  /// For each level: the largest of those that must lie under it, and the least above it.
  [[nodiscard]] std::vector<Range> around(int levels, const Column& column) const {
    std::vector<Range> found(levels);
    for (const auto& [row, level, is_under] : cells_) {
      if (level < 0) continue;
      Range& own = found[level];
      if (is_under) own.largest = std::max(own.largest, column.value(row));
      if (!is_under) own.least = std::min(own.least, column.value(row));
    }
    return found;
  }

  /// The order in which each has joined the first level that reaches up to it, or else the last.
  /// A warp keeps that order, and finds the same knots in it.
  [[nodiscard]] Ranks joined(Ranks ranks, const double* values) const {
    const std::vector<Range> levels = ranges_of(ranks, values);
    std::vector<std::pair<int, int>> guests;
    guests.reserve(cells_.size());
    for (const Cell& cell : cells_) {
      const auto host = std::ranges::lower_bound(levels.begin(), levels.end() - 1, values[cell.row],
                                                 {}, &Range::largest);
      guests.emplace_back(static_cast<int>(host - levels.begin()), cell.row);
    }
    std::ranges::sort(guests);
    Nodes rows;
    auto guest = guests.begin();
    for (int level = 0, first = 0; level < ranks.levels(); ++level) {
      rows.insert(rows.end(), ranks.rows.begin() + first, ranks.rows.begin() + ranks.ends[level]);
      for (; guest != guests.end() && guest->first == level; ++guest) rows.push_back(guest->second);
      first = std::exchange(ranks.ends[level], count(rows));
    }
    ranks.rows = std::move(rows);
    return ranks;
  }

 private:
  struct Cell {
    int row;
    int level;  // the nearest that bounds it, or -1 if no measured value does
    bool is_under;
  };

  static std::pair<double, double> bounds_of(const Cell& cell, const std::vector<Range>& levels) {
    if (cell.level < 0) return {-infinity, infinity};
    if (cell.is_under) return {-infinity, levels[cell.level].least};
    return {levels[cell.level].largest, infinity};
  }

  static std::vector<Range> ranges_of(const Ranks& ranks, const double* values) {
    std::vector<Range> found(ranks.levels());
    for (int level = 0; level < ranks.levels(); ++level) {
      for (const int row : ranks.at_level(level)) {
        found[level].least = std::min(found[level].least, values[row]);
        found[level].largest = std::max(found[level].largest, values[row]);
      }
    }
    return found;
  }

  std::vector<Cell> cells_;
};

}  // namespace edgewise::detail
