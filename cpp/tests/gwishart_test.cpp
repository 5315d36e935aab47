#include <cmath>
#include <edgewise/graph/block_graph.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/exchange.hpp>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <numbers>

#include "check.hpp"

namespace edgewise::testing::gwishart_test {
namespace {

// The log of the integral over the column of `node`, up to a constant, straight from its
// definition.
double log_column_integral(Matrix precision, const Matrix& d, int node, const Nodes& near) {
  if (near.empty()) return 0;
  precision.row(node).setZero();
  precision.col(node).setZero();
  precision(node, node) = 1;
  const Matrix quadratic = d(node, node) * detail::submatrix(detail::inverse(precision), near);
  const Vector linear = d(near, node);
  return (detail::count(near) * std::log(2 * std::numbers::pi) -
          detail::log_determinant_from_cholesky(detail::cholesky(quadratic)) +
          linear.dot(detail::inverse(quadratic) * linear)) /
         2;
}

TEST(gwishart, table_follows_any_sequence_of_flips) {
  Random random(reseeded(1));
  const int p = 21;
  const Matrix d = random_scatter(p, 30, random) / 30;
  const Precision precision(random_scatter(p, 30, random) / 30);
  Vector factors(p);
  Nodes order(p);
  for (int node = 0; node < p; ++node) {
    Graph graph = random_graph(p, 0.5, random);
    detail::HeldMatrix covariance;
    covariance.load(precision.covariance(), 1, 1);
    detail::Neighbourhood table;
    table.open(covariance, node, graph.neighbours(node),
               detail::LawView{.df = 3, .inverse_scale = &d});
    const auto integral = [&] {
      return log_column_integral(precision.matrix(), d, node, graph.neighbours(node));
    };
    detail::permute(order, random);
    for (const int other : order) {
      if (other == node) continue;
      table.factors(0, p, factors.data());
      const double before = integral();
      graph.flip(other, node);
      table.flip(other);
      CHECK_NEAR(std::log(factors(other)),
                 (graph.has_edge(other, node) ? 1 : -1) * (integral() - before), 1e-9);
    }
  }
}

TEST(gwishart, held_updates_equal_those_made_at_once) {
  for (const int p : {1, 2, 7, 8, 16, 17, 41, 500}) {
    std::vector<Matrix> results;
    for (const int threads : {1, 2}) {
      Random same(1);
      Matrix expected = Matrix::Identity(p, p);
      detail::HeldMatrix held;
      held.load(expected, 1, threads);
      detail::Panels buffer(held.length());
      Eigen::Map<Vector> v(buffer.data(), p);
      for (int step = 0; step < 60; ++step) {
        const int j = same.below(p);
        held.read_column(j, v.data());
        CHECK(distance(v, expected.col(j)) < 1e-9);
        for (double& value : v) value = same.normal();
        if (step % 5 == 0) {
          held.write_column(j, v.data());
          expected.row(j) = v;
          expected.col(j) = v;
        } else {
          const double weight = same.normal();
          held.update(weight, v.data());
          expected += (weight * v).lazyProduct(v.transpose());
        }
        CHECK_NEAR(held.diagonal()[j], expected(j, j), 1e-9);
      }
      held.store(results.emplace_back(p, p));
      CHECK(distance(results.back(), expected) < 1e-9);
    }
    CHECK(results[0] == results[1] && results[0] == results[0].transpose());
  }
}

// From a diagonal K, sweeps on the graph lead to one that is zero off it.
Precision drawn_on(const Graph& graph, const detail::SweepLaw& law, Random& random) {
  Precision precision = detail::diagonal_start(law);
  detail::ColumnGibbs().sweep(precision, graph, law, random, 2);
  return precision;
}

TEST(gwishart, the_sparse_inverse_is_the_dense_one_at_any_density) {
  Random random(reseeded(1));
  detail::SparseInverse sparse;
  detail::HeldMatrix held;
  for (const int p : {1, 2, 9, 33, 150}) {
    for (const double degree : {0.0, 1.5, 4.0, 9.0, 40.0}) {
      const Graph graph = random_graph(p, degree / p, random);
      const GWishart law = detail::diagonal_law(30, Vector::Constant(p, 30));
      const Precision precision = drawn_on(graph, detail::sweep_view(law), random);
      Matrix found = Matrix::Constant(p, p, detail::infinity);
      CHECK_NEAR(sparse.invert(precision.matrix(), graph, found, held, 2),
                 precision.log_determinant(), 1e-8);
      CHECK(found == found.transpose() && distance(found, precision.covariance()) < 1e-9);
    }
  }
}

TEST(gwishart, a_pass_holds_the_covariance_of_the_nodes_that_are_left) {
  constexpr int p = 45;
  Random random(reseeded(1));
  const Graph graph = random_graph(p, 0.15, random);
  const GWishart law(60, random_scatter(p, 60, random));
  Precision precision = drawn_on(graph, detail::sweep_view(law), random);
  detail::HeldMatrix* held = nullptr;
  int turns = 0;
  const auto compare = [&](const detail::Neighbourhood& table) {
    const int j = table.node();
    const Matrix whole = detail::inverse(precision.matrix());
    const Vector expected = whole.col(p - 1) - whole.col(j) * whole(j, p - 1) / whole(j, j);
    detail::Panels found(held->length());
    held->read_column(p - 1, found.data());
    for (int i = j + 1; i < p; ++i) CHECK_NEAR(found[i], expected(i), 1e-9);
    ++turns;
  };
  detail::ColumnGibbs().sweep(precision, graph, detail::sweep_view(law), random,
                              {.turns = {7, 3}, .has_pass = true}, compare,
                              [&](detail::HeldMatrix& covariance) { held = &covariance; });
  CHECK(turns == p + 2 &&
        distance(precision.covariance(), detail::inverse(precision.matrix())) < 1e-9);
  CHECK((precision.matrix().array() != 0).count() == p + 2 * graph.edge_count());
}

TEST(gwishart, inversion_agrees_with_cholesky) {
  Random random(reseeded(1));
  for (const int p : {1, 3, 8, 43, 97, 130}) {
    const Matrix matrix = random_scatter(p, p + 2, random);
    const Matrix factor = detail::cholesky(matrix);
    CHECK(distance(factor.lazyProduct(factor.transpose()), matrix) < 1e-9 &&
          factor.isLowerTriangular(0));
    Matrix indefinite = matrix;
    indefinite(p - 1, p - 1) -= 1.01 * factor(p - 1, p - 1) * factor(p - 1, p - 1);
    CHECK(!detail::is_positive_definite(indefinite));
    Matrix inverse = matrix;
    CHECK_NEAR(detail::invert(inverse), detail::log_determinant_from_cholesky(factor), 1e-9);
    CHECK(distance(inverse, detail::inverse_from_cholesky(factor)) < 1e-9);
  }
}

TEST(gwishart, covariance_stays_the_inverse) {
  Random random(reseeded(1));
  const Matrix d = random_scatter(15, 20, random);
  const detail::LawView law{.df = 3, .inverse_scale = &d};
  Precision precision = detail::diagonal_start(law);
  detail::ColumnGibbs gibbs;
  for (int step = 0; step < 100; ++step) {
    gibbs.sweep(precision, random_graph(15, 0.3, random), law, random, 1);
    const Precision fresh(precision.matrix());
    CHECK(distance(precision.covariance(), fresh.covariance()) < 1e-9 * fresh.covariance().norm());
    CHECK_NEAR(precision.log_determinant(), fresh.log_determinant(), 1e-8);
  }
}

// Compares the formula with the two constants, wherever the exchange takes it to be exact.
int check_exact_ratios(const GWishart& law, Random& random) {
  const detail::RatioFormula formula(law, false);
  detail::CommonNeighbours common(7);
  int checked = 0;
  for (int trial = 0; trial < 150; ++trial) {
    Graph graph = random_graph(7, 0.5, random);
    graph.set_edge(0, 1);
    if (!detail::is_clique(graph, detail::nodes_around_link(graph, detail::link_of(graph, 0, 1))) &&
        !detail::LinkFormula(formula, graph, detail::link_of(graph, 0, 1)).is_exact()) {
      continue;
    }
    const LogNormalizer with = log_normalizer(law, graph, random);
    graph.set_edge(0, 1, false);
    const LogNormalizer without = log_normalizer(law, graph, random);
    double reciprocal = 0;
    common.open(graph, 1);
    formula.reciprocals(graph, common, 0, 1, &reciprocal);
    CHECK_NEAR(-std::log(reciprocal), with.value - without.value,
               1e-9 + 4.5 * std::hypot(with.standard_error, without.standard_error));
    ++checked;
  }
  return checked;
}

TEST(gwishart, formula_is_exact_where_no_exchange_is_made) {
  Random random(reseeded(1));
  const Matrix d = random_scatter(7, 12, random);
  CHECK(check_exact_ratios(GWishart(3.5, d), random) > 20);
  CHECK(check_exact_ratios(GWishart(3, d.diagonal().asDiagonal()), random) > 20);
  CHECK(check_exact_ratios(GWishart(300, Matrix::Identity(7, 7)), random) > 20);
}

BlockGraph random_block_graph(Random& random) {
  BlockGraph graph({{7, 2}, {0}, {3, 8, 5}, {1, 6}, {4}});
  detail::for_each_link(graph, [&](int a, int b) {
    if (random.uniform() < 0.5) graph.flip(a, b);
  });
  return graph;
}

// log I of the graph with a link flipped, less that of the graph.
LogNormalizer log_ratio_of_flip(const GWishart& law, BlockGraph graph, int a, int b,
                                Random& random) {
  const LogNormalizer before = log_normalizer(law, graph.ordinary(), random);
  graph.flip(a, b);
  const LogNormalizer after = log_normalizer(law, graph.ordinary(), random);
  return {.value = after.value - before.value,
          .standard_error = std::hypot(before.standard_error, after.standard_error)};
}

TEST(gwishart, link_formula_is_exact_where_it_claims_to_be) {
  Random random(reseeded(1));
  const GWishart law(3.5, random_scatter(9, 5, random).diagonal().asDiagonal());
  const detail::RatioFormula formula(law, false);
  int checked = 0;
  while (checked < 60) {
    const BlockGraph graph = random_block_graph(random);
    const int a = random.below(5);
    const int b = random.below(5);
    if (!graph.can_flip(a, b)) continue;
    const detail::LinkFormula link(formula, graph.ordinary(), detail::link_of(graph, a, b));
    if (!link.is_exact()) continue;
    const LogNormalizer exact = log_ratio_of_flip(law, graph, a, b, random);
    CHECK_NEAR((graph.has_link(a, b) ? -1 : 1) * link.value(1), exact.value,
               1e-9 + 4.5 * exact.standard_error);
    ++checked;
  }
}

TEST(gwishart, the_mean_weight_of_a_walk_is_the_ratio_of_constants) {
  Random random(reseeded(1));
  const GWishart law(6, Matrix::Identity(9, 9) + random_scatter(9, 9, random) / 30);
  for (const auto& [a, b] : {std::pair(0, 2), {2, 0}, {2, 2}, {1, 3}, {3, 0}, {2, 4}}) {
    const BlockGraph graph = random_block_graph(random);
    auto proposals = detail::component_proposals(law, graph.ordinary());
    Matrix draw(9, 9);
    Vector weights(10'000);
    for (double& weight : weights) {
      CHECK(detail::draw_exactly(proposals, random, 100'000, draw));
      weight = std::exp(detail::AnnealedWalk().run(Precision(draw), graph.ordinary(),
                                                   detail::link_of(graph, a, b), detail::view(law),
                                                   random));
    }
    const double error = (weights.array() / weights.mean() - 1).matrix().norm() / 10'000;
    const LogNormalizer exact = log_ratio_of_flip(law, graph, a, b, random);
    CHECK(error < 0.03);
    CHECK_NEAR(std::log(weights.mean()), exact.value,
               4.5 * std::hypot(error, exact.standard_error));
  }
}

TEST(gwishart, replacing_a_block_keeps_the_inverse) {
  Random random(reseeded(1));
  Precision precision(random_scatter(8, 20, random));
  const Nodes nodes{6, 1, 3};
  precision.replace_block(
      nodes, detail::submatrix(precision.matrix(), nodes) + random_scatter(3, 4, random));
  const Precision fresh(precision.matrix());
  CHECK(distance(precision.covariance(), fresh.covariance()) < 1e-12);
  CHECK_NEAR(precision.log_determinant(), fresh.log_determinant(), 1e-10);
}

TEST(gwishart, bad_parameters_are_refused) {
  CHECK(throws<InputError>([] { return GWishart(2, Matrix::Identity(2, 2)); }));
  CHECK(throws<InputError>([] { return GWishart(3, Matrix::Ones(2, 2)); }));
  CHECK(throws<InputError>([] { return mode(GWishart(3, Matrix::Identity(2, 2)), Graph(3)); }));
}

}  // namespace
}  // namespace edgewise::testing::gwishart_test
