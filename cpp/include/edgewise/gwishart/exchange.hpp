// The exchange step, which makes a flip exact although its odds used only a formula for R.
//
// Let f be the factor F_i of neighbourhood.hpp, computed from a matrix W under the prior. The
// density of W without column j is f / R times as large under G+e as under G-e. So draw W exactly
// on the proposed graph, and accept a birth with probability min(1, R_formula / f) and a death with
// min(1, f / R_formula): the unknown R cancels (Murray, Ghahramani and MacKay 2006).
#pragma once

#include <algorithm>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/prime_components.hpp>
#include <edgewise/gwishart/component_proposal.hpp>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>

namespace edgewise::detail {

/// Whether the neighbours of one end, apart from the other end, are all neighbours of that end.
/// For diagonal D the formula is then exact, whatever the rest of the graph.
inline bool has_nested_neighbours(const Graph& graph, int i, int j) {
  const auto within = [&](int a, int b) {
    return std::ranges::all_of(graph.neighbours(a),
                               [&](int other) { return other == b || graph.has_edge(other, b); });
  };
  return within(i, j) || within(j, i);
}

/// Decides on a flip of the edge (i, j) of `graph` that was proposed with the uncalibrated formula.
inline bool exchange_accepts(const RatioFormula& formula, const Graph& graph, int i, int j,
                             Random& random) {
  const GWishart& law = formula.law();
  if (law.is_diagonal() && has_nested_neighbours(graph, i, j)) return true;
  const bool birth = !graph.has_edge(i, j);
  Graph with_edge = graph;
  with_edge.set_edge(i, j);
  const Nodes nodes = nodes_around_edge(with_edge, i, j);
  if (is_clique(with_edge, nodes)) return true;

  const auto place = [&](int node) {
    return static_cast<int>(std::ranges::lower_bound(nodes, node) - nodes.begin());
  };
  const int local_i = place(i);
  const int local_j = place(j);
  Graph proposed = induced_subgraph(graph, nodes);
  proposed.flip(local_i, local_j);
  const GWishart local_law(law.df(), submatrix(law.inverse_scale(), nodes));
  auto proposals = component_proposals(local_law, proposed);
  Matrix draw(count(nodes), count(nodes));
  if (!draw_exactly(proposals, random, 200'000, draw)) {
    throw NumericalError(
        "the exchange needs exact draws from the prior, and the chain has reached a graph too far "
        "from decomposable to get them; use the calibrated ratio, or a sparser graph prior");
  }

  const Precision auxiliary(draw);
  Neighbourhood table(count(nodes));
  table.open(auxiliary, local_j, proposed.neighbours(local_j),
             {.df = law.df(), .inverse_scale = &local_law.inverse_scale()});
  Vector values(graph.nodes());
  table.factors(local_i, local_i + 1, values.data());
  const double factor = values(local_i);
  CommonNeighbours common(graph.nodes());
  common.open(graph, j);
  formula.reciprocals(graph, common, i, i + 1, values.data());
  const double excess = factor * values(i);
  return random.uniform() < (birth ? 1 / excess : excess);
}

}  // namespace edgewise::detail
