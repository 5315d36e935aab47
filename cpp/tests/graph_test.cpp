#include <algorithm>
#include <edgewise/graph/block_graph.hpp>
#include <edgewise/graph/elimination.hpp>
#include <edgewise/graph/packing.hpp>
#include <edgewise/graph/prime_components.hpp>

#include "check.hpp"

namespace edgewise::testing::graph_test {
namespace {

static_assert(EdgeGraphType<Graph>);
static_assert(GraphType<BlockGraph> && !EdgeGraphType<BlockGraph>);

bool is_connected(const Graph& graph, Nodes rest) {
  Nodes reached;
  if (!rest.empty()) reached.push_back(rest.back());
  for (int next = 0; next < detail::count(reached); ++next) {
    const int from = reached[next];
    std::erase_if(rest, [&](int node) {
      if (graph.has_edge(node, from)) reached.push_back(node);
      return node == from || graph.has_edge(node, from);
    });
  }
  return rest.empty();
}

// By trying every subset of the nodes as a separator.
bool is_prime(const Graph& graph) {
  for (unsigned subset = 0; !has_bit(subset, graph.nodes()); ++subset) {
    Nodes separator;
    Nodes rest;
    for (int node = 0; node < graph.nodes(); ++node) {
      (has_bit(subset, node) ? separator : rest).push_back(node);
    }
    if (detail::is_clique(graph, separator) && !is_connected(graph, rest)) return false;
  }
  return true;
}

// Checks the decomposition, and says whether every component is complete.
bool check_components(const Graph& graph) {
  bool decomposable = true;
  std::vector<int> owned(graph.nodes());
  for (const auto& component : detail::prime_components(graph)) {
    const Nodes nodes = component.nodes();
    CHECK(detail::is_clique(graph, component.separator));
    CHECK(is_prime(detail::induced_subgraph(graph, nodes)));
    for (const int node : component.own) ++owned[node];
    for (const int node : component.separator) CHECK(owned[node] == 0);
    for (const int node : component.own) {
      for (const int other : graph.neighbours(node)) {
        CHECK(owned[other] == 1 || std::ranges::count(nodes, other) == 1);
      }
    }
    decomposable = decomposable && detail::is_clique(graph, nodes);
  }
  CHECK(owned == std::vector<int>(graph.nodes(), 1));
  return decomposable;
}

TEST(graph, every_graph_of_six_nodes_splits_into_primes) {
  int decomposable = 0;
  for (unsigned code = 0; code < (1U << 15U); ++code) {
    const Graph graph = numbered_graph(6, code);
    const auto steps = detail::eliminate_by_minimum_fill(graph, 6);
    const bool no_fill = std::ranges::all_of(steps, [](const auto& s) { return s.filled.empty(); });
    CHECK(check_components(graph) == no_fill);
    decomposable += no_fill ? 1 : 0;
  }
  CHECK(decomposable == 18'154);  // the number of labelled chordal graphs on six nodes
}

TEST(graph, larger_graphs_split_into_primes) {
  Random random(reseeded(1));
  for (int trial = 0; trial < 300; ++trial) check_components(random_graph(12, 0.25, random));
}

TEST(graph, a_long_cycle_needs_the_least_fill) {
  Graph cycle(150);
  for (int node = 0; node < 150; ++node) cycle.set_edge(node * 7 % 150, (node + 1) * 7 % 150);
  int fill = 0;
  for (const auto& step : detail::eliminate_by_minimum_fill(cycle, 150))
    fill += detail::count(step.filled);
  CHECK(fill == 147);
}

TEST(graph, an_edge_in_a_separator_takes_the_components_on_both_sides) {
  Graph graph(5);
  for (const auto& [i, j] : {std::pair(0, 1), {0, 2}, {1, 2}, {0, 3}, {1, 3}, {3, 4}})
    graph.set_edge(i, j);
  CHECK(detail::nodes_around_link(graph, detail::link_of(graph, 0, 1)) == Nodes{0, 1, 2, 3});
  CHECK(detail::nodes_around_link(graph, detail::link_of(graph, 0, 2)) == Nodes{0, 1, 2});
}

TEST(graph, packing_loses_nothing) {
  Random random(reseeded(1));
  for (int nodes = 1; nodes < 20; ++nodes) {
    const Graph graph = random_graph(nodes, 0.5, random);
    std::vector<std::uint8_t> bytes;
    detail::append_packed(graph, bytes);
    CHECK(detail::unpack(nodes, bytes) == graph);
  }
}

TEST(graph, block_graphs_map_to_ordinary_ones_and_back) {
  BlockGraph graph({{4, 0}, {2}, {1, 5, 3}});
  CHECK(graph.link_capacity() == 5);
  graph.flip(0, 2);
  graph.flip(2, 2);
  CHECK(graph.link_count() == 2 && graph.ordinary().edge_count() == 9);
  CHECK(graph.has_link(2, 0) && !graph.has_link(0, 0) && !graph.has_link(1, 1));
  Graph ordinary = graph.ordinary();
  graph.flip(1, 0);
  graph.assign(ordinary);
  CHECK(graph.link_count() == 2 && graph.ordinary() == ordinary);
  ordinary.flip(2, 5);
  CHECK(throws<InputError>([&] { graph.assign(ordinary); }));
  CHECK(throws<InputError>([&] { graph.flip(1, 1); }));
  CHECK(throws<InputError>([] { return BlockGraph({{0, 1}, {1, 2}}); }));
  CHECK(throws<InputError>([] { return BlockGraph({{0, 1}, {3}}); }));
}

TEST(graph, bad_edges_are_refused) {
  CHECK(throws<InputError>([] { Graph(3).set_edge(1, 1); }));
  CHECK(throws<InputError>([] { Graph(3).set_edge(0, 3); }));
}

}  // namespace
}  // namespace edgewise::testing::graph_test
