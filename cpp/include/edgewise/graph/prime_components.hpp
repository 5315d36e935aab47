// Splitting a graph at its complete separators.
//
// Maximum cardinality search with minimal fill (MCS-M) gives a minimal triangulation. Its minimal
// separators that are complete in the graph itself are exactly the graph's complete minimal
// separators (Berry, Pogorelcnik and Simonet 2010). The cost is O(nodes × edges).
#pragma once

#include <algorithm>
#include <edgewise/graph/graph.hpp>
#include <edgewise/graph/link.hpp>
#include <set>
#include <span>
#include <vector>

namespace edgewise::detail {

/// A subgraph with no complete separator: `own` nodes, and the complete `separator` by which they
/// hang on the components that come later.
struct PrimeComponent {
  Nodes own;
  Nodes separator;

  [[nodiscard]] Nodes nodes() const {
    Nodes all = own;
    all.insert(all.end(), separator.begin(), separator.end());
    return all;
  }
};

class MinimalTriangulation {
 public:
  explicit MinimalTriangulation(const Graph& graph)
      : earlier_(graph.nodes()),
        numbered_(graph.nodes(), 0),
        seen_by_(graph.nodes(), -1),
        pending_(graph.nodes()) {
    int previous = -1;
    for (int step = 0; step < graph.nodes(); ++step) {
      const int node = heaviest();
      if (weight(node) <= previous) generators_.push_back(node);
      previous = weight(node);
      number(graph, node);
    }
  }

  /// The nodes whose earlier neighbours form a minimal separator, in the order of the search.
  [[nodiscard]] const Nodes& generators() const { return generators_; }

  /// The neighbours of `node` in the triangulation that the search met before it.
  [[nodiscard]] const Nodes& earlier(int node) const { return earlier_[node]; }

 private:
  [[nodiscard]] int weight(int node) const { return count(earlier_[node]); }

  [[nodiscard]] int heaviest() const {
    int best = -1;
    for (int node = 0; node < count(numbered_); ++node) {
      if (numbered_[node] == 0 && (best < 0 || weight(node) > weight(best))) best = node;
    }
    return best;
  }

  // Joins `start` to each node that it reaches through unnumbered nodes lighter than that node.
  void number(const Graph& graph, int start) {
    numbered_[start] = 1;
    const auto spread = [&](int from, int level) {
      for (const int node : graph.neighbours(from)) {
        if (numbered_[node] != 0 || seen_by_[node] == start) continue;
        seen_by_[node] = start;
        pending_[std::max(level, weight(node))].push_back(node);
        if (weight(node) > level) earlier_[node].push_back(start);
      }
    };
    spread(start, -1);
    for (int level = 0; level <= weight(start); ++level) {
      while (!pending_[level].empty()) {
        const int node = pending_[level].back();
        pending_[level].pop_back();
        spread(node, level);
      }
    }
  }

  std::vector<Nodes> earlier_;
  Nodes generators_;
  std::vector<int> numbered_;
  std::vector<int> seen_by_;
  std::vector<Nodes> pending_;
};

/// The prime components, each before those that its separator lies in. Every node is `own` to one.
inline std::vector<PrimeComponent> prime_components(const Graph& graph) {
  const MinimalTriangulation triangulation(graph);
  std::vector<PrimeComponent> components;
  std::vector<char> taken(graph.nodes(), 0);
  const Nodes& generators = triangulation.generators();
  for (int place = count(generators) - 1; place >= 0; --place) {
    const int start = generators[place];
    const Nodes& separator = triangulation.earlier(start);
    if (!is_clique(graph, separator)) continue;
    for (const int node : separator) taken[node] = 1;
    Nodes own{start};
    taken[start] = 1;
    for (int next = 0; next < count(own); ++next) {
      for (const int node : graph.neighbours(own[next])) {
        if (taken[node] == 0) own.push_back(node);
        taken[node] = 1;
      }
    }
    for (const int node : separator) taken[node] = 0;
    components.push_back({.own = std::move(own), .separator = separator});
  }
  PrimeComponent& last = components.emplace_back();
  for (int node = 0; node < graph.nodes(); ++node) {
    if (taken[node] == 0) last.own.push_back(node);
  }
  return components;
}

/// The nodes, in increasing order, of all the prime components that hold an edge of the link. The
/// rest of the graph hangs on them by separators that stay complete when the link is removed.
inline Nodes nodes_around_link(const Graph& graph, const Link& link) {
  std::set<int> result;
  for (const PrimeComponent& component : prime_components(graph)) {
    const Nodes nodes = component.nodes();
    const auto held = [&](std::span<const int> end) {
      return std::ranges::count_if(end,
                                   [&](int node) { return std::ranges::count(nodes, node) > 0; });
    };
    if (link.is_loop() ? held(link.from) > 1 : held(link.from) > 0 && held(link.to) > 0) {
      result.insert(nodes.begin(), nodes.end());
    }
  }
  return {result.begin(), result.end()};
}

}  // namespace edgewise::detail
