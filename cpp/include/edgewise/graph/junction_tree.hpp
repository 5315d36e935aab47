// Chordality, and the cliques of a decomposable graph, by maximum cardinality search (Tarjan and
// Yannakakis 1984). It visits next the node that has the most visited neighbours. The graph is
// decomposable exactly if those neighbours always form a clique.
#pragma once

#include <algorithm>
#include <edgewise/graph/graph.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise {

struct Clique {
  /// The separator, and then the nodes that no earlier clique has.
  Nodes nodes;
  int separator_size = 0;
  /// An earlier clique that holds the separator; -1 if that is empty.
  int parent = -1;
};

/// The maximal cliques in a perfect sequence. With their parents they are a junction tree, or a
/// forest if the graph is not connected.
using JunctionTree = std::vector<Clique>;

/// None if the graph is not decomposable. O(p²).
inline std::optional<JunctionTree> junction_tree(const Graph& graph) {
  JunctionTree tree;
  Nodes visited_neighbours(graph.nodes(), 0);  // -1 once visited itself
  Nodes home(graph.nodes(), -1);
  Nodes time(graph.nodes(), 0);
  Nodes earlier;
  for (int step = 0; step < graph.nodes(); ++step) {
    const auto node =
        static_cast<int>(std::ranges::max_element(visited_neighbours) - visited_neighbours.begin());
    earlier.clear();
    int last = -1;
    for (const int other : graph.neighbours(node)) {
      if (home[other] < 0) {
        ++visited_neighbours[other];
        continue;
      }
      earlier.push_back(other);
      if (last < 0 || time[other] > time[last]) last = other;
    }
    const auto joins_last = [&](int other) { return other == last || graph.has_edge(other, last); };
    if (!std::ranges::all_of(earlier, joins_last)) return std::nullopt;
    if (tree.empty() || earlier.size() < tree.back().nodes.size()) {
      tree.push_back({.nodes = earlier,
                      .separator_size = detail::count(earlier),
                      .parent = last < 0 ? -1 : home[last]});
    }
    tree.back().nodes.push_back(node);
    home[node] = static_cast<int>(tree.size()) - 1;
    time[node] = step;
    visited_neighbours[node] = -1;
  }
  return tree;
}

inline bool is_decomposable(const Graph& graph) { return junction_tree(graph).has_value(); }

namespace detail {

inline JunctionTree required_junction_tree(const Graph& graph) {
  std::optional<JunctionTree> tree = junction_tree(graph);
  if (!tree) throw InputError("the graph is not decomposable: it has a long cycle with no chord");
  return std::move(*tree);
}

}  // namespace detail
}  // namespace edgewise
