// Decomposable graphs, in which every cycle of four or more nodes has a chord.
#pragma once

#include <algorithm>
#include <edgewise/graph/chordal_rows.hpp>
#include <edgewise/graph/junction_tree.hpp>
#include <span>

namespace edgewise {

class DecomposableGraph {
 public:
  explicit DecomposableGraph(int nodes) : DecomposableGraph(Graph(nodes)) {}
  explicit DecomposableGraph(const Graph& graph) : graph_(1) { assign(graph); }

  /// Writes the common neighbours of two nodes to `out`, in increasing order.
  void common_neighbours(int i, int j, Nodes& out) const { rows_.common_neighbours(i, j, out); }

  // The GraphType concept.
  static constexpr bool links_are_edges = true;
  [[nodiscard]] const Graph& ordinary() const { return graph_; }
  [[nodiscard]] int group_count() const { return graph_.nodes(); }
  [[nodiscard]] std::span<const int> members(int node) const { return graph_.members(node); }
  [[nodiscard]] Index link_count() const { return graph_.edge_count(); }
  [[nodiscard]] Index link_capacity() const { return graph_.link_capacity(); }
  [[nodiscard]] bool has_link(int i, int j) const { return graph_.has_edge(i, j); }
  [[nodiscard]] bool can_flip(int i, int j) const { return rows_.can_flip(i, j); }

  void flip(int i, int j) {
    detail::require(std::min(i, j) >= 0 && std::max(i, j) < graph_.nodes() && can_flip(i, j),
                    "the flip must be of two nodes of the graph, and must leave it decomposable");
    graph_.flip(i, j);
    rows_.flip(i, j);
  }

  void assign(const Graph& graph) {
    detail::required_junction_tree(graph);
    graph_ = graph;
    rows_.assign(graph_);
  }

 private:
  Graph graph_;
  detail::ChordalRows rows_;
};

}  // namespace edgewise
