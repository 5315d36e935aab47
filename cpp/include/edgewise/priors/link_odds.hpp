// What a graph prior says of a graph, and of a flip of one of its links.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/simd.hpp>
#include <edgewise/graph/link.hpp>
#include <edgewise/priors/graph_prior.hpp>

namespace edgewise::detail {

/// The size odds of one link given all the others, by whether it is now absent or present.
struct SizeOdds {
  double absent;
  double present;
};

template <GraphType G>
SizeOdds size_odds_at(const GraphPrior& prior, const G& graph) {
  const Index links = graph.link_count();
  const Index capacity = graph.link_capacity();
  return {.absent = links < capacity ? prior.size_odds(links, capacity) : 1,
          .present = links > 0 ? prior.size_odds(links - 1, capacity) : 1};
}

inline bool has_pair_odds(const GraphPrior& prior) {
  return prior.pair_odds().size() != 0 || node_odds(prior).size() != 0;
}

inline double pair_odds_at(const GraphPrior& prior, int a, int b) {
  const Vector& factors = node_odds(prior);
  return (prior.pair_odds().size() == 0 ? 1 : prior.pair_odds()(a, b)) *
         (factors.size() == 0 ? 1 : factors(a) * factors(b));
}

/// Multiplies out[k] by the odds of the pair (first + k, node), for each k below `length`.
inline void multiply_by_pair_odds(const GraphPrior& prior, int node, int first, int length,
                                  double* out) {
  Eigen::Map<Eigen::ArrayXd> own(out, length);
  if (const Matrix& odds = prior.pair_odds(); odds.size() != 0)
    own *= odds.col(node).segment(first, length).array();
  if (const Vector& factors = node_odds(prior); factors.size() != 0) {
    vectorized([=, others = factors.data() + first, factor = factors(node)] {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < length; ++k) out[k] *= others[k] * factor;
    });
  }
}

/// The log ratio of the prior for a flip; minus infinity if it cannot be made.
template <GraphType G>
double log_prior_ratio(const GraphPrior& prior, const G& graph, int a, int b) {
  if (!is_link(graph, a, b) || !graph.can_flip(a, b)) return -infinity;
  const bool present = graph.has_link(a, b);
  const double size =
      prior.size_odds(graph.link_count() - (present ? 1 : 0), graph.link_capacity());
  const double log_odds = std::log(size * pair_odds_at(prior, a, b));
  return present ? -log_odds : log_odds;
}

/// log s(to) - log s(from), for graphs that can have `capacity` links.
inline double log_size_ratio(const GraphPrior& prior, Index from, Index to, Index capacity) {
  double total = 0;
  for (Index links = std::min(from, to); links < std::max(from, to); ++links) {
    total += std::log(prior.size_odds(links, capacity));
  }
  return from < to ? total : -total;
}

/// The log prior of a possible graph, less that of the graph with no links. Forced links count in
/// the size only.
template <GraphType G>
double log_prior(const GraphPrior& prior, const G& graph) {
  double total = log_size_ratio(prior, 0, graph.link_count(), graph.link_capacity());
  if (!has_pair_odds(prior)) return total;
  for_each_link(graph, [&](int a, int b) {
    const double odds = pair_odds_at(prior, a, b);
    if (graph.has_link(a, b) && std::isfinite(odds)) total += std::log(odds);
  });
  return total;
}

template <GraphType G>
void require_prior_fits(const GraphPrior& prior, const G& graph) {
  const Index size = prior.pair_odds().rows();
  require(size == 0 || size == graph.group_count(), "the graph prior and the graph differ in size");
}

template <GraphType G>
void require_possible(const GraphPrior& prior, const G& graph) {
  require_prior_fits(prior, graph);
  const Matrix& odds = prior.pair_odds();
  if (odds.size() == 0) return;
  for_each_link(graph, [&](int a, int b) {
    require(graph.has_link(a, b) ? odds(a, b) > 0 : std::isfinite(odds(a, b)),
            "the start has a link that the graph prior forbids, or lacks one that it forces");
  });
}

}  // namespace edgewise::detail
