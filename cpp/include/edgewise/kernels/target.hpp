// The posterior that a kernel samples: what all kernels need of it, whatever their moves.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/graph/link.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/completion.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <edgewise/priors/priors.hpp>
#include <utility>

namespace edgewise::detail {

template <GraphType G>
class Target {
 public:
  using graph_type = G;

  Target(GraphPrior graph_prior, GWishart precision_prior, int threads)
      : priors_{.graph = std::move(graph_prior),
                .precision = WishartPrior(std::move(precision_prior))},
        gibbs_(threads) {
    require(threads >= 1, "threads must be at least 1");
  }

  [[nodiscard]] const GWishart& base() const { return priors_.precision->base(); }
  [[nodiscard]] int nodes() const { return base().nodes(); }
  [[nodiscard]] int threads() const { return gibbs_.threads(); }
  [[nodiscard]] const GraphPrior& graph_prior() const { return priors_.graph; }
  [[nodiscard]] const Priors& priors() const { return priors_; }
  Priors& priors() { return priors_; }

  /// What the priors add to the odds of one pair, whatever the graph.
  [[nodiscard]] double prior_factor(int i, int j) const {
    return pair_odds_at(priors_.graph, i, j) * priors_.precision->edge_factor(i, j);
  }

  /// b + n and D + U, for the data last given to `condition_on`.
  [[nodiscard]] LawView law() const { return {.df = df_, .inverse_scale = &inverse_scale_}; }

  /// The same, after that or `refer_to`.
  [[nodiscard]] SweepLaw sweep_law() const {
    return referred_ == nullptr ? SweepLaw(law()) : SweepLaw(df_, referred_, diagonal_);
  }

  void require_fit(const G& graph) const {
    require(graph.ordinary().nodes() == nodes(),
            "the graph must have one node for each row and column of the matrix");
    require_prior_fits(priors_.graph, graph);
  }

  void condition_on(const Scatter& data, const State<G>& state) {
    require_same_size(state.graph.ordinary(), state.precision.matrix());
    condition_on(data, state.graph);
  }

  /// In place of `condition_on`, for a step that only sweeps. The data must outlast the step.
  void refer_to(const Scatter& data, const State<G>& state) {
    if (!base().is_diagonal()) {
      condition_on(data, state);
      return;
    }
    require_same_size(state.graph.ordinary(), state.precision.matrix());
    count_rows(data, state.graph);
    referred_ = &data.xtx;
    diagonal_ = data.xtx.diagonal();
    for (Index j = 0; j < diagonal_.size(); ++j) diagonal_(j) += priors_.precision->own_scale(j);
    if (is_wide(nodes())) inverse_scale_.resize(0, 0);
  }

  State<G> start(G graph, const Scatter& data, Random& random) {
    condition_on(data, graph);
    require_possible(priors_.graph, graph);
    if (!is_positive_definite(inverse_scale_)) lost_definiteness();
    // Gibbs sweeps are slow to find an ill-conditioned K, so they begin near the mode. Once each
    // column has been redrawn, K is zero off the graph.
    Matrix near_mode = inverse_scale_.selfadjointView<Eigen::Lower>();
    approach_completion(near_mode, graph.ordinary(), 1e-4, std::clamp(20'000 / nodes(), 5, 100));
    invert(near_mode);
    near_mode *= df_;
    State<G> state{.graph = std::move(graph), .precision = Precision(near_mode)};
    near_mode.resize(0, 0);
    redraw_all(state, random, 2);
    return state;
  }

  template <class Follower = NoFollower>
  void redraw_column(State<G>& state, int node, Random& random, const Follower& follower = {}) {
    gibbs_.redraw(state.precision, state.graph.ordinary(), node, law(), random, follower);
  }

  void redraw_all(State<G>& state, Random& random, int sweeps = 1) {
    gibbs_.sweep(state.precision, state.graph.ordinary(), sweep_law(), random, sweeps);
  }

  /// As ColumnGibbs::sweep.
  template <class First, class Before, class Pulls = NoPulls>
  void redraw_each(State<G>& state, Random& random, const Route& route, const First& first,
                   const Before& before, const Pulls& pull_of = {}) {
    gibbs_.sweep(state.precision, state.graph.ordinary(), sweep_law(), random, route, before, first,
                 pull_of);
  }

  void release() { gibbs_.release(); }

  /// Counts a proposed flip, and makes it if it was accepted.
  bool settle(G& graph, int a, int b, bool accepted) {
    if (flips_.count(accepted)) graph.flip(a, b);
    return accepted;
  }

  void persist(const Archive& archive) { flips_.persist(archive); }

 private:
  void count_rows(const Scatter& data, const G& graph) {
    require_fit(graph);
    require_same_size(graph.ordinary(), data.xtx);
    require(data.n >= 0 && std::isfinite(data.n), "n must be finite and not negative");
    df_ = base().df() + data.n;
  }

  void condition_on(const Scatter& data, const G& graph) {
    count_rows(data, graph);
    referred_ = nullptr;
    inverse_scale_ = data.xtx;
    for (Index j = 0; j < nodes(); ++j) {
      if (base().is_diagonal()) {
        inverse_scale_(j, j) += priors_.precision->own_scale(j);
      } else {
        inverse_scale_.col(j) += priors_.precision->inverse_scale(j);
      }
    }
  }

  Priors priors_;
  ColumnGibbs gibbs_;
  double df_ = 0;
  Matrix inverse_scale_;
  const Matrix* referred_ = nullptr;  // with the next, in place of that
  Vector diagonal_;
  FlipCounts flips_;
};

/// The part of the Kernel concept that only hands on to a target.
template <class T>
class TargetedKernel {
 public:
  using graph_type = typename T::graph_type;

  State<graph_type> start(graph_type graph, const Scatter& data, Random& random) {
    return target_.start(std::move(graph), data, random);
  }

  void adapt(const State<graph_type>& state, std::uint64_t iteration, std::uint64_t warmup,
             Random& random) {
    target_.require_fit(state.graph);
    target_.adapt(state.graph, iteration, warmup, random);
  }

  Priors& priors() { return target_.priors(); }
  void persist(const Archive& archive) { target_.persist(archive); }

 protected:
  TargetedKernel(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options)
      : target_(std::move(graph_prior), precision_prior, options) {}

  T& target() { return target_; }
  [[nodiscard]] const T& target() const { return target_; }

 private:
  T target_;
};

}  // namespace edgewise::detail
