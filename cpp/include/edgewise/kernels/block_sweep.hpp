// The block sweep: a proposal to flip each link in turn, by the annealed walk of
// gwishart/annealed_walk.hpp. It has nothing to tune. One step also redraws every column of K.
//
// With informative data most links are beyond doubt. Warm-up learns how often each one's proposals
// are accepted, and a link that hardly ever flips is then proposed in only one step out of twenty.
#pragma once

#include <cmath>
#include <edgewise/graph/block_graph.hpp>
#include <edgewise/gwishart/annealed_walk.hpp>
#include <edgewise/kernels/link_target.hpp>
#include <edgewise/kernels/regression_search.hpp>
#include <utility>

namespace edgewise {

template <GraphType G = BlockGraph>
class BlockSweep : public detail::TargetedKernel<detail::LinkTarget<G>> {
  using Base = detail::TargetedKernel<detail::LinkTarget<G>>;

 public:
  static constexpr detail::Hooks<BlockSweep> hooks{.search = true, .priors = true};

  BlockSweep(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {})
      : Base(std::move(graph_prior), precision_prior, options),
        probabilities_(Matrix::Zero(target().nodes(), target().nodes())) {}

  /// Moves an empty or a full graph, which says nothing of the data, to one that fits them roughly.
  void search(G& graph, const Scatter& data, Random& random) const {
    target().require_fit(graph);
    detail::require_same_size(graph.ordinary(), data.xtx);
    if (graph.link_count() == 0 || graph.link_count() == graph.link_capacity()) {
      detail::search_by_regression(target(), graph, data, random);
    }
  }

  State<G> start(G graph, const Scatter& data, Random& random) {
    fit_to(graph);
    return Base::start(std::move(graph), data, random);
  }

  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target().condition_on(data, state);
    fit_to(state.graph);
    detail::permute(order_, random);
    for (int first = 0; first < detail::count(order_); ++first) {
      for (int second = first; second < detail::count(order_); ++second) {
        const int a = order_[first];
        const int b = order_[second];
        if (detail::is_link(state.graph, a, b)) update_link(state, a, b, random);
      }
      target().redraw_group(state, order_[first], random);
    }
    return {.edge_probabilities =
                target().mode() == RatioMode::exchange ? nullptr : &probabilities_};
  }

  void adapt(const State<G>& state, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    Base::adapt(state, iteration, warmup, random);
    // Each link's mean acceptance, over its last 20 or so proposals.
    acceptance_ = (latest_.array() < 0).select(acceptance_, 0.95 * acceptance_ + 0.05 * latest_);
  }

  void persist(const detail::Archive& archive) {
    Base::persist(archive);
    archive.field("acceptance", acceptance_);
  }

 private:
  using Base::target;

  void fit_to(const G& graph) {
    const int groups = graph.group_count();
    order_.resize(groups);
    if (acceptance_.rows() != groups) acceptance_.setConstant(groups, groups, 0.25);
    latest_.setConstant(groups, groups, -1);
  }

  void update_link(State<G>& state, int a, int b, Random& random) {
    const detail::Link link = detail::link_of(state.graph, a, b);
    const bool present = state.graph.has_link(a, b);
    detail::Verdict verdict;
    const bool is_due = random.uniform() < 0.05 + 4 * acceptance_(a, b);
    if (const double log_prior = target().log_prior_ratio(state.graph, a, b);
        is_due && std::isfinite(log_prior)) {
      const double log_weight =
          walk_.run(state.precision, state.graph.ordinary(), link, target().law(), random);
      verdict = target().decide(state.graph, a, b, log_prior + log_weight, random);
      latest_(a, b) = latest_(b, a) = verdict.probability;
    }
    if (verdict.accepted) walk_.commit(state.precision, target().law(), random);
    const double probability = present ? 1 - verdict.probability : verdict.probability;
    link.for_each_edge(
        [&](int i, int j) { probabilities_(i, j) = probabilities_(j, i) = probability; });
  }

  Nodes order_;
  detail::AnnealedWalk walk_;
  Matrix probabilities_;
  Matrix acceptance_;
  Matrix latest_;  // the probability of acceptance in the last step; negative if not proposed
};

}  // namespace edgewise
