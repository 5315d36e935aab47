// The posterior that a kernel samples, in the pieces that its moves need.
//
//     odds of an edge = (factor from the data and K) · (size odds) · (pair odds) / R
#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/prior_ratio.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <utility>

namespace edgewise::detail {

/// The size odds of one link given all the others, by whether it is now absent or present.
struct SizeOdds {
  double absent;
  double present;
};

/// odds / (1 + odds), also for infinite odds.
inline double probability_from(double odds) {
  odds = odds < 1e300 ? odds : 1e300;
  return odds / (1 + odds);
}

template <EdgeGraphType G>
class Target {
 public:
  Target(GraphPrior graph_prior, GWishart precision_prior, KernelOptions options)
      : graph_prior_(std::move(graph_prior)),
        ratio_(std::move(precision_prior), options.ratio, options.threads),
        gibbs_(nodes(), options.threads) {
    require(options.threads >= 1, "threads must be at least 1");
    const Index size = graph_prior_.pair_odds().rows();
    require(size == 0 || size == nodes(), "the graph prior and the precision prior differ in size");
  }

  [[nodiscard]] int nodes() const { return prior().nodes(); }

  /// b + n and D + U, for the data last given to `condition_on`.
  [[nodiscard]] LawView law() const { return {.df = df_, .inverse_scale = &inverse_scale_}; }

  /// Whether every flip that the odds ask for is made, so that they are the conditional odds.
  [[nodiscard]] bool odds_are_final() const {
    return std::same_as<G, Graph> && ratio_.mode() != RatioMode::exchange;
  }

  void condition_on(const Scatter& data, const State<G>& state) {
    require_same_size(state.graph.ordinary(), state.precision.matrix());
    condition_on(data, state.graph.ordinary());
  }

  State<G> start(G graph, const Scatter& data, Random& random) {
    condition_on(data, graph.ordinary());
    require_possible(graph.ordinary());
    State<G> state{.graph = std::move(graph), .precision = diagonal_start(law())};
    // Without these sweeps the first step would judge the edges by a K that knows none of them.
    const int sweeps = state.graph.link_count() == 0 ? 1 : 5;
    gibbs_.sweep(state.precision, state.graph.ordinary(), law(), random, sweeps);
    return state;
  }

  [[nodiscard]] SizeOdds size_odds(const G& graph) const {
    const Index links = graph.link_count();
    const Index capacity = graph.link_capacity();
    return {.absent = links < capacity ? graph_prior_.size_odds(links, capacity) : 1,
            .present = links > 0 ? graph_prior_.size_odds(links - 1, capacity) : 1};
  }

  /// Writes (pair odds) / R for the edge from the chosen node to i to out[i], for
  /// first <= i < last; zero for the node itself.
  void pair_odds(const Graph& graph, const CommonNeighbours& common, int first, int last,
                 double* out) const {
    ratio_.formula().reciprocals(graph, common, first, last, out);
    const int node = common.node();
    if (const Matrix& odds = graph_prior_.pair_odds(); odds.size() != 0) {
      for (int i = first; i < last; ++i) out[i] *= odds(i, node);
    }
    if (first <= node && node < last) out[node] = 0;
  }

  /// Flips an edge at the request of the odds, unless the graph type or the exchange refuses.
  bool try_flip(G& graph, int i, int j, Random& random) {
    ++proposed_;
    if (!graph.can_flip(i, j) || !ratio_.confirms(graph.ordinary(), i, j, random)) return false;
    graph.flip(i, j);
    ++accepted_;
    return true;
  }

  void redraw_column(State<G>& state, int node, Random& random) {
    gibbs_.redraw(state.precision, state.graph.ordinary(), node, law(), random);
  }

  void adapt(const G& graph, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    require_same_size(graph.ordinary(), prior().inverse_scale());
    ratio_.adapt(graph.ordinary(), iteration, warmup, random);
  }

  void persist(const Archive& archive) {
    ratio_.persist(archive);
    archive.field("flips_proposed", proposed_);
    archive.field("flips_accepted", accepted_);
  }

 private:
  [[nodiscard]] const GWishart& prior() const { return ratio_.formula().law(); }

  void condition_on(const Scatter& data, const Graph& graph) {
    require_same_size(graph, prior().inverse_scale());
    require_same_size(graph, data.xtx);
    require(data.n >= 0 && std::isfinite(data.n), "n must be finite and not negative");
    df_ = prior().df() + data.n;
    inverse_scale_ = prior().inverse_scale() + data.xtx;
  }

  void require_possible(const Graph& graph) const {
    const Matrix& odds = graph_prior_.pair_odds();
    for (int j = 0; j < odds.cols(); ++j) {
      for (int i = 0; i < j; ++i) {
        require(graph.has_edge(i, j) ? odds(i, j) > 0 : std::isfinite(odds(i, j)),
                "the start has an edge that the graph prior forbids, or lacks one that it forces");
      }
    }
  }

  GraphPrior graph_prior_;
  PriorRatio ratio_;
  ColumnGibbs gibbs_;
  double df_ = 0;
  Matrix inverse_scale_;
  std::uint64_t proposed_ = 0;
  std::uint64_t accepted_ = 0;
};

/// The part of the Kernel concept that only hands on to the target.
template <EdgeGraphType G>
class TargetedKernel {
 public:
  using graph_type = G;

  State<G> start(G graph, const Scatter& data, Random& random) {
    return target_.start(std::move(graph), data, random);
  }

  void adapt(const State<G>& state, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    target_.adapt(state.graph, iteration, warmup, random);
  }

  void persist(const Archive& archive) { target_.persist(archive); }

 protected:
  TargetedKernel(GraphPrior graph_prior, GWishart precision_prior, KernelOptions options)
      : target_(std::move(graph_prior), std::move(precision_prior), options) {}

  Target<G>& target() { return target_; }
  [[nodiscard]] const Target<G>& target() const { return target_; }

 private:
  Target<G> target_;
};

}  // namespace edgewise::detail
