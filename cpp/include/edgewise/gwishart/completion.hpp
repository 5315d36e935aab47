// Filling in the entries of a matrix that a graph leaves determined by the others.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/graph/graph.hpp>
#include <edgewise/gwishart/law.hpp>

namespace edgewise {
namespace detail {

/// Moves `matrix` toward its completion, and says whether the last pass changed no entry by more
/// than `tolerance` on the correlation scale. Each step regresses a node on its neighbours and
/// gives it the covariances that this implies, so the matrix stays positive definite and its
/// diagonal and edges are never touched.
inline bool approach_completion(Matrix& matrix, const Graph& graph, double tolerance, int passes) {
  const int p = graph.nodes();
  const Vector unit = matrix.diagonal().cwiseSqrt().cwiseInverse();
  SmallCholesky solver;
  Vector coefficients(p);
  Vector implied(p);
  for (int pass = 0; pass < passes; ++pass) {
    double change = 0;
    for (int j = 0; j < p; ++j) {
      const Nodes& adjacent = graph.neighbours(j);
      if (count(adjacent) == p - 1) continue;
      stop_if_asked();
      for (int a = 0; a < count(adjacent); ++a) coefficients(a) = matrix(adjacent[a], j);
      solver.factor(
          count(adjacent), [&](int a, int b) { return matrix(adjacent[a], adjacent[b]); },
          coefficients.data());
      solver.solve_upper(coefficients.data());
      implied.setZero();
      for (int a = 0; a < count(adjacent); ++a)
        implied += coefficients(a) * matrix.col(adjacent[a]);
      for (int i = 0; i < p; ++i) {
        if (i == j || graph.has_edge(i, j)) continue;
        change = std::max(change, std::abs(implied(i) - matrix(i, j)) * unit(i) * unit(j));
        matrix(i, j) = matrix(j, i) = implied(i);
      }
    }
    if (change <= tolerance) return true;
  }
  return false;
}

inline void zero_off_graph(Matrix& matrix, const Graph& graph) {
  for (int j = 0; j < graph.nodes(); ++j) {
    for (int i = 0; i < graph.nodes(); ++i) {
      if (i != j && !graph.has_edge(i, j)) matrix(i, j) = 0;
    }
  }
}

}  // namespace detail

/// The covariance that agrees with `covariance` on the diagonal and the edges, and whose inverse
/// is zero off the graph.
inline Matrix complete(const Matrix& covariance, const Graph& graph) {
  detail::require_same_size(graph, covariance);
  detail::require_positive_definite(covariance, "covariance");
  Matrix result = covariance.selfadjointView<Eigen::Lower>();
  if (!detail::approach_completion(result, graph, 1e-13, 100'000)) {
    throw NumericalError("the completion did not converge: the matrix is too nearly singular");
  }
  return result;
}

/// The upper triangular Φ that agrees with `factor` on the diagonal and the edges, and for which
/// ΦᵀΦ is zero off the graph. No other entry of `factor` is read.
inline Matrix complete_cholesky(const Matrix& factor, const Graph& graph) {
  detail::require_same_size(graph, factor);
  detail::require((factor.diagonal().array() > 0).all(), "factor must have a positive diagonal");
  Matrix result = factor.triangularView<Eigen::Upper>();
  for (int i = 0; i < graph.nodes(); ++i) {
    for (int j = i + 1; j < graph.nodes(); ++j) {
      if (graph.has_edge(i, j)) continue;
      result(i, j) = -result.col(i).head(i).dot(result.col(j).head(i)) / result(i, i);
    }
  }
  if (!result.allFinite()) throw NumericalError("the completed factor is not finite");
  return result;
}

namespace detail {

/// The inverse of the completion, with exact zeros off the graph.
inline Matrix completed_precision(const Matrix& covariance, const Graph& graph) {
  Matrix precision = inverse(complete(covariance, graph));
  zero_off_graph(precision, graph);
  return precision;
}

}  // namespace detail

/// The most probable matrix: b - 2 times the inverse of the completion of D.
inline Matrix mode(const GWishart& law, const Graph& graph) {
  return (law.df() - 2) * detail::completed_precision(law.inverse_scale(), graph);
}

}  // namespace edgewise
