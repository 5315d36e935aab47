// A link as the set of edges that it stands for.
#pragma once

#include <edgewise/graph/concepts.hpp>
#include <span>

namespace edgewise::detail {

/// All the edges between two groups of nodes, or within one. It borrows the groups.
struct Link {
  std::span<const int> from;
  std::span<const int> to;

  [[nodiscard]] bool is_loop() const { return from.front() == to.front(); }

  /// The edges come in stages: stage k joins from[k] to `targets(k)`.
  [[nodiscard]] int stages() const { return count(from) - (is_loop() ? 1 : 0); }
  [[nodiscard]] std::span<const int> targets(int stage) const {
    return is_loop() ? to.subspan(stage + 1) : to;
  }

  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (int stage = 0; stage < stages(); ++stage) {
      for (const int other : targets(stage)) visit(other, from[stage]);
    }
  }

  [[nodiscard]] Nodes nodes() const {
    Nodes all(from.begin(), from.end());
    if (!is_loop()) all.insert(all.end(), to.begin(), to.end());
    return all;
  }

  /// For a graph that has all of the edges or none.
  [[nodiscard]] bool is_in(const Graph& graph) const {
    return graph.has_edge(from.front(), to.back());
  }

  void set(Graph& graph, bool present) const {
    for_each_edge([&](int i, int j) { graph.set_edge(i, j, present); });
  }
};

template <GraphType G>
Link link_of(const G& graph, int a, int b) {
  return {.from = graph.members(a), .to = graph.members(b)};
}

/// A group of one variable cannot be linked to itself.
template <GraphType G>
bool is_link(const G& graph, int a, int b) {
  return a != b || graph.members(a).size() > 1;
}

/// Calls `visit(a, b)`, with a <= b, on each link that a graph of this family can have.
template <GraphType G, class Visit>
void for_each_link(const G& graph, const Visit& visit) {
  for (int a = 0; a < graph.group_count(); ++a) {
    for (int b = a; b < graph.group_count(); ++b) {
      if (is_link(graph, a, b)) visit(a, b);
    }
  }
}

}  // namespace edgewise::detail
