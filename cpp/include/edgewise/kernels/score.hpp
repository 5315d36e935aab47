// Models that have no precision matrix, and give each graph a score in its place.
#pragma once

#include <concepts>
#include <cstdint>
#include <edgewise/graph/junction_tree.hpp>
#include <edgewise/kernels/kernel.hpp>

namespace edgewise {

/// A log score that is a sum over the nodes, of terms that depend on their neighbours alone.
///
///   gains(node, neighbours, out)   returns the node's term. It writes to out[i], for each other
///                                  node i, the term with i among the neighbours less the term
///                                  without; minus infinity if i cannot join them
template <class S>
concept NodeScore = requires(S score, const Nodes neighbours, int node, double* out) {
  { score.nodes() } -> std::convertible_to<int>;
  { score.gains(node, neighbours, out) } -> std::same_as<double>;
};

/// A log score of decomposable graphs that is a sum over the cliques less one over the separators.
///
///   log_score(tree)
///   gain(nodes)       the score with an edge less that without. `nodes` are the common neighbours
///                     of its ends, and then the ends
template <class S>
concept CliqueScore = requires(S score, const JunctionTree tree, const Nodes nodes) {
  { score.nodes() } -> std::convertible_to<int>;
  { score.log_score(tree) } -> std::same_as<double>;
  { score.gain(nodes) } -> std::same_as<double>;
};

template <GraphType G>
struct ScoredState {
  G graph;
  /// The log score of the graph, without the prior.
  double log_score = 0;
};

/// As Kernel, with the score in the place of the scatter.
template <class K, class S>
concept ScoreKernel = GraphType<typename K::graph_type> &&
                      requires(K kernel, ScoredState<typename K::graph_type> state, S score,
                               Random random, std::uint64_t count) {
                        {
                          kernel.start(state.graph, score, random)
                        } -> std::same_as<decltype(state)>;
                        { kernel.step(state, score, random) } -> std::derived_from<StepInfo>;
                        kernel.adapt(state, count, count, random);
                      };

}  // namespace edgewise
