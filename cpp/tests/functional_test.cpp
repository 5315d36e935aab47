#include <array>
#include <cmath>
#include <edgewise/kernels/block_sweep.hpp>
#include <edgewise/kernels/fixed_graph.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/functional.hpp>

#include "joint.hpp"

namespace edgewise::testing::functional_test {
namespace {

constexpr int p = 4;
constexpr double df = 6;
constexpr double shape = 3;
constexpr double rate = 6;

GWishart law() { return {df, 2 * Matrix::Identity(p, p)}; }

// Two curves on a grid of three points, and one on a grid of two.
Curves simulate(const Matrix& coefficients, double noise_precision, Random& random) {
  const Matrix design{{0.7, 0.3, 0, 0}, {0.1, 0.5, 0.4, 0}, {0, 0, 0.4, 0.6}};
  Curves curves;
  for (const auto& [first, count, points] : {std::array{0, 2, 3}, {2, 1, 2}}) {
    const Matrix rows = design.bottomRows(points);
    Matrix values = rows * coefficients.middleCols(first, count);
    for (double& value : values.reshaped()) value += random.normal() / std::sqrt(noise_precision);
    curves.sets.push_back(
        {.gram = rows.transpose() * rows, .projections = rows.transpose() * values});
    curves.sum_of_squares += values.squaredNorm();
    curves.observations += static_cast<double>(values.size());
  }
  return curves;
}

// The simulated noise has `distortion` times the precision that the model believes.
template <class K>
double functional_score(K kernel, typename K::graph_type start, double mean_links,
                        double distortion = 1) {
  Random random(reseeded(1));
  const FunctionalPrior prior{.mean = Vector::Constant(p, 0.5),
                              .mean_precision = Vector::Constant(p, 2),
                              .noise_shape = shape,
                              .noise_rate = rate};
  FunctionalModel model(simulate(Matrix::Zero(p, 3), 1, random), prior);
  auto state = kernel.start(std::move(start), model.scatter(), random);
  return largest_score(150'000, [&] {
    model.update(state.precision, random);
    kernel.step(state, model.scatter(), random);
    model.set_curves(simulate(model.coefficients(), distortion * model.noise_precision(), random));
    const Matrix& precision = state.precision.matrix();
    const Matrix centred = model.coefficients().colwise() - model.mean();
    const double tau = model.noise_precision();
    return Vector{{tau - shape / rate, tau * tau - shape * (shape + 1) / (rate * rate),
                   model.mean().sum() - 0.5 * p,
                   (model.mean() - prior.mean).squaredNorm() - p / 2.0, trace_excess(law(), state),
                   centred.cwiseProduct(precision * centred).sum() - 3 * p,
                   static_cast<double>(state.graph.link_count()) - mean_links}};
  });
}

TEST(functional, diagonal) { CHECK(functional_score(FixedGraph<>(law()), Graph(p), 0) < 4); }

TEST(functional, fixed_cycle) {
  CHECK(functional_score(FixedGraph<>(law()), numbered_graph(p, 0b101101), 4) < 4);
}

TEST(functional, learned_graph) {
  const KernelOptions exact{.ratio = RatioMode::exchange};
  CHECK(functional_score(NodeSweep<>(GraphPrior::bernoulli(0.4), law(), exact), Graph(p), 2.4) < 4);
  CHECK(functional_score(BlockSweep<>(GraphPrior::bernoulli(0.4), law(), exact),
                         BlockGraph({{0, 2}, {1, 3}}), 1.2) < 4);
}

TEST(functional, control_a_wrong_likelihood_is_noticed) {
  CHECK_CONTROL(functional_score(FixedGraph<>(law()), Graph(p), 0, 1.05) > 4);
}

}  // namespace
}  // namespace edgewise::testing::functional_test
