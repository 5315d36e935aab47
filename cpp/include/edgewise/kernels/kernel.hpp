// What every kernel works on, and what it must offer.
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <edgewise/core/hooks.hpp>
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

/// What a step may tell besides. The pointers are valid until the next step.
struct StepEstimates : StepInfo {
  /// If not null, conditional probabilities of the edges, by pair: (0, 1), (0, 2), ..., (1, 2), ...
  const Vector* pair_probabilities = nullptr;
  /// If not null, the conditional mean of K.
  const Matrix* mean_precision = nullptr;
  /// The library's own forms of `pair_probabilities`.
  const detail::PairValues* pair_values = nullptr;
  const detail::ListedPairs* listed_pairs = nullptr;
};

/// A move on (G, K) given (n, U).
///
///   start(graph, data, random)                 a state to begin from
///   step(state, data, random)                  leaves the posterior invariant
///   adapt(state, iteration, warmup, random)    called after each of the `warmup` first steps
///
/// A kernel may also have `weighted_step`, which is more efficient but leaves the posterior
/// invariant only with its weights, so that no other update may come between two calls. And it may
/// have `search(graph, data, random)`, which improves the graph that a warm-up starts from, and
/// `traces()`, the names and values of its own parameters, to be stored with each draw. The
/// library's own also show their `priors()` to a chain that learns them, or on a score
/// `graph_prior()`.
template <class K>
concept Kernel = GraphType<typename K::graph_type> &&
                 requires(K kernel, State<typename K::graph_type> state, const Scatter data,
                          Random random, std::uint64_t count) {
                   { kernel.start(state.graph, data, random) } -> std::same_as<decltype(state)>;
                   { kernel.step(state, data, random) } -> std::derived_from<StepInfo>;
                   kernel.adapt(state, count, count, random);
                 };

namespace detail {

struct FlipCounts {
  std::uint64_t proposed = 0;
  std::uint64_t accepted = 0;

  bool count(bool made) {
    stop_if_asked();
    ++proposed;
    accepted += made ? 1 : 0;
    return made;
  }

  void persist(const Archive& archive) {
    archive.field("flips_proposed", proposed);
    archive.field("flips_accepted", accepted);
  }
};

}  // namespace detail
}  // namespace edgewise
