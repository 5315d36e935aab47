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
      : NodeSweep(std::move(graph_prior), precision_prior, options, {}) {}

  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    const int p = target().nodes();
    probabilities_.resize(p, p);
    sweep(state, data, random,
          [&](int node) { std::copy_n(scan_.probabilities(), p, &probabilities_(0, node)); });
    return {.edge_probabilities = target().odds_are_final() ? &probabilities_ : nullptr};
  }

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): no kernel is held by its base
  void persist(const detail::Archive& archive) {
    target().persist(archive);
    scan_.persist(archive);
  }

 protected:
  using detail::TargetedKernel<detail::EdgeTarget<G>>::target;

  NodeSweep(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options,
            detail::TurnRules rules)
      : detail::TargetedKernel<detail::EdgeTarget<G>>(std::move(graph_prior), precision_prior,
                                                      options),
        scan_(target().nodes(), rules),
        candidates_(target().nodes()) {}

  detail::FlipScan& scan() { return scan_; }

  /// Calls `after(node)` at the end of each turn.
  template <class After>
  void sweep(State<G>& state, const Scatter& data, Random& random, const After& after) {
    target().refer_to(data, state);
    twins_.find(target().sweep_law());
    const auto move_twins = [&](detail::HeldMatrix& covariance) {
      if (target().odds_are_final() && target().formula().law().is_diagonal())
        twins_.move(target(), state, covariance, scan_.noisy(), random);
    };
    target().redraw_each(state, random, scan_.wind(twins_.is_alike(), random), move_twins,
                         [&](detail::Neighbourhood& table) {
                           candidates_.open(target(), state.graph.ordinary(), table.node());
                           scan_.open(table);
                           scan_.go_round(random, [&](int first, int end) {
                             update_edges(state.graph, table, first, end, random);
                           });
                           scan_.close();
                           after(table.node());
                         });
  }

 private:
  void update_edges(G& graph, detail::Neighbourhood& table, int next, int end, Random& random) {
    for (; next < end; ++next) {
      next = candidates_.find_flip(scan_, target().formula(), graph.ordinary(), table,
                                   target().size_odds(graph), next, end);
      if (next == end) return;
      const bool is_made = target().try_flip(graph, next, table.node(), random);
      scan_.follow(next, is_made);
      if (!is_made) continue;
      table.flip(next);
      candidates_.follow_flip(graph.ordinary(), next);
    }
  }

  detail::FlipScan scan_;
  detail::Twins twins_;
  detail::Candidates candidates_;
  Matrix probabilities_;
};

namespace detail {

/// The sweep of the library's own chains. It gives its probabilities by pair, and learns in warm-up
/// which nodes are to have more turns (turns.hpp).
class WishartSweep : public NodeSweep<Graph> {
 public:
  static constexpr Hooks<WishartSweep> hooks{.priors = true};

  /// It makes no pass unless it is told to. What a run waits for is its noisiest edge, which loses
  /// more by a pass than the time that is saved.
  WishartSweep(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {},
               TurnRules rules = {})
      : NodeSweep(std::move(graph_prior), precision_prior, options, rules) {}

  // NOLINTBEGIN(bugprone-derived-method-shadowing-base-method): no kernel is held by its base
  StepEstimates step(State<Graph>& state, const Scatter& data, Random& random) {
    sweep(state, data, random, [](int /*node*/) {});
    StepEstimates estimates;
    if (target().odds_are_final()) estimates.pair_values = &scan().means();
    return estimates;
  }

  void adapt(const State<Graph>& state, std::uint64_t iteration, std::uint64_t warmup,
             Random& random) {
    NodeSweep::adapt(state, iteration, warmup, random);
    if (target().odds_are_final()) scan().adapt(state.graph, iteration, warmup);
  }
  // NOLINTEND(bugprone-derived-method-shadowing-base-method)

  [[nodiscard]] int threads() const { return target().threads(); }
};

}  // namespace detail
}  // namespace edgewise
