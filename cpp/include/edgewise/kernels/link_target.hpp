// The posterior, in the pieces that the Metropolis-Hastings kernels on links need. A kernel brings
// the part of the acceptance ratio that comes from the data, K and its proposal; this adds the
// priors.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/gwishart/link_ratio.hpp>
#include <edgewise/kernels/target.hpp>
#include <optional>
#include <utility>

namespace edgewise::detail {

struct Verdict {
  bool accepted = false;
  /// Of acceptance, before any exchange.
  double probability = 0;
};

template <GraphType G>
class LinkTarget : public Target<G> {
 public:
  LinkTarget(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options)
      : Target<G>(std::move(graph_prior), precision_prior, options.threads), mode_(options.ratio) {}

  [[nodiscard]] RatioMode mode() const { return mode_; }

  State<G> start(G graph, const Scatter& data, Random& random) {
    State<G> state = Target<G>::start(std::move(graph), data, random);
    ratio(state.graph);
    return state;
  }

  /// The log ratio of the graph prior for a flip; minus infinity if it cannot be made.
  [[nodiscard]] double log_prior_ratio(const G& graph, int a, int b) const {
    return detail::log_prior_ratio(this->graph_prior(), graph, a, b);
  }

  /// What the scale of the prior of K adds to the log ratio of a flip.
  [[nodiscard]] double log_scale_ratio(const G& graph, int a, int b) const {
    const Vector& roots = this->priors().precision->roots();
    if (roots.size() == 0) return 0;
    double total = 0;
    link_of(graph, a, b).for_each_edge([&](int i, int j) {
      total += std::log(roots(i) * roots(j));
    });
    return graph.has_link(a, b) ? -total : total;
  }

  /// Flips the link or not. `log_ratio` is all of the log acceptance ratio but the term of R.
  Verdict decide(G& graph, int a, int b, double log_ratio, Random& random) {
    const LinkRatio<G>& prior_ratio = ratio(graph);
    log_ratio += (graph.has_link(a, b) ? 1 : -1) * prior_ratio.log_ratio(graph, a, b);
    log_ratio += log_scale_ratio(graph, a, b);
    const double probability = std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0));
    const bool accepted =
        random.uniform() < probability && prior_ratio.confirms(graph, a, b, random);
    return {.accepted = this->settle(graph, a, b, accepted), .probability = probability};
  }

  void redraw_group(State<G>& state, int group, Random& random) {
    for (const int node : state.graph.members(group)) this->redraw_column(state, node, random);
  }

  void adapt(const G& graph, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    ratio(graph).adapt(graph, iteration, warmup, random);
  }

  void persist(const Archive& archive) {
    Target<G>::persist(archive);
    if (ratio_) ratio_->persist(archive);
  }

 private:
  // The links are known only once a graph has been seen.
  LinkRatio<G>& ratio(const G& graph) {
    if (!ratio_) return ratio_.emplace(this->base(), mode_, graph);
    require(ratio_->fits(graph), "a kernel must stay with graphs on the same groups");
    return *ratio_;
  }

  RatioMode mode_;
  std::optional<LinkRatio<G>> ratio_;
};

}  // namespace edgewise::detail
