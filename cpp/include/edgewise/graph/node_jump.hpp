// A proposal that gives one node of a decomposable graph all new neighbours.
//
// Most large decomposable graphs are one big clique C, with the other nodes each joined to a part
// of it. By single edges a node enters or leaves C only through graphs that are exponentially rare.
// So, with the node taken out, propose either a random part of C, or all of C and a random part of
// the rest. Both C and the density of those parts are read from the graph without the node, so this
// is an independence proposal given that graph.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/junction_tree.hpp>
#include <optional>
#include <vector>

namespace edgewise::detail {

class NodeJump {
 public:
  /// The log ratio of the proposal's densities, back over forth; none if it is a rejection.
  std::optional<double> propose(const Graph& graph, Random& random) {
    node_ = random.below(graph.nodes());
    proposed_ = graph;
    for (const int other : graph.neighbours(node_)) proposed_.set_edge(node_, other, false);
    survey();
    const double back = density(graph.neighbours(node_));
    if (back == 0) return std::nullopt;
    const bool as_core = random.uniform() < 0.5;
    for (int other = 0; other < graph.nodes(); ++other) {
      if (other == node_) continue;
      const bool is_open = (in_clique_[other] != 0) != as_core;
      if (is_open ? random.uniform() < share_ : as_core) proposed_.set_edge(node_, other);
    }
    if (as_core && !is_decomposable(proposed_)) return std::nullopt;
    return std::log(back / density(proposed_.neighbours(node_)));
  }

  [[nodiscard]] int node() const { return node_; }
  [[nodiscard]] const Graph& proposed() const { return proposed_; }

 private:
  void survey() {
    const JunctionTree tree = required_junction_tree(proposed_);
    const auto size_of = [&](const Clique& clique) {
      return clique.nodes.back() == node_ ? 0 : count(clique.nodes);
    };
    const Nodes& clique = std::ranges::max_element(tree, {}, size_of)->nodes;
    in_clique_.assign(proposed_.nodes(), 0);
    inside_ = count(clique);
    outside_ = proposed_.nodes() - 1 - inside_;
    double crossing = 0;
    for (const int member : clique) {
      in_clique_[member] = 1;
      crossing += proposed_.degrees()[member] - (inside_ - 1);
    }
    share_ = (crossing + 1) / (static_cast<double>(inside_) * outside_ + 2);
  }

  [[nodiscard]] double density(const Nodes& neighbours) const {
    const auto within = static_cast<int>(
        std::ranges::count_if(neighbours, [&](int other) { return in_clique_[other] != 0; }));
    const int beyond = count(neighbours) - within;
    const auto chance = [&](int taken, int of) {
      return std::pow(share_, taken) * std::pow(1 - share_, of - taken);
    };
    return (beyond == 0 ? chance(within, inside_) : 0) +
           (within == inside_ ? chance(beyond, outside_) : 0);
  }

  Graph proposed_{1};
  int node_ = 0;
  std::vector<char> in_clique_;
  int inside_ = 0;
  int outside_ = 0;
  double share_ = 0.5;
};

}  // namespace edgewise::detail
