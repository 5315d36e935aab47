// Hill climbing on a NodeScore, in the two phases of Pensar et al. (2017). First each node chooses
// its neighbours alone. The edges that both ends chose, or either, are the candidates. From the
// graph of those that both chose, the whole score with the prior is then climbed by flipping them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/kernels/gain_table.hpp>
#include <utility>
#include <vector>

namespace edgewise {

enum class EdgeRule : std::uint8_t { both_ends, either_end };

namespace detail {

// A step must gain more than the table's rounding, or a climb could go round in a circle.
inline constexpr double least_gain = 1e-4;

/// Each edge is in the terms of two nodes, so each of them takes half of its log prior odds.
template <NodeScore S>
Nodes best_neighbours(S& score, const GraphPrior& prior, int node) {
  const int p = score.nodes();
  Nodes chosen;
  for (int other = 0; other < p; ++other) {
    if (other != node && std::isinf(pair_odds_at(prior, other, node))) chosen.push_back(other);
  }
  // The size odds of a graph with as many edges as nodes.
  const double size = prior.size_odds(std::min<Index>(p, pair_count(p) / 2), pair_count(p));
  Vector changes(p);
  for (int step = 0; step < 4 * p; ++step) {
    score.gains(node, chosen, changes.data());
    for (int i = 0; i < p; ++i) changes(i) += std::log(size * pair_odds_at(prior, i, node)) / 2;
    for (const int member : chosen) changes(member) *= -1;
    changes(node) = 0;
    int best = 0;
    if (changes.maxCoeff(&best) < least_gain) break;
    if (std::erase(chosen, best) == 0) chosen.insert(std::ranges::lower_bound(chosen, best), best);
  }
  return chosen;
}

}  // namespace detail

/// A graph that no flip of a candidate edge improves. `between_steps` is called often, and may
/// throw to end the search.
template <NodeScore S, class Poll = void (*)()>
ScoredState<Graph> hill_climb(
    S& score, const GraphPrior& prior, EdgeRule rule = EdgeRule::either_end,
    const Poll& between_steps = +[] {}) {
  const int p = score.nodes();
  Graph graph(p);
  detail::require(p >= 2, "a search needs at least two variables");
  detail::require_prior_fits(prior, graph);
  std::vector<Nodes> chosen;
  for (int node = 0; node < p; ++node) {
    chosen.push_back(detail::best_neighbours(score, prior, node));
    between_steps();
  }
  std::vector<std::pair<int, int>> candidates;
  for (int i = 0; i < p; ++i) {
    for (const int j : chosen[i]) {
      const bool mutual = std::ranges::binary_search(chosen[j], i);
      if (mutual) graph.set_edge(i, j);
      if (mutual ? i < j : rule == EdgeRule::either_end) candidates.emplace_back(i, j);
    }
  }
  detail::GainTable table;
  table.reset(score, graph);
  const auto change = [&](const std::pair<int, int>& edge) {
    const auto [i, j] = edge;
    return (graph.has_edge(i, j) ? -1 : 1) * table.log_odds(i, j) +
           detail::log_prior_ratio(prior, graph, i, j);
  };
  for (std::size_t step = 0; step < 4 * candidates.size(); ++step) {
    const auto best = *std::ranges::max_element(candidates, {}, change);
    if (change(best) < detail::least_gain) break;
    table.flip(score, graph, best.first, best.second);
    between_steps();
  }
  return {.graph = std::move(graph), .log_score = table.log_score()};
}

}  // namespace edgewise
