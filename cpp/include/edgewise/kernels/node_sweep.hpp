// The node sweep. For each node in random order: integrate its column of K out, update each of its
// possible edges by Gibbs sampling (gwishart/neighbourhood.hpp), and redraw the column. One step
// visits every pair twice and refreshes all of K, in O(p³) on a sparse graph.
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
  NodeSweep(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {})
      : detail::TargetedKernel<detail::EdgeTarget<G>>(std::move(graph_prior), precision_prior,
                                                      options),
        order_(target().nodes()),
        table_(target().nodes()),
        common_(target().nodes()),
        factors_(target().nodes()),
        probabilities_(target().nodes(), target().nodes()) {}

  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target().condition_on(data, state);
    const int p = target().nodes();
    detail::permute(order_, random);
    target().redraw_each(state, random, order_, [&](detail::HeldPrecision& held, int node) {
      const Graph& graph = state.graph.ordinary();
      table_.open(held, node, graph.neighbours(node), target().law());
      common_.open(graph, node);
      // From a fixed first candidate, every chain would prefer the same of two collinear columns.
      const int first = random.below(p);
      update_edges(state.graph, first, p, random);
      update_edges(state.graph, 0, first, random);
    });
    return {.edge_probabilities = target().odds_are_final() ? &probabilities_ : nullptr};
  }

 private:
  using detail::TargetedKernel<detail::EdgeTarget<G>>::target;

  // Probabilities are computed this many at a time, and those after a flip are computed again.
  static constexpr int lookahead = 48;

  void update_edges(G& graph, int next, int end, Random& random) {
    const int node = common_.node();
    const double* probabilities = &probabilities_(0, node);
    while (next < end) {
      const int last = std::min(next + lookahead, end);
      compute_probabilities(graph, next, last);
      while (next < last) {
        const std::uint8_t* joined = graph.ordinary().adjacency_row(node);
        next += detail::first_change(probabilities + next, joined + next, last - next, random);
        if (next == last) break;
        const int other = next++;
        if (target().try_flip(graph, other, node, random)) {
          table_.flip(other);
          common_.follow_flip(graph.ordinary(), other);
          break;
        }
      }
    }
  }

  void compute_probabilities(const G& graph, int first, int last) {
    double* out = &probabilities_(0, common_.node());
    double* factors = factors_.data();
    table_.factors(first, last, factors);
    target().pair_odds(graph.ordinary(), common_, first, last, out);
    const detail::SizeOdds size = target().size_odds(graph);
    const std::uint8_t* joined = graph.ordinary().adjacency_row(common_.node());
    for (int i = first; i < last; ++i) factors[i] *= joined[i] != 0 ? size.present : size.absent;
    detail::vectorized([=] {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < last; ++i) out[i] = detail::probability_from(out[i] * factors[i]);
    });
  }

  Nodes order_;
  detail::Neighbourhood table_;
  detail::CommonNeighbours common_;
  Vector factors_;
  Matrix probabilities_;
};

}  // namespace edgewise
