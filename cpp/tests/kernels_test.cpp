// The kernels as steps of a larger Gibbs sampler, and on a graph type of the test's own.
#include <edgewise/chain/chain.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <edgewise/kernels/add_remove.hpp>
#include <edgewise/kernels/birth_death.hpp>
#include <edgewise/kernels/block_sweep.hpp>
#include <edgewise/kernels/joint_sweep.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/reversible_jump.hpp>
#include <edgewise/kernels/slab_sweep.hpp>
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

// Nodes 0 and 1 are twins, and the other two each have an edge to one of them or both. All nine
// such graphs are decomposable, so their probabilities and the closed form are exact.
double twins_score(double claimed_prior, double apart = 0.5, const std::vector<Nodes>& noisy = {}) {
  Random random(reseeded(1));
  Matrix rows = noise(12, p, random);
  rows.col(0) *= 2;
  rows.col(1) = rows.col(0) + apart * rows.col(1);
  rows.col(2) += 0.3 * rows.col(0);
  const Scatter data{.xtx = detail::gram(rows), .n = 12};
  const GWishart prior(3, Vector{{0.5, 1, 2, 3}}.asDiagonal());
  const GWishart posterior(15, prior.inverse_scale() + data.xtx);
  const auto flags = [](const Graph& graph) {
    return Vector::NullaryExpr(
               4, [&](Index k) { return graph.has_edge(k / 2, 2 + k % 2) ? 1.0 : 0.0; })
        .eval();
  };
  Vector exact = Vector::Zero(4);
  double total = 0;
  Graph graph(p);
  graph.set_edge(0, 1);
  for (unsigned code = 0; code < 16; ++code) {
    for (int k = 0; k < 4; ++k) graph.set_edge(k / 2, 2 + k % 2, has_bit(code, k));
    if (graph.degrees()[2] == 0 || graph.degrees()[3] == 0) continue;
    const double weight = std::pow(1.5, graph.edge_count()) *
                          std::exp(log_normalizer(posterior, graph, random).value -
                                   log_normalizer(prior, graph, random).value);
    total += weight;
    exact += weight * flags(graph);
  }
  detail::EdgeTarget<Graph> target(GraphPrior::bernoulli(claimed_prior), prior,
                                   {.ratio = RatioMode::closed_form});
  auto state = target.start(graph, data, random);
  detail::Twins twins;
  twins.find(target.sweep_law());
  return largest_score(60'000, [&] {
    const auto move = [&](detail::HeldMatrix& covariance) {
      twins.move(target, state, covariance, noisy, random);
    };
    target.redraw_each(state, random, {}, move, [](const auto&) {});
    CHECK(distance(state.precision.matrix().lazyProduct(state.precision.covariance()),
                   Matrix::Identity(p, p)) < 1e-8);
    Vector excess(5);
    excess << flags(state.graph) - exact / total, trace_excess(posterior, state);
    target.redraw_all(state, random);
    return excess;
  });
}

TEST(kernels, the_move_of_twins_alone_agrees_with_enumeration) {
  CHECK(twins_score(0.6) < 5);
  CHECK_CONTROL(twins_score(0.64) > 5);
}

TEST(kernels, the_same_move_on_noisy_edges_agrees_with_enumeration) {
  const std::vector<Nodes> noisy{{2, 3}, {2, 3}, {0, 1}, {0, 1}};
  CHECK(twins_score(0.6, 1.3, noisy) < 5);
  CHECK_CONTROL(twins_score(0.64, 1.3, noisy) > 5);
}

// Under the slab, a sweep with many more moves of the twins must agree with the sweep as it is,
// which the joint-distribution tests hold to its prior.
double slab_twins_score(double claimed_prior) {
  Random random(reseeded(1));
  Matrix rows = noise(12, p, random);
  rows.col(0) *= 3;
  rows.col(1) = rows.col(0) + 0.7 * rows.col(1);
  rows.col(2) += 0.4 * rows.col(0);
  const Scatter data{.xtx = detail::gram(rows), .n = 12};
  const detail::SlabPrior prior(GWishart(4, Vector{{0.3, 0.5, 1, 2}}.asDiagonal()),
                                {.rows = 1, .weakest = 0.15});
  std::vector sweeps(2, detail::SlabSweep(GraphPrior::bernoulli(0.4), prior));
  std::vector states(2, sweeps[0].start(Graph(p), data, random));
  detail::SlabTarget target(GraphPrior::bernoulli(claimed_prior), prior.base(), 1);
  target.priors().precision = prior;
  target.condition_on(data, states[0]);
  detail::Twins twins;
  twins.find(target.sweep_law());
  const auto move = [&](detail::HeldMatrix& covariance) {
    for (int turn = 0; turn < 5; ++turn) twins.move(target, states[0], covariance, {}, random);
  };
  return largest_score(30'000, [&] {
    for (const int k : {0, 1}) sweeps[k].step(states[k], data, random);
    target.redraw_each(states[0], random, {}, move, [](const auto&) {});
    const auto statistics = [](const State<Graph>& state) {
      const Matrix& k = state.precision.matrix();
      return Vector{{k(0, 1), k(0, 2), k(1, 2), k(0, 3) * k(0, 3), k(0, 2) * k(1, 2),
                     static_cast<double>(state.graph.edge_count())}};
    };
    return Vector(statistics(states[0]) - statistics(states[1]));
  });
}

