// A column that is an unknown increasing function of its latent values: the extended rank
// likelihood of Hoff (2007). The data say only how the cells are ordered, and nothing of ties.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/quantiles.hpp>
#include <edgewise/core/truncated_normal.hpp>
#include <edgewise/latent/components.hpp>
#include <edgewise/latent/margins/ranked_values.hpp>
#include <vector>

namespace edgewise::detail {

class RankedMargin final : public Margin {
 public:
  /// If `is_fixed`, the cells are the latent values, and only their cut points are found.
  explicit RankedMargin(const Vector& cells, bool is_fixed = false)
      : ranks_(cells), fixed_(is_fixed ? cells : Vector()) {
    require(ranks_.levels() > 0, "every column of the data must have a cell that is not missing");
    require(!cells.array().isInf().any(), "the data must not be infinite");
  }

  [[nodiscard]] Vector guesses() const override {
    return is_scale_free() ? standard_scores(ranks_) : fixed_;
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
  }

  void update(Column& column, Random& random) const override {
    Panels& sorted = column.work.columns[0];
    Panels& means = column.work.columns[1];
    sorted.resize(column.size());
    means.resize(column.size());
    // The column is fetched in order, which is faster than in the order of its levels.
    for (Index row = 0; row < column.size(); row += panel) prefetch(column.plain_values() + row);
    if (column.is_plain()) gather(column.plain_means(), ranks_.rows, means.data());
    gather(column.plain_values(), ranks_.rows, sorted.data());
    RankedValues ranked({sorted.data(), ranks_.rows.size()}, means,
                        column.is_plain() ? 1 / std::sqrt(column.precision(0)) : 1, ranks_.ends);
    if (!is_scale_free()) {
      ranked.find_cuts(column.cuts);
    } else if (column.is_plain()) {
      ranked.warp(random);
      ranked.redraw(column.work.slices, column.reflect, *column.work.uniforms, column.cuts);
      scatter(sorted.data(), ranks_.rows, column.plain_values());
    } else {
      ranked.warp(column, ranks_.rows, random);
      for (int k = 0; k < count(ranks_.rows); ++k) column.set(ranks_.rows[k], sorted[k]);
      redraw_in_turn(column, random);
    }
  }

 private:
  // As RankedValues::redraw, for values whose laws depend on one another.
  void redraw_in_turn(Column& column, Random& random) const {
    double lower = -infinity;
    for (int level = 0; level < ranks_.levels(); ++level) {
      double upper = infinity;
      if (level < cuts()) {
        for (const int row : ranks_.at_level(level + 1)) upper = std::min(upper, column.value(row));
      }
      double largest = -infinity;
      for (const int row : ranks_.at_level(level)) {
        const double mean = column.mean(row);
        const double deviation = 1 / std::sqrt(column.precision(row));
        column.set(row, column.reflect ? reflected_normal(column.value(row), mean, deviation, lower,
                                                          upper, random)
                                       : truncated_normal(mean, deviation, lower, upper, random));
        largest = std::max(largest, column.value(row));
      }
      lower = largest;
      if (level < cuts()) column.cuts[level] = (lower + upper) / 2;
    }
  }

  Ranks ranks_;
  Vector fixed_;
};

}  // namespace edgewise::detail
