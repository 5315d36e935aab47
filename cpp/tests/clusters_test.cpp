// The joint-distribution test of learned clusters.
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/priors/clusters.hpp>

#include "joint.hpp"

namespace edgewise::testing::clusters_test {
namespace {

constexpr int steps = 30'000;
constexpr double df = 4;
constexpr double bound = 4.5;

Scatter scatter_of(const Matrix& rows) {
  return {.xtx = rows.transpose().lazyProduct(rows), .n = static_cast<double>(rows.rows())};
}

// An exact draw of the number of clusters that occur, and of the edges within and between them.
Vector drawn_clusters(int p, const detail::ClusterPrior& prior, Random& random) {
  int clusters = 1;
  double time = 0;
  while ((time += random.exponential()) < prior.rate) ++clusters;
  Nodes labels;  // by Pólya's urn, with one ball of each colour
  for (int node = 0; node < p; ++node) {
    const int ball = random.below(clusters + node);
    labels.push_back(ball < clusters ? ball : labels[ball - clusters]);
  }
  Vector found = Vector::Zero(3);
  for (int j = 0; j < p; ++j) {
    found(0) += std::ranges::find(labels, labels[j]) - labels.begin() == j ? 1 : 0;
    for (int i = 0; i < j; ++i) {
      const bool is_within = labels[i] == labels[j];
      const detail::BetaLaw& law = is_within ? prior.within : prior.between;
      found(is_within ? 1 : 2) += law.a / (law.a + law.b);
    }
  }
  return found;
}

double cluster_score(double wrong_rate) {
  constexpr int p = 5;
  const detail::ClusterPrior prior{
      .within = {.a = 2, .b = 1}, .between = {.a = 1, .b = 3}, .rate = 1.5};
  detail::ClusterPrior believed = prior;
  believed.rate *= wrong_rate;
  Random random(reseeded(2));
  const GWishart law(df, Matrix::Identity(p, p));
  NodeSweep<> kernel(GraphPrior::uniform(), law, {.ratio = RatioMode::exchange});
  State<Graph> state = kernel.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random);
  detail::Clusters clusters(p, believed);
  return largest_score(steps, [&] {
    const Scatter data = scatter_of(normal_rows(4, state.precision, random));
    kernel.priors().graph = clusters.update(state.graph, random);
    kernel.step(state, data, random);
    ModelDraws draws;
    clusters.record(draws);
    const std::vector<double>& labels = draws["cluster_labels"].values;
    Vector found{{draws["clusters"].values[0], 0, 0}};
    detail::for_each_edge(state.graph,
                          [&](int i, int j) { ++found(labels[i] == labels[j] ? 1 : 2); });
    return Vector(found - drawn_clusters(p, prior, random));
  });
}

TEST(clusters, keep_the_joint_distribution) { CHECK(cluster_score(1) < bound); }

TEST(clusters, control_a_wrong_number_of_clusters_is_noticed) {
  CHECK_CONTROL(cluster_score(1.3) > bound);
}

}  // namespace
}  // namespace edgewise::testing::clusters_test
