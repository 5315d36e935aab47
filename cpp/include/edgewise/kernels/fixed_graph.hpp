// The kernel that leaves the graph as it is, and redraws each column of K.
#pragma once

#include <cstdint>
#include <edgewise/kernels/target.hpp>
#include <utility>

namespace edgewise {

template <GraphType G = Graph>
class FixedGraph {
 public:
  static constexpr detail::Hooks<FixedGraph> hooks{.priors = true};

  using graph_type = G;

  explicit FixedGraph(GWishart precision_prior, int threads = 1)
      : target_(GraphPrior::uniform(), std::move(precision_prior), threads) {}

  State<G> start(G graph, const Scatter& data, Random& random) {
    return target_.start(std::move(graph), data, random);
  }

  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target_.condition_on(data, state);
    target_.redraw_all(state, random);
    return {};
  }

  static void adapt(const State<G>& /*state*/, std::uint64_t /*iteration*/,
                    std::uint64_t /*warmup*/, Random& /*random*/) {}
  detail::Priors& priors() { return target_.priors(); }
  static void persist(const detail::Archive& /*archive*/) {}

 private:
  detail::Target<G> target_;
};

}  // namespace edgewise
