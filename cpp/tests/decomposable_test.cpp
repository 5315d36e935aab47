#include <edgewise/graph/decomposable_graph.hpp>
#include <edgewise/graph/node_jump.hpp>

#include "check.hpp"

namespace edgewise::testing::decomposable_test {
namespace {

TEST(decomposable, local_decisions_agree_with_a_whole_search_along_a_walk) {
  for (const int p : {7, 40, 90}) {
    Random random(reseeded(1));
    DecomposableGraph graph(p);
    for (int step = 0; step < 6000; ++step) {
      // Often a pair two steps apart, since most others are plainly illegal.
      const int i = random.below(p);
      int j = step % 3 == 0 ? random.below(p) : i;
      for (int hop = 0; hop < step % 3; ++hop) {
        const Nodes& near = graph.ordinary().neighbours(j);
        if (!near.empty()) j = near[random.below(detail::count(near))];
      }
      if (i == j) continue;
      Graph flipped = graph.ordinary();
      flipped.flip(i, j);
      CHECK(graph.can_flip(i, j) == is_decomposable(flipped));
      const bool is_growing = step / 1500 % 2 == 0;
      if (graph.can_flip(i, j) && (graph.has_link(i, j) != is_growing || random.uniform() < 0.2))
        graph.flip(i, j);
    }
  }
}

TEST(decomposable, an_illegal_flip_is_refused) {
  DecomposableGraph path(numbered_graph(4, 0b101001));
  CHECK(throws<InputError>([&] { path.flip(0, 3); }));
  CHECK(throws<InputError>([&] { path.assign(numbered_graph(4, 0b101101)); }));
}

// The largest change in the share of any size, when each decomposable graph on five nodes makes
// some jumps. The ratio of the proposals is raised to the power `weight`.
double drift(double weight) {
  Random random(reseeded(1));
  detail::NodeJump jump;
  Vector change = Vector::Zero(11);
  const int repeats = 40;
  for (unsigned code = 0; code < 1024 * repeats; ++code) {
    Graph graph = numbered_graph(5, code % 1024);
    if (!is_decomposable(graph)) continue;
    change(graph.edge_count()) -= 1;
    for (int step = 0; step < 4; ++step) {
      const std::optional<double> log_ratio = jump.propose(graph, random);
      if (log_ratio && detail::accepts(weight * *log_ratio, random)) graph = jump.proposed();
    }
    change(graph.edge_count()) += 1;
  }
  return change.cwiseAbs().maxCoeff() / (822 * repeats);
}

TEST(decomposable, node_jumps_keep_the_uniform_law) {
  CHECK(drift(1) < 0.008);
  CHECK(drift(0) > 0.008);
}

}  // namespace
}  // namespace edgewise::testing::decomposable_test
