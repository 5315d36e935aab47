// The ordinary undirected graph.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/types.hpp>
#include <numeric>
#include <span>
#include <vector>

namespace edgewise {

/// A graph without loops on the nodes 0, ..., p - 1. Queries do not check their arguments.
class Graph {
 public:
  explicit Graph(int nodes) {
    detail::require(nodes >= 1, "a graph needs at least one node");
    adjacency_.resize(static_cast<std::size_t>(nodes) * static_cast<std::size_t>(nodes));
    neighbours_.resize(nodes);
    degrees_.resize(nodes);
    positions_.resize(nodes);
    std::iota(positions_.begin(), positions_.end(), 0);
  }

  [[nodiscard]] int nodes() const { return static_cast<int>(degrees_.size()); }
  [[nodiscard]] Index edge_count() const { return edge_count_; }
  [[nodiscard]] bool has_edge(int i, int j) const { return adjacency_row(j)[i] != 0; }
  [[nodiscard]] const std::vector<int>& degrees() const { return degrees_; }

  /// In increasing order, so that nothing computed from a graph depends on how it was built.
  [[nodiscard]] const Nodes& neighbours(int node) const { return neighbours_[node]; }

  /// p flags: 1 for each neighbour of `node`, else 0.
  [[nodiscard]] const std::uint8_t* adjacency_row(int node) const {
    return adjacency_.data() + Index{node} * nodes();
  }

  void set_edge(int i, int j, bool present = true) {
    detail::require(i != j && std::min(i, j) >= 0 && std::max(i, j) < nodes(),
                    "an edge must join two different nodes of the graph");
    if (has_edge(i, j) == present) return;
    set_neighbour(i, j, present);
    set_neighbour(j, i, present);
    edge_count_ += present ? 1 : -1;
  }

  bool operator==(const Graph& other) const { return adjacency_ == other.adjacency_; }

  // The GraphType concept: each link is one edge, and every flip is legal.
  static constexpr bool links_are_edges = true;
  [[nodiscard]] const Graph& ordinary() const { return *this; }
  [[nodiscard]] int group_count() const { return nodes(); }
  [[nodiscard]] std::span<const int> members(int node) const { return {&positions_[node], 1}; }
  [[nodiscard]] Index link_count() const { return edge_count_; }
  [[nodiscard]] Index link_capacity() const { return detail::pair_count(nodes()); }
  [[nodiscard]] bool has_link(int i, int j) const { return has_edge(i, j); }
  [[nodiscard]] static bool can_flip(int i, int j) { return i != j; }
  void flip(int i, int j) { set_edge(i, j, !has_edge(i, j)); }
  void assign(const Graph& graph) { *this = graph; }

 private:
  void set_neighbour(int node, int other, bool present) {
    adjacency_[Index{node} * nodes() + other] = present ? 1 : 0;
    Nodes& list = neighbours_[node];
    // The lists are short, and a search would mispredict more branches than these loops do.
    if (present) {
      list.push_back(other);
      int k = detail::count(list) - 1;
      for (; k > 0 && list[k - 1] > other; --k) list[k] = list[k - 1];
      list[k] = other;
    } else {
      for (int k = 0; k + 1 < detail::count(list); ++k) list[k] = list[list[k] < other ? k : k + 1];
      list.pop_back();
    }
    degrees_[node] = detail::count(list);
  }

  std::vector<std::uint8_t> adjacency_;
  std::vector<Nodes> neighbours_;
  std::vector<int> degrees_;
  Nodes positions_;  // 0, ..., p - 1, for `members` to point into
  Index edge_count_ = 0;
};

namespace detail {

/// Calls `visit(i, j)` on each edge, i < j, in the order of `pair_index`.
template <class Visit>
void for_each_edge(const Graph& graph, const Visit& visit) {
  for (int i = 0; i < graph.nodes(); ++i) {
    for (const int j : graph.neighbours(i)) {
      if (j > i) visit(i, j);
    }
  }
}

inline bool is_clique(const Graph& graph, const Nodes& nodes) {
  for (int a = 0; a < count(nodes); ++a) {
    for (int b = 0; b < a; ++b) {
      if (!graph.has_edge(nodes[a], nodes[b])) return false;
    }
  }
  return true;
}

/// The subgraph on `nodes`, renumbered by their places in that list.
inline Graph induced_subgraph(const Graph& graph, const Nodes& nodes) {
  Graph result(count(nodes));
  for (int a = 0; a < count(nodes); ++a) {
    for (int b = 0; b < a; ++b) {
      if (graph.has_edge(nodes[a], nodes[b])) result.set_edge(a, b);
    }
  }
  return result;
}

inline void require_same_size(const Graph& graph, const Matrix& matrix) {
  require(matrix.rows() == graph.nodes() && matrix.cols() == graph.nodes(),
          "the graph must have one node for each row and column of the matrix");
}

}  // namespace detail
}  // namespace edgewise
