// Gibbs sampling of every edge of a decomposable graph in turn, under a CliqueScore. A pair whose
// flip is not legal stays as it is: choosing another in its place would bias the chain. The order
// is random, and as likely as its reverse, so a step is reversible.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/graph/decomposable_graph.hpp>
#include <edgewise/graph/node_jump.hpp>
#include <edgewise/kernels/score.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <optional>
#include <utility>

namespace edgewise {

class DecomposableSweep {
 public:
  using graph_type = DecomposableGraph;

  explicit DecomposableSweep(GraphPrior graph_prior) : prior_(std::move(graph_prior)) {}

  template <CliqueScore S>
  ScoredState<graph_type> start(graph_type graph, S& score, Random& /*random*/) {
    detail::require(score.nodes() == graph.group_count(), "the graph and the data differ in size");
    detail::require_possible(prior_, graph);
    const double log_score = score.log_score(detail::required_junction_tree(graph.ordinary()));
    return {.graph = std::move(graph), .log_score = log_score};
  }

  template <CliqueScore S>
  StepEstimates step(ScoredState<graph_type>& state, S& score, Random& random) {
    const StepEstimates estimates = update(state.graph, score, random);
    state.log_score = score.log_score(detail::required_junction_tree(state.graph.ordinary()));
    return estimates;
  }

  /// A step on a graph alone.
  template <CliqueScore S>
  StepEstimates update(graph_type& graph, S& score, Random& random) {
    const int p = graph.group_count();
    detail::require(score.nodes() == p && p >= 2,
                    "the graph and the data must have the same nodes, two or more");
    detail::require_prior_fits(prior_, graph);
    probabilities_.resize(graph.link_capacity());
    order_.resize(p);
    detail::permute(order_, random);
    const bool forwards = random.uniform() < 0.5;
    try_jump(graph, score, random);
    for (int row = 1; row < p; ++row) {
      const int a = forwards ? row : p - row;
      for (int k = 0; k < a; ++k)
        update_edge(graph, order_[a], order_[forwards ? k : a - 1 - k], score, random);
    }
    try_jump(graph, score, random);
    return {{}, &probabilities_};
  }

  static void adapt(const ScoredState<graph_type>& /*state*/, std::uint64_t /*iteration*/,
                    std::uint64_t /*warmup*/, Random& /*random*/) {}

  void persist(const detail::Archive& archive) { flips_.persist(archive); }

 private:
  template <CliqueScore S>
  void update_edge(graph_type& graph, int i, int j, S& score, Random& random) {
    const bool present = graph.has_link(j, i);
    double& probability =
        probabilities_(detail::pair_index(graph.group_count(), std::min(i, j), std::max(i, j)));
    probability = present ? 1 : 0;
    const double pair_odds = detail::pair_odds_at(prior_, j, i);
    if (pair_odds == 0 || std::isinf(pair_odds) || !graph.can_flip(i, j)) return;
    graph.common_neighbours(i, j, nodes_);
    nodes_.push_back(i);
    nodes_.push_back(j);
    const double size_odds =
        prior_.size_odds(graph.link_count() - (present ? 1 : 0), graph.link_capacity());
    probability = detail::probability_from(size_odds * pair_odds * std::exp(score.gain(nodes_)));
    if (flips_.count((random.uniform() < probability) != present)) graph.flip(i, j);
  }

  template <CliqueScore S>
  void try_jump(graph_type& graph, S& score, Random& random) {
    const Graph& current = graph.ordinary();
    const std::optional<double> proposal = jump_.propose(current, random);
    if (!proposal) return;
    const Graph& proposed = jump_.proposed();
    double log_ratio =
        *proposal + detail::log_size_ratio(prior_, current.edge_count(), proposed.edge_count(),
                                           current.link_capacity());
    for (int other = 0; other < current.nodes(); ++other) {
      const bool added = proposed.has_edge(other, jump_.node());
      if (added == current.has_edge(other, jump_.node())) continue;
      log_ratio += (added ? 1 : -1) * std::log(detail::pair_odds_at(prior_, other, jump_.node()));
    }
    if (!std::isfinite(log_ratio)) return;
    log_ratio += score.log_score(detail::required_junction_tree(proposed)) -
                 score.log_score(detail::required_junction_tree(current));
    if (detail::accepts(log_ratio, random)) graph.assign(proposed);
  }

  GraphPrior prior_;
  detail::NodeJump jump_;
  detail::FlipCounts flips_;
  Vector probabilities_;
  Nodes order_;
  Nodes nodes_;
};

}  // namespace edgewise
