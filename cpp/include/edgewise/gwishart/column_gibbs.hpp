// The Gibbs kernel of W_G(b, D) that redraws one column of K given the rest.
//
// With N the neighbours of j, δ = D_jj, d column j of D, C as in precision.hpp and M = C_NN⁻¹:
//
//     k_N ~ Normal(-M d_N / δ, M / δ),      γ ~ χ²(b) / δ.
#pragma once

#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/graph.hpp>
#include <edgewise/gwishart/precision.hpp>

namespace edgewise::detail {

/// G-Wishart parameters that are borrowed and not checked, for inner loops.
struct LawView {
  double df;
  const Matrix* inverse_scale;
};

class ColumnGibbs {
 public:
  explicit ColumnGibbs(int nodes, int threads = 1) : values_(nodes), threads_(threads) {}

  /// The old column need not fit `graph`, so this also completes a change of the node's edges.
  void redraw(Precision& precision, const Graph& graph, int node, LawView law, Random& random) {
    const Nodes& near = graph.neighbours(node);
    const Matrix& covariance = precision.covariance();
    const double* sigma = &covariance(0, node);
    const double* d = &(*law.inverse_scale)(0, node);
    const double reciprocal = 1 / sigma[node];
    solver_.factor(count(near), [&](int a, int b) {
      return covariance(near[a], near[b]) - sigma[near[a]] * sigma[near[b]] * reciprocal;
    });
    for (int a = 0; a < count(near); ++a) values_(a) = -d[near[a]] / d[node];
    solver_.solve_lower(values_.data());
    const double deviation = 1 / std::sqrt(d[node]);
    for (int a = 0; a < count(near); ++a) values_(a) += deviation * random.normal();
    solver_.solve_upper(values_.data());
    const double schur = random.chi_squared(law.df) / d[node];
    precision.replace_column(node, near, values_.data(), schur, threads_);
  }

  void sweep(Precision& precision, const Graph& graph, LawView law, Random& random, int sweeps) {
    for (int pass = 0; pass < sweeps; ++pass) {
      for (int node = 0; node < graph.nodes(); ++node) redraw(precision, graph, node, law, random);
    }
  }

 private:
  SmallCholesky solver_;
  Vector values_;
  int threads_;
};

/// A diagonal matrix on the scale of the law. It lies in the support for every graph.
inline Precision diagonal_start(LawView law) {
  return Precision((law.df * law.inverse_scale->diagonal().cwiseInverse()).asDiagonal());
}

}  // namespace edgewise::detail
