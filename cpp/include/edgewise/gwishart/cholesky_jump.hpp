// The reversible jump of Lenkoski (2013) and Colombi (2021) on the Cholesky factor K = ΦᵀΦ.
//
// A birth frees the link's entries of Φ and moves each by a normal step η; a death sets them to
// what the zeros of K demand. Either way the other free entries stay, and the rest are completed.
// With ν_i new free entries in row i, and q the density of the steps, the ratio of a birth is
//
//     exp(-tr(D (K' - K)) / 2) · Π Φ_ii^ν_i / q(η).
//
// The link's nodes S are ordered last. Then only the last rows of Φ change, and those are the
// factor of Q = (Σ_SS)⁻¹, so a proposal costs O(|S|³) in whatever order the variables came.
#pragma once

#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/link.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <numbers>

namespace edgewise::detail {

struct CholeskyJump {
  Nodes nodes;
  Matrix block;  ///< the proposed K on the nodes
  double log_ratio = 0;
  double mean_square_step = 0;
};

/// `scale(j)` is the standard deviation of the steps in column j.
template <class Scale>
CholeskyJump propose_jump(const Precision& precision, const Graph& graph, const Link& link,
                          LawView law, const Scale& scale, Random& random) {
  const bool birth = !link.is_in(graph);
  const Nodes nodes = link.nodes();
  const int from_size = count(link.from);
  const Matrix current = submatrix(precision.matrix(), nodes);
  const Matrix schur = inverse(submatrix(precision.covariance(), nodes));
  const Matrix rest = current - schur;
  const Matrix before = cholesky(schur);  // the transpose of Φ
  Matrix after = before;
  // The entry that makes K_ij zero, given the earlier rows.
  const auto completed = [&](const Matrix& factor, int i, int j) {
    return -(rest(j, i) + factor.row(i).head(i).dot(factor.row(j).head(i))) / factor(i, i);
  };
  const auto in_link = [&](int i, int j) {
    return link.is_loop() || (i < from_size && j >= from_size);
  };
  const auto is_free_after = [&](int i, int j) {
    return in_link(i, j) ? birth : graph.has_edge(nodes[i], nodes[j]);
  };

  // The steps are measured from the factor without the link: `before` in a birth, `after` in a
  // death.
  double log_birth = 0;
  double squares = 0;
  int steps = 0;
  for (int i = 0; i < count(nodes); ++i) {
    for (int j = i + 1; j < count(nodes); ++j) {
      if (!is_free_after(i, j)) after(j, i) = completed(after, i, j);
      if (!in_link(i, j)) continue;
      const double deviation = scale(nodes[j]);
      if (birth) after(j, i) += deviation * random.normal();
      const double square = (after(j, i) - before(j, i)) * (after(j, i) - before(j, i));
      log_birth += std::log(std::sqrt(2 * std::numbers::pi) * deviation * before(i, i)) +
                   square / (2 * deviation * deviation);
      squares += square;
      ++steps;
    }
  }
  Matrix block = rest + after.lazyProduct(after.transpose());
  for (int i = 0; i < count(nodes); ++i) {
    for (int j = i + 1; j < count(nodes); ++j)
      block(i, j) = block(j, i) = is_free_after(i, j) ? block(j, i) : 0;
  }
  const double change = submatrix(*law.inverse_scale, nodes).cwiseProduct(block - current).sum();
  return {.nodes = nodes,
          .block = std::move(block),
          .log_ratio = (birth ? log_birth : -log_birth) - change / 2,
          .mean_square_step = squares / steps};
}

}  // namespace edgewise::detail