TEST(kernels, the_move_of_twins_keeps_the_posterior_under_the_slab) {
  CHECK(slab_twins_score(0.4) < 5);
  CHECK_CONTROL(slab_twins_score(0.7) > 5);
}

// The enumeration above has only plain priors. Here every factor of the odds is in play.
TEST(kernels, twins_have_the_odds_that_a_sweep_would_use) {
  constexpr int size = 9;
  Random random(reseeded(1));
  const auto positive = [&] { return 0.5 + random.uniform(); };
  const Matrix half = Matrix::NullaryExpr(size, size, [&] { return 0.1 + 0.3 * random.uniform(); });
  const Vector scales = Vector::NullaryExpr(size, positive);
  for (const GraphPrior& prior :
       {GraphPrior::bernoulli(Matrix(half + half.transpose())), GraphPrior::beta_bernoulli(1, 3)}) {
    detail::EdgeTarget<Graph> target(prior, GWishart(3, scales.asDiagonal()),
                                     {.ratio = RatioMode::calibrated});
    target.priors().precision =
        detail::WishartPrior(target.base(), Vector::NullaryExpr(size, positive));
    Graph graph(size);
    graph.set_edge(0, 1);
    for (std::uint64_t iteration = 0; iteration < 200; ++iteration) {
      for (int j = 2; j < size; ++j) {
        for (int i = 0; i < j; ++i) graph.set_edge(i, j, random.uniform() < 0.4);
      }
      target.adapt(graph, iteration, 100, random);
      Graph beside = graph;
      beside.set_edge(2, 1);
      beside.set_edge(2, 0, false);
      detail::CommonNeighbours common(size);
      common.open(beside, 2);
      Vector odds(size);
      target.pair_odds(beside, common, 0, size, odds.data());
      const double expected = odds(0) * target.size_odds(beside).absent;
      CHECK(std::abs(target.odds_beside(graph, 2, 0, 1) / expected - 1) < 1e-12);
    }
    CHECK(target.formula().slope() != 1);
  }
}

// Independent uniform numbers would leave an error of about 0.004.
TEST(kernels, a_clock_keeps_an_edge_at_its_probability_with_hardly_any_noise) {
  for (const double odds : {0.013, 0.37, 1.0, 2.9}) {
    bool present = false;
    double number = 0.3;
    double visits = 0;
    for (int turn = 0; turn < 10'000; ++turn) {
      const double rate = present ? 1 / odds : odds;
      const bool flips = number + rate >= 1;
      number = flips ? detail::FlipClocks::after(number, rate, true) : number + rate;
      present = present != flips;
      visits += present ? 1 : 0;
    }
    CHECK_NEAR(visits / 10'000, odds / (1 + odds), 2e-4);
  }
}

TEST(kernels, a_chain_pauses_between_iterations_and_gives_up_within_one) {
  Random random(reseeded(1));
  const Scatter data{.xtx = random_scatter(p, 6, random), .n = 6};
  auto kernel = exact_kernel<NodeSweep<>>(0.5);
  auto state = kernel.start(Graph(p), data, random);
  Chain chain(GaussianModel(data), kernel, Graph(p), random);
  std::atomic request = detail::Request::pause;
  detail::heeded_request = &request;
  chain.advance(5);
  const bool steps_on = !throws<detail::Stopped>([&] { kernel.step(state, data, random); });
  request = detail::Request::give_up;
  const bool gives_up = throws<detail::Stopped>([&] { kernel.step(state, data, random); });
  detail::heeded_request = nullptr;
  CHECK(chain.iteration() == 0 && steps_on && gives_up);
}

}  // namespace
}  // namespace edgewise::testing::kernels_test
