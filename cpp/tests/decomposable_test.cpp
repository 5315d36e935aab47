#include <edgewise/graph/decomposable_graph.hpp>
#include <edgewise/graph/node_jump.hpp>

#include "check.hpp"

namespace edgewise::testing::decomposable_test {
namespace {

TEST(decomposable, local_decisions_agree_with_a_whole_search_along_a_walk) {
  for (const int p : {7, 40, 90}) {
    Random random(1);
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

TEST(decomposable, node_jumps_alone_keep_the_uniform_law) {
  const Vector counts{{1, 10, 45, 120, 195, 180, 140, 90, 30, 10, 1}};
  for (const double weight : {1.0, 0.0}) {
    Random random(1);
    Graph graph(5);
    detail::NodeJump jump;
    Vector visits = Vector::Zero(11);
    for (int step = 0; step < 200'000; ++step) {
      const std::optional<double> log_ratio = jump.propose(graph, random);
      if (log_ratio && detail::accepts(weight * *log_ratio, random)) graph = jump.proposed();
      visits(graph.edge_count()) += 1;
    }
    // Without the ratio of the proposals they must not.
    CHECK((distance(visits / visits.sum(), counts / counts.sum()) < 0.012) == (weight == 1));
  }
}

}  // namespace
}  // namespace edgewise::testing::decomposable_test
