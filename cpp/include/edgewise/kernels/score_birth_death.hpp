// Birth and death of edges in continuous time, under a NodeScore.
//
// An edge is born at rate min(1, odds) and dies at rate min(1, 1 / odds). If the odds held the size
// odds of the prior, each event would change all the rates. They hold a fixed stand-in, which
// warm-up sets, and an event then goes ahead with the probability that corrects for it. So an event
// changes the rates of two nodes, and costs O(p) besides their scores.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/kernels/gain_table.hpp>
#include <utility>

namespace edgewise {

class ScoreBirthDeath : public detail::GainKernel {
 public:
  explicit ScoreBirthDeath(GraphPrior graph_prior) : GainKernel(std::move(graph_prior)) {}

  template <NodeScore S>
  ScoredState<Graph> start(Graph graph, S& score, Random& random) {
    stand_in_ = detail::size_odds_at(prior(), graph).absent;
    return GainKernel::start(std::move(graph), score, random);
  }

  /// Runs the process for one unit of time. The state that it leaves needs no weight.
  template <NodeScore S>
  StepEstimates step(ScoredState<Graph>& state, S& score, Random& random) {
    begin(score, state);
    Graph& graph = state.graph;
    node_rates_.setZero(graph.nodes());
    for_each_pair(graph, [&](int i, int j) { add_rate(graph, i, j, 1); });
    // Each pair is in the rates of two nodes.
    for (double time = 0; (time += 2 * random.exponential() / total_rate()) < 1;) {
      make_event(score, graph, random);
    }
    finish(state);
    probabilities_.resize(graph.link_capacity());
    const detail::SizeOdds size = detail::size_odds_at(prior(), graph);
    Index pair = 0;
    for_each_pair(graph, [&](int i, int j) {
      const double size_odds = graph.has_edge(j, i) ? size.present : size.absent;
      probabilities_(pair++) = detail::probability_from(size_odds * odds(i, j));
    });
    return {{}, &probabilities_};
  }

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): no kernel is held by its base
  void adapt(const ScoredState<Graph>& state, std::uint64_t /*iteration*/, std::uint64_t /*warmup*/,
             Random& /*random*/) {
    const double now = detail::size_odds_at(prior(), state.graph).absent;
    stand_in_ *= std::pow(now / stand_in_, 0.25);
  }

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method)
  void persist(const detail::Archive& archive) {
    GainKernel::persist(archive);
    archive.field("size_odds", stand_in_);
  }

 private:
  template <class Visit>
  static void for_each_pair(const Graph& graph, const Visit& visit) {
    for (int i = 0; i < graph.nodes(); ++i) {
      for (int j = i + 1; j < graph.nodes(); ++j) visit(i, j);
    }
  }

  [[nodiscard]] double odds(int i, int j) const {
    return detail::odds_from_log(table().log_odds(i, j)) * detail::pair_odds_at(prior(), j, i);
  }

  [[nodiscard]] double rate(const Graph& graph, int i, int j) const {
    const double value = stand_in_ * odds(i, j);
    return std::min(1.0, graph.has_edge(j, i) ? 1 / value : value);
  }

  [[nodiscard]] double total_rate() const { return std::max(node_rates_.sum(), 0.0); }

  void add_rate(const Graph& graph, int i, int j, double sign) {
    const double change = sign * rate(graph, i, j);
    node_rates_(i) += change;
    node_rates_(j) += change;
  }

  void add_rates_around(const Graph& graph, int i, int j, double sign) {
    for (int other = 0; other < graph.nodes(); ++other) {
      if (other != i) add_rate(graph, i, other, sign);
      if (other != i && other != j) add_rate(graph, j, other, sign);
    }
  }

  template <NodeScore S>
  void make_event(S& score, Graph& graph, Random& random) {
    double rest = random.uniform() * total_rate();
    int i = 0;
    while (i < graph.nodes() - 1 && rest >= node_rates_(i)) rest -= node_rates_(i++);
    for (int j = 0; j < graph.nodes(); ++j) {
      if (j == i) continue;
      rest -= rate(graph, i, j);
      if (rest >= 0) continue;
      const detail::SizeOdds size = detail::size_odds_at(prior(), graph);
      const double ratio =
          graph.has_edge(j, i) ? stand_in_ / size.present : size.absent / stand_in_;
      const bool accepted = random.uniform() < ratio;
      if (accepted) add_rates_around(graph, i, j, -1);
      if (settle(score, graph, i, j, accepted)) add_rates_around(graph, i, j, 1);
      return;
    }
  }

  double stand_in_ = 1;
  Vector node_rates_;
  Vector probabilities_;
};

}  // namespace edgewise
