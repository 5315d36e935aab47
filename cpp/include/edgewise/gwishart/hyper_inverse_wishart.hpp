// The G-Wishart law on a decomposable graph, where Σ = K⁻¹ is hyper inverse Wishart and everything
// has a closed form (Armstrong 2005, chapter 4).
//
// Order each clique with its separator first, and let L Lᵀ be D on it. The node at place a, with a
// nodes before it, adds φφᵀ to K, where φ = L⁻ᵀψ, ψ_a² ~ χ²(b + a), and the earlier ψ are standard
// normal. It multiplies I_G(b, D) by
//
//     2^((b + a) / 2) Γ((b + a) / 2) L_aa^-(b + a) · Π over c < a of sqrt(2π) / L_cc.
#pragma once

#include <cmath>
#include <edgewise/core/clique_factor.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/junction_tree.hpp>
#include <edgewise/gwishart/law.hpp>
#include <numbers>
#include <vector>

namespace edgewise {
namespace detail {

/// The part of a clique's share of log I_G that depends on D.
template <class Scalar>
double log_scale_terms(const CliqueFactor<Scalar>& factor, const Clique& clique, double df) {
  const int size = count(clique.nodes);
  double total = 0;
  for (int a = 0; a < size; ++a) {
    const double power = a < clique.separator_size ? size - clique.separator_size : df + size - 1;
    total -= power * std::log(factor.pivot(a));
  }
  return total;
}

class ClosedForms {
 public:
  /// log I_G(b, D)
  double log_constant(LawView law, const JunctionTree& tree) {
    double total = 0;
    for (const Clique& clique : tree) {
      factor_.factor(*law.inverse_scale, clique.nodes);
      total += log_scale_terms(factor_, clique, law.df) / 2;
      for (int a = clique.separator_size; a < count(clique.nodes); ++a) {
        total += (law.df / 2 + a) * std::numbers::ln2 + a * std::log(std::numbers::pi) / 2 +
                 std::lgamma((law.df + a) / 2);
      }
    }
    return total;
  }

  /// log I_{G+e} - log I_{G-e} as far as it depends on D. `nodes` are the common neighbours of the
  /// ends of e, and then the ends.
  double log_edge_ratio(LawView law, const Nodes& nodes) {
    factor_.factor(*law.inverse_scale, nodes);
    const auto [variances, unexplained] = factor_.last_pair();
    const double power = unexplained == 1 ? 0 : (law.df + count(nodes) - 1) * std::log(unexplained);
    return -(std::log(variances) + power) / 2;
  }

  /// Writes an exact draw of K, if `random` is given, and the mean of K (4.24).
  void describe(LawView law, const JunctionTree& tree, Matrix& mean, Matrix& drawn,
                Random* random) {
    mean.setZero(law.inverse_scale->rows(), law.inverse_scale->cols());
    drawn = mean;
    for (const Clique& clique : tree) {
      factor_.factor(*law.inverse_scale, clique.nodes);
      const int size = count(clique.nodes);
      for (int a = 0; a < size; ++a) {
        const bool is_new = a >= clique.separator_size;
        row_.assign(a + 1, 0);
        row_[a] = std::sqrt(is_new ? law.df + size - 1 : size - clique.separator_size);
        add_row(clique.nodes, mean);
        if (!is_new || random == nullptr) continue;
        for (double& value : row_) value = random->normal();
        row_[a] = std::sqrt(random->chi_squared(law.df + a));
        add_row(clique.nodes, drawn);
      }
    }
  }

 private:
  void add_row(const Nodes& nodes, Matrix& target) {
    const auto size = static_cast<int>(row_.size());
    factor_.solve_upper(row_.data(), size);
    for (int a = 0; a < size; ++a) {
      for (int b = 0; b < size; ++b) target(nodes[b], nodes[a]) += row_[a] * row_[b];
    }
  }

  CliqueFactor<double> factor_;
  std::vector<double> row_;
};

}  // namespace detail

/// The mean of K under the law, on a graph that must be decomposable.
inline Matrix mean_precision(const GWishart& law, const Graph& graph) {
  detail::require_same_size(graph, law.inverse_scale());
  Matrix mean;
  Matrix unused;
  detail::ClosedForms().describe(detail::view(law), detail::required_junction_tree(graph), mean,
                                 unused, nullptr);
  return mean;
}

}  // namespace edgewise
