// What every kernel works on, and what it must offer.
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/concepts.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <edgewise/gwishart/prior_ratio.hpp>

namespace edgewise {

/// All that a kernel knows of the data: U = XᵀX for n zero-mean observations.
struct Scatter {
  Matrix xtx;
  double n = 0;
};

/// A graph, and a precision matrix that is zero off it.
template <GraphType G>
struct State {
  G graph;
  Precision precision;
};

struct KernelOptions {
  RatioMode ratio = RatioMode::calibrated;
  /// OpenMP threads within a step. The draws do not depend on it.
  int threads = 1;
};

/// What a step tells about the state that it leaves.
struct StepInfo {
  /// The weight of the state in any average.
  double weight = 1;
  /// If not null, entry (i, j) is a conditional probability of that edge, whose average has less
  /// noise than that of the edge's indicator. It is valid until the next step.
  const Matrix* edge_probabilities = nullptr;
};

/// A move on (G, K) given (n, U).
///
///   start(graph, data, random)                 a state to begin from
///   step(state, data, random)                  leaves the posterior invariant
///   adapt(state, iteration, warmup, random)    called after each of the `warmup` first steps
///
/// A kernel may also have `weighted_step`, which is more efficient but leaves the posterior
/// invariant only with its weights, so that no other update may come between two calls. And it may
/// have `search(graph, data, random)`, which improves the graph that a warm-up starts from.
template <class K>
concept Kernel = GraphType<typename K::graph_type> &&
                 requires(K kernel, State<typename K::graph_type> state, const Scatter data,
                          Random random, std::uint64_t count) {
                   { kernel.start(state.graph, data, random) } -> std::same_as<decltype(state)>;
                   { kernel.step(state, data, random) } -> std::same_as<StepInfo>;
                   kernel.adapt(state, count, count, random);
                 };

}  // namespace edgewise
