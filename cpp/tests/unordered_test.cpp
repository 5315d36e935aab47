// Unordered nodes. Their prior is drawn apart from the library, from the formulas at the heads of
// priors/slab_prior.hpp and priors/contrast_prior.hpp.
#include <edgewise/kernels/unordered_sweep.hpp>
#include <edgewise/spec/unordered.hpp>
#include <iostream>

#include "simulated_priors.hpp"

namespace edgewise::testing::unordered_test {
namespace {

constexpr int nodes = 5;
constexpr int columns = 7;
constexpr double df = 4;
constexpr double weakest = SimulatedPriors::weakest;

Nodes columns_of(int node) {
  return std::array{Nodes{0}, Nodes{1, 5}, Nodes{2}, Nodes{3, 6}, Nodes{4}}[node];
}

struct Drawn {
  Graph graph{nodes};
  Matrix precision = Matrix::Zero(columns, columns);
  Vector units = Vector::Ones(columns);
  Vector weights = Vector::Ones(4);
};

void draw_block(Drawn& drawn, const Nodes& rows, const Nodes& others, Random& random) {
  const int entries = detail::count(rows) * detail::count(others);
  // Both sizes of block have three widths.
  const double deviation = std::ldexp(weakest / std::pow(entries, 0.25), random.below(3));
  for (const int i : rows) {
    for (const int j : others) {
      const double strength = entries == 1 ? SimulatedPriors::strength(drawn.weights, random)
                                           : deviation * random.normal();
      drawn.precision(i, j) = drawn.precision(j, i) = -strength / (drawn.units(i) * drawn.units(j));
    }
  }
}

// The share of the edges is Beta(2, 3).
Drawn from_the_prior(Random& random) {
  while (true) {
    Drawn drawn;
    double log_kept = 0;
    for (double& weight : drawn.weights) weight = random.gamma(SimulatedPriors::concentration);
    drawn.weights /= drawn.weights.sum();
    const double density = 1 / (1 + random.gamma(3) / random.gamma(2));
    for (int a = 0; a < nodes; ++a) {
      const Nodes own = columns_of(a);
      const int size = detail::count(own);
      if (size == 1) {
        drawn.units(a) = std::sqrt(random.exponential());
        log_kept -= SimulatedPriors::least / std::pow(drawn.units(a), 2);
      }
      const Matrix root = noise(static_cast<int>(df) + size - 1, size, random) / drawn.units(a);
      const Matrix block = times(root.transpose(), root) / df;
      drawn.precision(own, own) = block;
      log_kept -= (df / 2 - 1) * detail::log_determinant_from_cholesky(detail::cholesky(block));
      for (int b = 0; b < a; ++b) {
        drawn.graph.set_edge(a, b, random.uniform() < density);
        if (drawn.graph.has_edge(a, b)) draw_block(drawn, own, columns_of(b), random);
      }
    }
    Matrix factor;
    if (!detail::find_cholesky(drawn.precision, factor)) continue;
    log_kept += (df / 2 - 1) * detail::log_determinant_from_cholesky(factor);
    if (std::log(random.uniform()) < log_kept) return drawn;
  }
}

Vector statistics(const Drawn& drawn) {
  const Matrix scaled = drawn.precision.cwiseProduct(times(drawn.units, drawn.units.transpose()));
  std::vector<double> found{drawn.weights.head(2).sum(),
                            scaled(1, 5),
                            scaled(1, 5) * scaled(1, 5),
                            std::pow(drawn.graph.edge_count(), 2),
                            scaled(0, 1) * scaled(1, 2) * scaled(0, 2),
                            scaled(0, 1) * scaled(0, 5) * scaled(1, 5)};
  for (int a = 0; a < nodes; ++a) {
    found.insert(found.end(), {scaled(a, a), drawn.units(a)});
    for (int b = 0; b < a; ++b) {
      const Matrix block = scaled(columns_of(a), columns_of(b));
      found.insert(found.end(), {drawn.graph.has_edge(a, b) ? 1.0 : 0.0, block.norm()});
    }
  }
  return Eigen::Map<Vector>(found.data(), std::ssize(found));
}

double score(double believed) {
  Random random(reseeded(1));
  const detail::SlabPrior prior(GWishart(df, Matrix::Identity(columns, columns)),
                                {.rows = 1,
                                 .weakest = believed / 1.1,
                                 .least = SimulatedPriors::least,
                                 .concentration = SimulatedPriors::concentration},
                                {columns_of(1), columns_of(3)});
  detail::UnorderedSweep kernel(GraphPrior::beta_bernoulli(2, 3), prior);
  State<Graph> state = kernel.start(Graph(nodes), {.xtx = Matrix::Zero(columns, columns)}, random);
  return largest_score(24'000, [&] {
    const Matrix rows = normal_rows(10, state.precision, random);
    detail::PrecisionPrior& own = *kernel.priors().precision;
    own.update({.each = {&state.precision, 1}, .free_entries = {}}, random);
    const Vector chances =
        *kernel.step(state, {.xtx = times(rows.transpose(), rows), .n = 10}, random)
             .pair_probabilities;
    const Drawn exact = from_the_prior(random);
    const Vector gaps = statistics({.graph = state.graph,
                                    .precision = state.precision.matrix(),
                                    .units = detail::SlabPrior::units(own),
                                    .weights = own.slab()->weights}) -
                        statistics(exact);
    Vector found(gaps.size() + chances.size());
    found << gaps, chances;
    detail::for_each_edge(state.graph, [&](int i, int j) {
      found(gaps.size() + detail::pair_index(nodes, i, j)) -= 1;
    });
    return found;
  });
}

TEST(columns, unordered_nodes_keep_the_joint_distribution) {
  const double sound = score(weakest);
  const double flawed = shortening > 1 ? detail::infinity : score(1.6 * weakest);
  std::cout << "it scores " << sound << ", and its control " << flawed << "\n";
  CHECK(sound < 5);
  CHECK(flawed > 5);
}

TEST(columns, contrasts_are_white_under_any_shares) {
  Random random(reseeded(1));
  for (int levels = 2; levels < 10; ++levels) {
    const Vector amounts = (3 * noise(levels, 1, random)).array().exp();
    const Matrix contrasts = detail::level_contrasts(amounts);
    const Matrix weighed = (amounts / amounts.sum()).asDiagonal() * contrasts;
    CHECK(weighed.colwise().sum().isZero(1e-10));
    CHECK(times(weighed.transpose(), contrasts).isIdentity(1e-10));
  }
}

TEST(columns, the_interval_of_a_strength_covers_it) {
  Random random(reseeded(1));
  for (const double truth : {0.03, 0.1, 0.4}) {
    for (const int entries : {2, 7}) {
      int covered = 0;
      for (int turn = 0; turn < 2000; ++turn) {
        Matrix seen = 0.04 * noise(entries, 1, random);
        seen(0) += std::atanh(truth);
        const auto [estimate, lower, upper] =
            detail::own_strength(seen, Matrix::Constant(entries, 1, 0.04), 1.96);
        CHECK(lower <= estimate && estimate <= upper);
        covered += lower <= truth && truth <= upper ? 1 : 0;
      }
      CHECK(covered > 1830 && covered < 1985);
    }
  }
}

}  // namespace
}  // namespace edgewise::testing::unordered_test
