#include <cmath>
#include <edgewise/gwishart/exchange.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <numbers>

#include "check.hpp"

namespace edgewise::testing {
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
  Random random(1);
  const int p = 21;
  const int node = 4;
  const Matrix d = random_scatter(p, 30, random) / 30;
  const Precision precision(random_scatter(p, 30, random) / 30);
  Graph graph = random_graph(p, 0.2, random);
  detail::Neighbourhood table(p);
  table.open(precision, node, graph.neighbours(node), {.df = 3, .inverse_scale = &d});
  Vector factors(p);
  for (int step = 0; step < 200; ++step) {
    const int other = random.below(p);
    if (other == node) continue;
    table.factors(0, p, factors.data());
    const double before = log_column_integral(precision.matrix(), d, node, graph.neighbours(node));
    graph.flip(other, node);
    table.flip(other);
    const double after = log_column_integral(precision.matrix(), d, node, graph.neighbours(node));
    CHECK_NEAR(std::log(factors(other)),
               graph.has_edge(other, node) ? after - before : before - after, 1e-9);
  }
}

TEST(gwishart, covariance_stays_the_inverse) {
  Random random(1);
  const Matrix d = random_scatter(15, 20, random);
  const detail::LawView law{.df = 3, .inverse_scale = &d};
  Precision precision = detail::diagonal_start(law);
  detail::ColumnGibbs gibbs(15);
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
    if (!detail::is_clique(graph, detail::nodes_around_edge(graph, 0, 1)) &&
        !(law.is_diagonal() && detail::has_nested_neighbours(graph, 0, 1))) {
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
  Random random(1);
  const Matrix d = random_scatter(7, 12, random);
  CHECK(check_exact_ratios(GWishart(3.5, d), random) > 20);
  CHECK(check_exact_ratios(GWishart(3, d.diagonal().asDiagonal()), random) > 20);
  CHECK(check_exact_ratios(GWishart(300, Matrix::Identity(7, 7)), random) > 20);
}

TEST(gwishart, bad_parameters_are_refused) {
  CHECK(throws<InputError>([] { return GWishart(2, Matrix::Identity(2, 2)); }));
  CHECK(throws<InputError>([] { return GWishart(3, Matrix::Ones(2, 2)); }));
  CHECK(throws<InputError>([] { return mode(GWishart(3, Matrix::Identity(2, 2)), Graph(3)); }));
}

}  // namespace
}  // namespace edgewise::testing
