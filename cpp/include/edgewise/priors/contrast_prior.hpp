// The part of the learned slab that concerns unordered nodes. Such a node has several columns, its
// *contrasts*, which are all joined to one another. Its edge to another node is the block of all
// the entries of K between their columns.
//
// The m strengths θ in a block are independent and normal about zero, so no turn of the contrasts
// changes their law, and neither does the order of the levels. Their deviation is one of several,
// all equally likely, which double from the slab's weakest strength over m^(1/4). That is about the
// least that a test with m degrees of freedom can find. The unit of a contrast is one.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/archive.hpp>
#include <edgewise/priors/slab.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// Draws a place by those logs of its chances, and returns it with the log of their sum.
inline std::pair<int, double> draw_by_logs(std::span<const double> logs, double uniform) {
  const double most = std::ranges::max(logs);
  double total = 0;
  for (const double each : logs) total += std::exp(each - most);
  int place = 0;
  for (double left = uniform * total; place + 1 < std::ssize(logs); ++place) {
    left -= std::exp(logs[place] - most);
    if (left < 0) break;
  }
  return {place, most + std::log(total)};
}

class ContrastPrior {
 public:
  /// `groups` has the columns of each unordered node. The first is the node's own place, and the
  /// others come after those of all the nodes.
  ContrastPrior(int columns, const std::vector<Nodes>& groups, double weakest)
      : weakest_(weakest), node_of_(columns), group_of_(columns, -1) {
    int nodes = columns;
    for (const Nodes& group : groups) nodes -= count(group) - 1;
    for (int j = 0; j < nodes; ++j) columns_of_.push_back({node_of_[j] = j});
    for (const Nodes& group : groups) {
      for (int k = 0; k < count(group); ++k) {
        const int j = group[k];
        require(j >= 0 && j < columns && (k == 0) == (j < nodes) && group_of_[j] < 0,
                "the contrasts do not fit the columns");
        node_of_[j] = group[0];
        group_of_[j] = count(unordered_);
      }
      columns_of_[unordered_.emplace_back(group.at(0))] = group;
    }
    widths_.setOnes(count(unordered_), nodes);
  }

  [[nodiscard]] int nodes() const { return static_cast<int>(columns_of_.size()); }
  [[nodiscard]] const Nodes& unordered() const { return unordered_; }
  [[nodiscard]] const Nodes& columns_of(int node) const { return columns_of_[node]; }
  [[nodiscard]] int node_of(int column) const { return node_of_[column]; }
  [[nodiscard]] bool is_contrast(int column) const { return group_of_[column] >= 0; }
  [[nodiscard]] bool holds(int i, int j) const { return is_contrast(i) || is_contrast(j); }

  /// The variances that the block between two nodes may have.
  void list_variances(int a, int b, std::vector<double>& found) const {
    found.assign(1, least_variance(a, b));
    while (4 * found.back() < Slab::most_mean * Slab::most_mean) found.push_back(4 * found.back());
  }

  /// Gives it the one at that place in the list.
  void choose(int a, int b, int place) { widths_(block_of(a, b)) = std::pow(4, place); }

  /// On the entry of two columns, of which one is a contrast. Within a node it is nothing.
  [[nodiscard]] Pull pull(int i, int j, double unit) const {
    const int a = node_of_[i];
    const int b = node_of_[j];
    if (a == b) return {};
    return {.curvature = unit * unit / (widths_(block_of(a, b)) * least_variance(a, b)),
            .slope = 0};
  }

  /// Redraws the variance of each block that is there.
  void update(const Matrix& precision, const Vector& units, Random& random) {
    std::vector<double> logs;
    for (const int a : unordered_) {
      for (int b = 0; b < nodes(); ++b) {
        if (precision(a, b) == 0 || (is_contrast(b) && b <= a)) continue;
        double squares = 0;
        for (const int i : columns_of_[a]) {
          for (const int j : columns_of_[b]) squares += std::pow(precision(i, j) * units(j), 2);
        }
        list_variances(a, b, logs);
        for (double& each : logs) each = -(entries(a, b) * std::log(each) + squares / each) / 2;
        choose(a, b, draw_by_logs(logs, random.uniform()).first);
      }
    }
  }

  void persist(const Archive& archive) {
    archive.field("slab.block_widths", widths_);
    require(widths_.allFinite() && (widths_.array() >= 1).all(),
            "the saved state gives a block of edges an impossible width");
  }

 private:
  [[nodiscard]] double entries(int a, int b) const {
    return static_cast<double>(columns_of_[a].size() * columns_of_[b].size());
  }

  [[nodiscard]] double least_variance(int a, int b) const {
    return weakest_ * weakest_ / std::sqrt(entries(a, b));
  }

  [[nodiscard]] Index block_of(int a, int b) const {
    if (!is_contrast(a) || (is_contrast(b) && b < a)) std::swap(a, b);
    return group_of_[a] + b * widths_.rows();
  }

  double weakest_;
  Nodes node_of_;
  Nodes group_of_;  // among the unordered nodes, or -1
  Nodes unordered_;
  std::vector<Nodes> columns_of_;
  Matrix widths_;  // each block's variance over its least, by its first unordered node
};

}  // namespace edgewise::detail
