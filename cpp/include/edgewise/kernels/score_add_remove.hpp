// Add-remove Metropolis-Hastings under a NodeScore.
#pragma once

#include <edgewise/kernels/gain_table.hpp>
#include <edgewise/kernels/link_proposal.hpp>
#include <utility>

namespace edgewise {

class ScoreAddRemove : public detail::GainKernel {
 public:
  explicit ScoreAddRemove(GraphPrior graph_prior, double add_probability = 0.5)
      : GainKernel(std::move(graph_prior)), proposal_(add_probability) {}

  /// Makes one proposal for each node.
  template <NodeScore S>
  StepInfo step(ScoredState<Graph>& state, S& score, Random& random) {
    begin(score, state);
    Graph& graph = state.graph;
    for (int round = 0; round < graph.nodes(); ++round) {
      const auto move = proposal_.draw(prior(), graph, random);
      if (!move) continue;
      const auto [i, j, log_ratio] = *move;
      const double change = (graph.has_edge(i, j) ? -1 : 1) * table().log_odds(i, j);
      settle(score, graph, i, j, detail::accepts(log_ratio + change, random));
    }
    finish(state);
    return {};
  }

 private:
  detail::LinkProposal proposal_;
};

}  // namespace edgewise
