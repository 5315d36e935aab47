// The node sweep. For each node in random order: integrate its column of K out, propose to flip
// each of its possible edges (gwishart/neighbourhood.hpp), and redraw the column. One step visits
// every pair twice and refreshes all of K, in O(p³) on a sparse graph.
//
// A flip is made with probability min(1, odds), which changes an edge more often than a Gibbs
// update would. What is averaged is still the conditional probability.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/kernels/edge_target.hpp>
#include <utility>

namespace edgewise {

template <EdgeGraphType G = Graph>
class NodeSweep : public detail::TargetedKernel<detail::EdgeTarget<G>> {
 public:
  static constexpr detail::Hooks<NodeSweep> hooks{.priors = true};

  NodeSweep(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {})
      : detail::TargetedKernel<detail::EdgeTarget<G>>(std::move(graph_prior), precision_prior,
                                                      options),
        order_(target().nodes()),
        common_(target().nodes()),
        conditional_(target().nodes()),
        staying_(target().nodes()),
        probabilities_(target().nodes(), target().nodes()) {}

  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target().condition_on(data, state);
    const int p = target().nodes();
    detail::permute(order_, random);
    target().redraw_each(state, random, order_, [&](detail::Neighbourhood& table) {
      common_.open(state.graph.ordinary(), table.node());
      // From a fixed first candidate, every chain would prefer the same of two collinear columns.
      const int first = random.below(p);
      update_edges(state.graph, table, first, p, random);
      update_edges(state.graph, table, 0, first, random);
    });
    return {.edge_probabilities = target().odds_are_final() ? &probabilities_ : nullptr};
  }

 protected:
  using detail::TargetedKernel<detail::EdgeTarget<G>>::target;

 private:
  // Odds are computed this many at a time, and those after a flip are computed again.
  static constexpr int lookahead = 32;

  void update_edges(G& graph, detail::Neighbourhood& table, int next, int end, Random& random) {
    const int node = table.node();
    double* probabilities = &probabilities_(0, node);
    const double* given = conditional_.data();
    const double* staying = staying_.data();
    detail::SizeOdds size = target().size_odds(graph);
    // One uniform draw serves all the edges up to the first that changes.
    double threshold = random.uniform();
    double unchanged = 1;
    for (int last = next; next < end;) {
      if (next >= last) {
        const int first = next / detail::panel * detail::panel;
        last = std::min({first + lookahead, detail::padded(end), target().nodes()});
        compute_odds(graph, table, size, first, last);
      }
      for (const int stop = std::min(last, end); next < stop && unchanged >= threshold; ++next) {
        probabilities[next] = given[next];
        unchanged *= staying[next];
      }
      if (unchanged >= threshold) continue;
      if (const int other = next - 1; target().try_flip(graph, other, node, random)) {
        table.flip(other);
        common_.follow_flip(graph.ordinary(), other);
        size = target().size_odds(graph);
        last = next;
      }
      threshold = random.uniform();
      unchanged = 1;
    }
  }

  void compute_odds(const G& graph, const detail::Neighbourhood& table, detail::SizeOdds size,
                    int first, int last) {
    double* given = conditional_.data();
    double* staying = staying_.data();
    table.factors(first, last, given);
    target().pair_odds(graph.ordinary(), common_, first, last, staying);
    detail::with_widest_lanes([=, joined = common_.joined()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < last; ++i) {
        const double present = joined[i];
        const double absent = 1 - present;
        double odds = given[i] * staying[i] * (present * size.present + absent * size.absent);
        odds = odds < 1e300 ? odds : 1e300;
        given[i] = odds / (1 + odds);
        staying[i] = 1 - (present + absent * odds) / (odds > 1 ? odds : 1);
      }
    });
  }

  Nodes order_;
  detail::CommonNeighbours common_;
  detail::Panels conditional_;
  detail::Panels staying_;  // the probability that an edge is left as it is
  Matrix probabilities_;
};

}  // namespace edgewise
