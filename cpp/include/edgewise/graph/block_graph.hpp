// Graphs on groups of variables (Colombi 2021). Between two groups, and within one, either all
// edges are present or none.
#pragma once

#include <algorithm>
#include <edgewise/graph/graph.hpp>
#include <edgewise/graph/link.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise {

class BlockGraph {
 public:
  /// The graph without links. Between them the groups hold each of 0, ..., p - 1 once, in any
  /// order.
  explicit BlockGraph(std::vector<Nodes> groups)
      : groups_(std::move(groups)), graph_(checked_nodes(groups_)) {
    capacity_ = detail::pair_count(group_count()) +
                std::ranges::count_if(groups_, [](const Nodes& group) { return group.size() > 1; });
  }

  // The GraphType concept.
  [[nodiscard]] const Graph& ordinary() const { return graph_; }
  [[nodiscard]] int group_count() const { return static_cast<int>(groups_.size()); }
  [[nodiscard]] std::span<const int> members(int group) const { return groups_[group]; }
  [[nodiscard]] Index link_count() const { return links_; }
  [[nodiscard]] Index link_capacity() const { return capacity_; }
  [[nodiscard]] bool has_link(int a, int b) const { return link(a, b).is_in(graph_); }
  [[nodiscard]] bool can_flip(int a, int b) const { return a != b || groups_[a].size() > 1; }

  void flip(int a, int b) {
    detail::require(std::min(a, b) >= 0 && std::max(a, b) < group_count() && can_flip(a, b),
                    "a link must join two groups of the graph, or a group of several to itself");
    const bool present = has_link(a, b);
    link(a, b).set(graph_, !present);
    links_ += present ? -1 : 1;
  }

  void assign(const Graph& graph) {
    detail::require(graph.nodes() == graph_.nodes(), "the graph and the groups differ in size");
    BlockGraph result(groups_);
    for (int a = 0; a < group_count(); ++a) {
      for (int b = 0; b <= a; ++b) {
        if (link(a, b).is_in(graph)) result.flip(a, b);
      }
    }
    detail::require(result.graph_ == graph, "the graph has only some of the edges of a block");
    *this = std::move(result);
  }

 private:
  static int checked_nodes(const std::vector<Nodes>& groups) {
    Nodes all;
    for (const Nodes& group : groups) {
      detail::require(!group.empty(), "a group must not be empty");
      all.insert(all.end(), group.begin(), group.end());
    }
    std::ranges::sort(all);
    for (int node = 0; node < detail::count(all); ++node) {
      detail::require(all[node] == node, "the groups must hold each node exactly once");
    }
    return detail::count(all);
  }

  [[nodiscard]] detail::Link link(int a, int b) const {
    return {.from = groups_[a], .to = groups_[b]};
  }

  std::vector<Nodes> groups_;
  Graph graph_;
  Index links_ = 0;
  Index capacity_ = 0;
};

}  // namespace edgewise
