// A column that is an unknown increasing function of its latent values: the extended rank
// likelihood of Hoff (2007). The data say only how the cells are ordered, and nothing of ties.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/quantiles.hpp>
#include <edgewise/core/truncated_normal.hpp>
#include <edgewise/latent/components.hpp>
#include <edgewise/latent/margins/loose_cells.hpp>
#include <edgewise/latent/margins/ranked_values.hpp>
#include <vector>

namespace edgewise::detail {

class RankedMargin final : public Margin {
 public:
  /// If `is_fixed`, the cells are the latent values, and only their cut points are found. Otherwise
  /// `sides` may mark some as limits; see LooseCells.
  explicit RankedMargin(const Vector& cells, bool is_fixed = false, const Vector& sides = Vector())
      : ranks_(LooseCells::levelled(cells, sides)),
        loose_(cells, sides, ranks_),
        fixed_(is_fixed ? cells : Vector()) {
    require(ranks_.levels() > 0, "every column of the data must have a cell that is not missing");
    require(!cells.array().isInf().any(), "the data must not be infinite");
  }

  [[nodiscard]] Vector guesses() const override {
    if (!is_scale_free()) return fixed_;
    Vector scores = standard_scores(ranks_);
    loose_.place(ranks_, scores.data());
    return scores;
  }
  [[nodiscard]] bool is_scale_free() const override { return fixed_.size() == 0; }
  [[nodiscard]] int cuts() const override { return ranks_.levels() - 1; }
  [[nodiscard]] double reflections() const override { return 0.8; }

  /// A sorted normal sample, with the ties in random order.
  void start(double* values, Random& random) const override {
    for (const int row : ranks_.missing) values[row] = random.normal();
    if (!is_scale_free()) return;
    std::vector<double> sample(ranks_.rows.size());
    for (double& value : sample) value = random.normal();
    std::ranges::sort(sample);
    for (int level = 0, first = 0; level < ranks_.levels(); first = ranks_.ends[level++]) {
      Nodes order(ranks_.at_level(level).size());
      permute(order, random);
      for (int k = 0; k < count(order); ++k)
        values[ranks_.rows[first + k]] = sample[first + order[k]];
    }
    loose_.place(ranks_, values);
  }

  void update(Column& column, Random& random) const override {
    if (!loose_.empty()) {
      warp(column, loose_.joined(ranks_, column.plain_values()), random);
      redraw_in_turn(column, random);
      loose_.redraw(ranks_, column, random);
    } else if (!is_scale_free()) {
      sorted_values(column, ranks_).find_cuts(column.cuts);
    } else if (column.is_plain()) {
      RankedValues ranked = sorted_values(column, ranks_);
      ranked.warp(random);
      ranked.redraw(column.work.slices, column.reflect, *column.work.uniforms, column.cuts);
      scatter(column.work.columns[0].data(), ranks_.rows, column.plain_values());
    } else {
      warp(column, ranks_, random);
      for (int turn = 0; turn < column.period(); ++turn) redraw_apart(column, turn);
    }
  }

 private:
  // They are left in the first of the column's spare panels.
  static RankedValues sorted_values(Column& column, const Ranks& ranks) {
    auto& [sorted, means, counts, unused] = column.work.columns;
    sorted.resize(column.size());
    means.resize(column.size());
    // The column is fetched in order, which is faster than in the order of its levels.
    for (Index row = 0; row < column.size(); row += panel) prefetch(column.plain_values() + row);
    if (column.is_plain()) gather(column.plain_means(), ranks.rows, means.data());
    gather(column.plain_values(), ranks.rows, sorted.data());
    RankedValues ranked({sorted.data(), ranks.rows.size()}, means,
                        column.is_plain() ? 1 / std::sqrt(column.precision(0)) : 1, ranks.ends);
    if (column.counts != nullptr) {
      counts.resize(column.size());
      gather(column.counts->data(), ranks.rows, counts.data());
      ranked.weigh(counts.data());
    }
    return ranked;
  }

  static void warp(Column& column, const Ranks& ranks, Random& random) {
    RankedValues ranked = sorted_values(column, ranks);
    column.is_plain() ? ranked.warp(random) : ranked.warp(column, ranks.rows, random);
    for (int k = 0; k < count(ranks.rows); ++k)
      column.set(ranks.rows[k], column.work.columns[0][k]);
  }

  // The values of one row in each period are out of one another's reach, so they move on vectors.
  void redraw_apart(Column& column, int turn) const {
    auto& [values, means, precisions, unused] = column.work.columns;
    for (Panels* each : {&values, &means, &precisions}) each->resize(column.size());
    Nodes rows(column.size());
    Nodes ends(ranks_.levels());
    std::vector<RankedValues::Extremes> held(ranks_.levels());
    int size = 0;
    for (int level = 0, period = column.period(); level < ranks_.levels(); ends[level++] = size) {
      RankedValues::Extremes others;
      for (const int row : ranks_.at_level(level)) {
        // Without a branch, which would be mispredicted half the time.
        const int is_own = row % period == turn ? 1 : 0;
        const double away = std::array{0.0, infinity}[is_own];
        others.include({.least = column.value(row) + away, .largest = column.value(row) - away});
        rows[size] = row;
        size += is_own;
      }
      held[level] = others;
    }
    rows.resize(size);
    column.gather_laws(rows, values.data(), means.data(), precisions.data());
    column.work.slices.open(values.data(), means.data(), size, precisions.data(), column.reflect,
                            *column.work.uniforms);
    RankedValues(values, means, 1, ends).redraw(column.work.slices, held, column.cuts);
    for (int k = 0; k < size; ++k) column.set(rows[k], values[k]);
  }

  // As RankedValues::redraw, for a column that has loose cells.
  void redraw_in_turn(Column& column, Random& random) const {
    const auto around = loose_.around(ranks_.levels(), column);
    double below = -infinity;
    for (int level = 0; level < ranks_.levels(); ++level) {
      double above = infinity;
      if (level < cuts()) {
        for (const int row : ranks_.at_level(level + 1)) above = std::min(above, column.value(row));
      }
      const double lower = std::max(below, around[level].largest);
      const double upper = std::min(above, around[level].least);
      below = -infinity;
      for (const int row : ranks_.at_level(level)) {
        const double mean = column.mean(row);
        const double deviation = 1 / std::sqrt(column.precision(row));
        column.set(row, column.reflect ? reflected_normal(column.value(row), mean, deviation, lower,
                                                          upper, random)
                                       : truncated_normal(mean, deviation, lower, upper, random));
        below = std::max(below, column.value(row));
      }
      if (level < cuts()) column.cuts[level] = (below + above) / 2;
    }
  }

  Ranks ranks_;
  LooseCells loose_;
  Vector fixed_;
};

}  // namespace edgewise::detail
