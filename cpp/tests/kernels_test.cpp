// The kernels as steps of a larger Gibbs sampler, and on a graph type of the test's own.
#include <edgewise/chain/chain.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <edgewise/kernels/add_remove.hpp>
#include <edgewise/kernels/birth_death.hpp>
#include <edgewise/kernels/block_sweep.hpp>
#include <edgewise/kernels/joint_sweep.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/reversible_jump.hpp>
#include <edgewise/models/gaussian.hpp>

#include "joint.hpp"

namespace edgewise::testing::kernels_test {
namespace {

constexpr int p = 4;

double tolerance() { return 0.01 * std::sqrt(shortening); }

/// Graphs in which no node has more than two neighbours.
class Thin : public Graph {
 public:
  using Graph::Graph;
  [[nodiscard]] bool can_flip(int i, int j) const {
    return has_edge(i, j) || (degrees()[i] < 2 && degrees()[j] < 2);
  }
};

/// Three rows that are all missing. Redrawing them given K makes a joint-distribution test.
class UnseenRows {
 public:
  explicit UnseenRows(double claimed_rows)
      : scatter_{.xtx = Matrix::Zero(p, p), .n = claimed_rows} {}
  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  void update(const Precision& precision, Random& random) {
    const Matrix root = detail::cholesky(precision.covariance());
    scatter_.xtx = root * random_scatter(p, 3, random) * root.transpose();
  }
  void persist(const detail::Archive& archive) { archive.field("scatter", scatter_.xtx); }

 private:
  Scatter scatter_;
};

GWishart unit_law() { return {3, Matrix::Identity(p, p)}; }

template <class K>
K exact_kernel(double prior) {
  if constexpr (std::constructible_from<K, GraphPrior, GWishart, KernelOptions>) {
    return K(GraphPrior::bernoulli(prior), unit_law(), {.ratio = RatioMode::exchange});
  } else {
    return K(GraphPrior::bernoulli(prior), unit_law());
  }
}

template <class K, class M>
Matrix sampled_probabilities(M model, double prior,
                             typename K::graph_type start = typename K::graph_type(p)) {
  Chain chain(std::move(model), exact_kernel<K>(prior), std::move(start), Random(1),
              {.thin = 1000});
  chain.advance(150'000 / shortening);
  return chain.edge_probabilities();
}

template <class K, class... Start>
double joint_distribution_error(double claimed_rows, const Start&... start) {
  const Matrix prior = 0.4 * (Matrix::Ones(p, p) - Matrix::Identity(p, p));
  return distance(sampled_probabilities<K>(UnseenRows(claimed_rows), 0.4, start...), prior);
}

TEST(kernels, steps_keep_the_joint_distribution) {
  CHECK(joint_distribution_error<NodeSweep<>>(3) < tolerance());
  CHECK(joint_distribution_error<BirthDeath<>>(3) < tolerance());
  CHECK(joint_distribution_error<AddRemove<>>(3) < tolerance());
  CHECK(joint_distribution_error<DoubleReversibleJump<>>(3) < tolerance());
}

TEST(kernels, steps_on_blocks_keep_it_too) {
  const BlockGraph start({{3, 0}, {1, 2}});
  CHECK(joint_distribution_error<BlockSweep<>>(3, start) < tolerance());
  CHECK(joint_distribution_error<ReversibleJump<BlockGraph>>(3, start) < tolerance());
}

TEST(kernels, control_a_wrong_likelihood_does_not) {
  CHECK_CONTROL(joint_distribution_error<NodeSweep<>>(3.5) > tolerance());
}

TEST(kernels, another_graph_type_gets_its_own_posterior) {
  Random random(reseeded(1));
  const Scatter data{.xtx = random_scatter(p, 6, random), .n = 6};
  const GWishart posterior(9, Matrix::Identity(p, p) + data.xtx);
  Matrix exact = Matrix::Zero(p, p);
  double total = 0;
  for (unsigned code = 0; code < 64; ++code) {
    const Graph graph = numbered_graph(p, code);
    if (std::ranges::max(graph.degrees()) > 2) continue;
    const double weight = std::exp(log_normalizer(posterior, graph, random).value -
                                   log_normalizer(unit_law(), graph, random).value);
    total += weight;
    detail::for_each_edge(graph, [&](int i, int j) { exact(j, i) = exact(i, j) += weight; });
  }
  exact /= total;
  CHECK(distance(sampled_probabilities<NodeSweep<Thin>>(GaussianModel(data), 0.5), exact) <
        tolerance());
  CHECK(distance(sampled_probabilities<BirthDeath<Thin>>(GaussianModel(data), 0.5), exact) <
        tolerance());
  CHECK(distance(sampled_probabilities<BlockSweep<Thin>>(GaussianModel(data), 0.5), exact) <
        tolerance());
  CHECK_CONTROL(distance(sampled_probabilities<NodeSweep<>>(GaussianModel(data), 0.5), exact) >
                tolerance());
}

// With so few rows the normal approximation is poor, and the second stage has much to correct. On
// three nodes the closed form is exact, so the excursions can be tested too.
double joint_moves_score(int nodes, RatioMode ratio, double claimed_rows) {
  Random random(reseeded(1));
  const GWishart law(6, Matrix::Identity(nodes, nodes));
  detail::JointSweep kernel(GraphPrior::bernoulli(0.4), law, {.ratio = ratio});
  auto state = kernel.start(Graph(nodes), {.xtx = Matrix::Zero(nodes, nodes)}, random);
  return largest_score(30'000, [&] {
    const Matrix rows = normal_rows(5, state.precision, random);
    kernel.move_jointly(state, {.xtx = detail::gram(rows), .n = claimed_rows}, random);
    const auto excess = static_cast<double>(state.graph.edge_count()) -
                        0.4 * static_cast<double>(state.graph.link_capacity());
    return Vector{{trace_excess(law, state), excess,
                   excess * excess - 0.24 * static_cast<double>(state.graph.link_capacity())}};
  });
}

TEST(kernels, the_joint_moves_alone_keep_the_joint_distribution) {
  CHECK(joint_moves_score(4, RatioMode::exchange, 5) < 5);
  CHECK(joint_moves_score(3, RatioMode::closed_form, 5) < 5);
  CHECK_CONTROL(joint_moves_score(3, RatioMode::closed_form, 5.3) > 5);
}

}  // namespace
}  // namespace edgewise::testing::kernels_test
