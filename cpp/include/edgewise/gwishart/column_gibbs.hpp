// The Gibbs kernel of W_G(b, D) that redraws one column of K at a time.
#pragma once

#include <edgewise/core/held_matrix.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/graph.hpp>
#include <edgewise/gwishart/column_law.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <edgewise/gwishart/sparse_inverse.hpp>
#include <numeric>

namespace edgewise::detail {

/// The turns of one sweep.
struct Route {
  Nodes turns = {};
  /// Whether a *pass* follows them: a narrow turn for each node, in order. It visits each pair
  /// once, and its updates of Σ cost a third of those of whole turns.
  bool has_pass = false;
  /// Whether each node's residual variance tends to swing from one turn to the next. Its noise is
  /// in the probability of each of its edges, and then partly cancels.
  bool overrelaxes = false;

  static Route in_order(int nodes) {
    Route route{.turns = Nodes(nodes)};
    std::iota(route.turns.begin(), route.turns.end(), 0);
    return route;
  }
};

class ColumnGibbs {
 public:
  explicit ColumnGibbs(int threads = 1) : threads_(threads) {}

  /// The old column need not fit `graph`, so this also completes a change of the node's edges.
  template <class Follower = NoFollower>
  void redraw(Precision& precision, const Graph& graph, int node, LawView law, Random& random,
              const Follower& follower = {}) {
    const Nodes& adjacent = graph.neighbours(node);
    column_.condition(precision.covariance(), node, adjacent, law.inverse_scale->col(node));
    const double schur = column_.draw(count(adjacent), law.df, random);
    precision.replace_column(node, adjacent, column_.values().data(), schur, threads_, follower);
  }

  /// Calls `before(neighbourhood)` and then redraws the column, for each turn of `route`. The call
  /// may change that node's edges, in the neighbourhood and in `graph` alike. Before all that,
  /// `first(covariance)` may change K and Σ together. `pull_of` is as for the neighbourhood.
  template <class Before, class First = void (*)(HeldMatrix&), class Pulls = NoPulls>
  void sweep(
      Precision& precision, const Graph& graph, const SweepLaw& law, Random& random,
      const Route& route, const Before& before, const First& first = [](HeldMatrix&) {},
      const Pulls& pull_of = {}) {
    const double reads =
        0.5 + static_cast<double>(graph.edge_count()) / graph.nodes() / (route.has_pass ? 2 : 1);
    covariance_.load(precision.covariance_, reads, threads_);
    first(covariance_);
    covariance_.overlap([&] {
      for (const int node : route.turns) {
        neighbourhood_.open(covariance_, node, graph.neighbours(node), law, pull_of);
        before(neighbourhood_);
        neighbourhood_.redraw(precision, route.overrelaxes, random);
      }
      for (int node = 0; route.has_pass && node < graph.nodes(); ++node) {
        neighbourhood_.open_narrow(covariance_, node, graph.neighbours(node), law,
                                   precision.matrix(), pull_of);
        before(neighbourhood_);
        neighbourhood_.redraw(precision, route.overrelaxes, random);
      }
    });
    if (route.has_pass) {
      precision.log_determinant_ =
          inverse_.invert(precision.matrix(), graph, precision.covariance_, covariance_, threads_);
      precision.replaced_ = 0;
    } else if (precision.is_due()) {
      if (is_wide(graph.nodes())) release();
      precision.invert(threads_);
    } else {
      covariance_.store(precision.covariance_);
    }
  }

  void sweep(Precision& precision, const Graph& graph, const SweepLaw& law, Random& random,
             int sweeps) {
    const Route route = Route::in_order(graph.nodes());
    for (int k = 0; k < sweeps; ++k)
      sweep(precision, graph, law, random, route, [](Neighbourhood&) {});
  }

  [[nodiscard]] int threads() const { return threads_; }

  /// Frees the memory that sweeps work in.
  void release() { covariance_ = {}; }

 private:
  ColumnLaw column_;
  HeldMatrix covariance_;
  Neighbourhood neighbourhood_;
  SparseInverse inverse_;
  int threads_;
};

/// A diagonal matrix on the scale of the law. It lies in the support for every graph.
inline Precision diagonal_start(const SweepLaw& law) {
  return Precision(
      Vector::NullaryExpr(law.size, [&](Index j) { return law.df / law(j, j); }).asDiagonal());
}

}  // namespace edgewise::detail
