// The node sweep. For each node in random order: integrate its column of K out, propose to flip
// each of its possible edges (gwishart/neighbourhood.hpp), and redraw the column. One step visits
// every pair twice and refreshes all of K, in O(p³) on a sparse graph.
//
// A flip is made with probability min(1, odds), which changes an edge more often than a Gibbs
// update would, and at more regular times (flip_clocks.hpp). What is averaged is still the
// conditional probability. The edges of nearly equal variables also move by twins.hpp.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/kernels/candidates.hpp>
#include <edgewise/kernels/edge_target.hpp>
#include <edgewise/kernels/twins.hpp>
#include <utility>

namespace edgewise {

template <EdgeGraphType G = Graph>
class NodeSweep : public detail::TargetedKernel<detail::EdgeTarget<G>> {
 public:
  static constexpr detail::Hooks<NodeSweep> hooks{.priors = true};

  NodeSweep(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {})
      : detail::TargetedKernel<detail::EdgeTarget<G>>(std::move(graph_prior), precision_prior,
                                                      options),
        clocks_(target().nodes()),
        candidates_(target().nodes()),
        probabilities_(target().nodes(), target().nodes()) {}

  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target().condition_on(data, state);
    const int p = target().nodes();
    clocks_.wind(random);
    const auto move_twins = [&](detail::HeldMatrix& covariance) {
      if (target().odds_are_final() && target().formula().law().is_diagonal())
        twins_.move(target(), state, covariance, random);
    };
    target().redraw_each(
        state, random, clocks_.order(), move_twins, [&](detail::Neighbourhood& table) {
          candidates_.open(target(), state.graph.ordinary(), table.node(), clocks_);
          // From a fixed first candidate, every chain would prefer the same of two collinear
          // columns.
          const int first = random.below(p);
          update_edges(state.graph, table, first, p, random);
          update_edges(state.graph, table, 0, first, random);
          candidates_.close(p, clocks_, &probabilities_(0, table.node()));
        });
    return {.edge_probabilities = target().odds_are_final() ? &probabilities_ : nullptr};
  }

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): no kernel is held by its base
  void persist(const detail::Archive& archive) {
    target().persist(archive);
    clocks_.persist(archive);
  }

 protected:
  using detail::TargetedKernel<detail::EdgeTarget<G>>::target;

 private:
  void update_edges(G& graph, detail::Neighbourhood& table, int next, int end, Random& random) {
    for (; next < end; ++next) {
      next = candidates_.find_flip(target().formula(), graph.ordinary(), table,
                                   target().size_odds(graph), next, end);
      if (next == end) return;
      const bool is_made = target().try_flip(graph, next, table.node(), random);
      if (is_made) table.flip(next);
      candidates_.follow(graph.ordinary(), next, is_made);
    }
  }

  detail::FlipClocks clocks_;
  detail::Twins twins_;
  detail::Candidates candidates_;
  Matrix probabilities_;
};

}  // namespace edgewise
