// The log odds of every edge under a NodeScore: the sum of the gains of its two ends. A flip
// changes the gains of its own two nodes and of no other.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/stop.hpp>
#include <edgewise/kernels/score.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// exp(x), held within exp(±600) but zero at minus infinity, in a form that compilers vectorise.
inline double odds_from_log(double x) {
  const double size = capped_exp(std::abs(x));
  const double inverse = x > -1e300 ? 1 / size : 0;
  return x > 0 ? size : inverse;
}

class GainTable {
 public:
  template <NodeScore S>
  void reset(S& score, const Graph& graph) {
    require(score.nodes() == graph.nodes(), "the graph and the data differ in size");
    gains_.resize(graph.nodes(), graph.nodes());
    terms_.resize(graph.nodes());
    column_.resize(graph.nodes());
    scored_.resize(graph.nodes());
    for (int node = 0; node < graph.nodes(); ++node) rescore(score, graph, node);
  }

  /// Catches up with a graph that was changed or restored behind the table's back.
  template <NodeScore S>
  void follow(S& score, const Graph& graph) {
    if (gains_.rows() != graph.nodes()) reset(score, graph);
    for (int node = 0; node < graph.nodes(); ++node) {
      if (scored_[node] != graph.neighbours(node)) rescore(score, graph, node);
    }
  }

  template <NodeScore S>
  void flip(S& score, Graph& graph, int i, int j) {
    graph.flip(i, j);
    rescore(score, graph, i);
    rescore(score, graph, j);
  }

  /// What `node` gains from each other node.
  [[nodiscard]] const float* gains(int node) const { return &gains_(0, node); }
  [[nodiscard]] double log_odds(int i, int j) const { return double{gains_(i, j)} + gains_(j, i); }
  [[nodiscard]] double log_score() const { return terms_.sum(); }

 private:
  template <NodeScore S>
  void rescore(S& score, const Graph& graph, int node) {
    stop_if_asked();
    scored_[node] = graph.neighbours(node);
    terms_(node) = score.gains(node, scored_[node], column_.data());
    column_(node) = -infinity;
    gains_.col(node) = column_.cast<float>();
  }

  // Single precision halves the largest array of a chain, and rounds log odds by one part in 10⁷.
  Eigen::MatrixXf gains_;
  Vector terms_;
  Vector column_;
  std::vector<Nodes> scored_;
};

/// What the kernels on a NodeScore share.
class GainKernel {
 public:
  using graph_type = Graph;

  template <NodeScore S>
  ScoredState<Graph> start(Graph graph, S& score, Random& /*random*/) {
    require_possible(prior_, graph);
    table_.reset(score, graph);
    return {.graph = std::move(graph), .log_score = table_.log_score()};
  }

  /// Grows an empty graph on many nodes, a best edge for each node in turn. Where all variables are
  /// correlated, a sweep would join its first nodes to all that they can hold, and the cost of a
  /// flip grows with the square of a degree.
  template <NodeScore S>
  void search(Graph& graph, S& score, Random& random) {
    const int p = graph.nodes();
    if (graph.edge_count() > 0 || p <= 128) return;
    require_possible(prior_, graph);
    table_.reset(score, graph);
    Nodes order(p);
    Index before = 0;
    for (int most = 2; most == 2 || graph.edge_count() > before + p / 20; most += 2) {
      before = graph.edge_count();
      permute(order, random);
      for (const int node : order) {
        if (const int other = best_partner(graph, node, most); other != node)
          table_.flip(score, graph, node, other);
      }
    }
  }

  static void adapt(const ScoredState<Graph>& /*state*/, std::uint64_t /*iteration*/,
                    std::uint64_t /*warmup*/, Random& /*random*/) {}

  GraphPrior& graph_prior() { return prior_; }
  void persist(const Archive& archive) { flips_.persist(archive); }

 protected:
  explicit GainKernel(GraphPrior prior) : prior_(std::move(prior)) {}

  [[nodiscard]] const GraphPrior& prior() const { return prior_; }
  [[nodiscard]] const GainTable& table() const { return table_; }

  template <NodeScore S>
  void begin(S& score, const ScoredState<Graph>& state) {
    require_prior_fits(prior_, state.graph);
    table_.follow(score, state.graph);
  }

  void finish(ScoredState<Graph>& state) const { state.log_score = table_.log_score(); }

  /// Counts a proposed flip, and makes it if it was accepted.
  template <NodeScore S>
  bool settle(S& score, Graph& graph, int i, int j, bool accepted) {
    if (flips_.count(accepted)) table_.flip(score, graph, i, j);
    return accepted;
  }

 private:
  // Among those with fewer than `most` neighbours; the node itself if no edge has odds above one.
  [[nodiscard]] int best_partner(const Graph& graph, int node, int most) const {
    int best = node;
    double highest = -std::log(size_odds_at(prior_, graph).absent);
    const bool has_odds = has_pair_odds(prior_);
    for (int other = 0; other < graph.nodes() && graph.degrees()[node] < most; ++other) {
      if (other == node || graph.has_edge(other, node) || graph.degrees()[other] >= most) continue;
      const double log_odds = table_.log_odds(other, node) +
                              (has_odds ? std::log(pair_odds_at(prior_, other, node)) : 0);
      if (!(log_odds > highest)) continue;
      highest = log_odds;
      best = other;
    }
    return best;
  }

  GraphPrior prior_;
  GainTable table_;
  FlipCounts flips_;
};

}  // namespace edgewise::detail
