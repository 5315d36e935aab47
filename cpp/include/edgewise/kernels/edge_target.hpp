// The posterior, in the pieces that the kernels on single edges need.
//
//     odds of an edge = (factor from the data and K) · (size odds) · (pair odds) / R
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/prior_ratio.hpp>
#include <edgewise/kernels/target.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <utility>

namespace edgewise::detail {

template <EdgeGraphType G>
class EdgeTarget : public Target<G> {
 public:
  EdgeTarget(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options)
      : Target<G>(std::move(graph_prior), precision_prior, options.threads),
        ratio_(precision_prior, options.ratio, options.threads) {}

  /// Whether every flip that the odds ask for is made, so that they are the conditional odds.
  [[nodiscard]] bool odds_are_final() const {
    return std::same_as<G, Graph> && ratio_.mode() != RatioMode::exchange;
  }

  [[nodiscard]] SizeOdds size_odds(const G& graph) const {
    return size_odds_at(this->graph_prior(), graph);
  }

  /// Writes (pair odds) / R for the edge from the chosen node to i to out[i], for
  /// first <= i < last; zero for the node itself.
  void pair_odds(const Graph& graph, const CommonNeighbours& common, int first, int last,
                 double* out) const {
    ratio_.formula().reciprocals(graph, common, first, last, out);
    multiply_by_priors(common.node(), first, last, out);
  }

  /// The factors of `pair_odds` that do not depend on the graph.
  void fixed_odds(int node, double* out) const {
    ratio_.formula().fixed_factors(node, 0, this->nodes(), out);
    multiply_by_priors(node, 0, this->nodes(), out);
  }

  /// All but the data's factor in the odds of the edge from j to i, for diagonal D, if the edge
  /// from j to `other`, a neighbour of i, were present.
  [[nodiscard]] double odds_beside(const Graph& graph, int j, int i, int other) const {
    const int own = graph.has_edge(j, i) ? 1 : 0;
    const int added = graph.has_edge(j, other) ? 0 : 1;
    int common = added;
    for (const int next : graph.neighbours(j)) common += graph.adjacency_row(i)[next];
    return formula().reciprocal(i, j, graph.degrees()[i] - own, graph.degrees()[j] + added - own,
                                common) *
           this->prior_factor(i, j) *
           this->graph_prior().size_odds(graph.edge_count() + added - own, graph.link_capacity());
  }

  [[nodiscard]] const RatioFormula& formula() const { return ratio_.formula(); }

  /// Flips an edge at the request of the odds, unless the graph type or the exchange refuses.
  bool try_flip(G& graph, int i, int j, Random& random) {
    return this->settle(graph, i, j,
                        graph.can_flip(i, j) && ratio_.confirms(graph.ordinary(), i, j, random));
  }

  void adapt(const G& graph, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    if (is_wide(this->nodes()) && ratio_.mode() == RatioMode::calibrated) this->release();
    ratio_.adapt(graph.ordinary(), iteration, warmup, random);
  }

  void persist(const Archive& archive) {
    Target<G>::persist(archive);
    ratio_.persist(archive);
  }

 private:
  void multiply_by_priors(int node, int first, int last, double* out) const {
    multiply_by_pair_odds(this->graph_prior(), node, first, last - first, out + first);
    if (const Vector& roots = this->priors().precision->roots(); roots.size() != 0) {
      const double root = roots(node);
      for (int i = first; i < last; ++i) out[i] *= roots(i) * root;
    }
    if (first <= node && node < last) out[node] = 0;
  }

  PriorRatio ratio_;
};

}  // namespace edgewise::detail
