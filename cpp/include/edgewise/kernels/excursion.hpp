// A tempered transition (Neal 1996) on the edges of a few nodes, under the normal approximation.
//
// On collinear data a whole bundle of edges can stand in for another, and the graphs between the
// two have both or neither. So the odds of these edges are raised step by step until both bundles
// are in, and lowered again. The walk is reversible for the approximate posterior of the graph.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/gwishart/normal_approximation.hpp>
#include <edgewise/kernels/edge_target.hpp>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The odds of an edge of the chosen node, under the approximation.
inline double approximate_odds(const EdgeTarget<Graph>& target, const Graph& graph,
                               const CommonNeighbours& common, int other,
                               NormalApproximation::Marginal law, Vector& work) {
  work.resize(graph.nodes());
  target.pair_odds(graph, common, other, other + 1, work.data());
  const SizeOdds size = target.size_odds(graph);
  return work(other) * (common.joined()[other] != 0 ? size.present : size.absent) *
         std::sqrt(2 * std::numbers::pi * law.variance) *
         capped_exp(std::abs(law.mean * law.mean / (2 * law.variance)));
}

class Excursion {
 public:
  explicit Excursion(int nodes) : common_(nodes) {}

  /// The entries that the walk has flipped; none if it is rejected.
  Nodes run(const EdgeTarget<Graph>& target, const Graph& graph, NormalApproximation& guide,
            const Nodes& nodes, Random& random) {
    pairs_.clear();
    Nodes entries;
    for (auto j = nodes.begin(); j != nodes.end(); ++j) {
      for (int i = 0; i < graph.nodes(); ++i) {
        if (std::find(nodes.begin(), j + 1, i) != j + 1) continue;
        pairs_.emplace_back(i, *j);
        entries.push_back(guide.entry(i, *j));
      }
    }
    guide.restrict_to(entries, table_, target_);
    Graph walker = graph;
    double log_ratio = 0;
    for (int turn = 1; turn <= 2 * rungs; ++turn) {
      const bool is_rising = turn <= rungs;
      if (is_rising) log_ratio += static_cast<double>(walker.edge_count());
      pass(target, walker, std::exp(most / rungs * (is_rising ? turn : 2 * rungs + 1 - turn)),
           is_rising, random);
      if (!is_rising) log_ratio -= static_cast<double>(walker.edge_count());
    }
    if (!accepts(most / rungs * log_ratio, random)) return {};
    std::erase_if(entries, [&](int entry) {
      const auto [i, j] = guide.ends(entry);
      return walker.has_edge(i, j) == graph.has_edge(i, j);
    });
    return entries;
  }

 private:
  static constexpr int rungs = 15;
  static constexpr double most = 1.5;  // that is added to the log odds

  void pass(const EdgeTarget<Graph>& target, Graph& graph, double boost, bool forwards,
            Random& random) {
    const auto size = static_cast<int>(pairs_.size());
    for (int step = 0; step < size; ++step) {
      const int a = forwards ? step : size - 1 - step;
      const auto [i, j] = pairs_[a];
      if (step == 0 || j != common_.node()) common_.open(graph, j);
      const bool present = graph.has_edge(i, j);
      const double odds =
          boost * approximate_odds(target, graph, common_, i,
                                   NormalApproximation::marginal(table_(a, a), target_(a), present),
                                   work_);
      if (!(present ? random.uniform() * odds < 1 : random.uniform() < odds)) continue;
      graph.flip(i, j);
      common_.follow_flip(graph, i);
      sweep(a, present);
    }
  }

  // As NormalApproximation::flip.
  void sweep(int a, bool was_free) {
    const auto size = static_cast<int>(table_.rows());
    const double reciprocal = 1 / table_(a, a);
    const double scale = was_free ? -reciprocal : reciprocal;
    const double own = target_(a);
    column_ = table_.col(a);
    target_ -= own * reciprocal * column_;
    target_(a) = own * scale;
    vectorized([&] {
      for (int b = 0; b < size; ++b)
        add_scaled(&table_(0, b), -reciprocal * column_(b), column_.data(), size);
    });
    column_ *= scale;
    column_(a) = -reciprocal;
    table_.col(a) = column_;
    table_.row(a) = column_.transpose();
  }

  std::vector<std::pair<int, int>> pairs_;
  CommonNeighbours common_;
  Matrix table_;
  Vector target_;
  Vector column_;
  Vector work_;
};

}  // namespace edgewise::detail
