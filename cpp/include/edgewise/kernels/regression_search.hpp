// A search for a good graph to start from.
//
// A kernel judges a link given the rest of K. When K is ill-conditioned, false links that stand in
// for a missing true one each look indispensable, and a chain that built its graph up from nothing
// can keep them for thousands of steps. Regressions of each variable on its neighbours do not have
// this trap. They are no part of the posterior, so they only choose where warm-up begins.
#pragma once

#include <cmath>
#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/kernels/link_target.hpp>

namespace edgewise::detail {

/// A few Metropolis passes over the links. The score is the sum of the regressions' Bayesian
/// information criteria, halved because each edge is in two of them.
template <GraphType G>
void search_by_regression(const LinkTarget<G>& target, G& graph, const Scatter& data,
                          Random& random) {
  if (data.n < 3) return;
  Matrix scatter = data.xtx;
  for (Index j = 0; j < scatter.cols(); ++j)
    scatter.col(j) += target.priors().precision->inverse_scale(j);
  SmallCholesky solver;
  Vector x(scatter.rows());
  const auto score = [&](int node) {
    const Nodes& adjacent = graph.ordinary().neighbours(node);
    // So many neighbours would fit any data.
    if (count(adjacent) > data.n / 2) return -1e9 * count(adjacent);
    for (int a = 0; a < count(adjacent); ++a) x(a) = scatter(adjacent[a], node);
    solver.factor(
        count(adjacent), [&](int a, int b) { return scatter(adjacent[a], adjacent[b]); }, x.data());
    const double residual = positive(scatter(node, node) - x.head(count(adjacent)).squaredNorm());
    return -(data.n * std::log(residual) + count(adjacent) * std::log(data.n)) / 4;
  };
  Vector scores(scatter.rows());
  for (int node = 0; node < scores.size(); ++node) scores(node) = score(node);
  Vector proposed = scores;
  const auto update = [&](int a, int b) {
    double change = target.log_prior_ratio(graph, a, b);
    if (!std::isfinite(change)) return;
    const Nodes nodes = link_of(graph, a, b).nodes();
    graph.flip(a, b);
    for (const int node : nodes) change += (proposed(node) = score(node)) - scores(node);
    if (-random.exponential() < change) {
      scores(nodes) = proposed(nodes);
    } else {
      graph.flip(a, b);
    }
  };
  Nodes order(graph.group_count());
  for (int pass = 0; pass < 8; ++pass) {
    permute(order, random);
    for (int first = 0; first < count(order); ++first) {
      for (int second = first; second < count(order); ++second) update(order[first], order[second]);
    }
  }
}

}  // namespace edgewise::detail
