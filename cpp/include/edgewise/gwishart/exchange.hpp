// The exchange step, which makes a flip exact although its odds used only a formula for R.
//
// Let f be the factor F_i of neighbourhood.hpp, computed from a matrix W under the prior. The
// density of W without column j is f / R times as large under G+e as under G-e. So draw W exactly
// on the proposed graph, and accept a birth with probability min(1, R_formula / f) and a death with
// min(1, f / R_formula): the unknown R cancels (Murray, Ghahramani and MacKay 2006).
// For a link of several edges, the weight of the annealed walk back takes the place of f.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/prime_components.hpp>
#include <edgewise/gwishart/annealed_walk.hpp>
#include <edgewise/gwishart/component_proposal.hpp>
#include <edgewise/gwishart/link_formula.hpp>
#include <iterator>
#include <optional>
#include <unordered_map>
#include <vector>

namespace edgewise::detail {

/// The part of a graph on which the prior ratio of a link depends, after the link's flip.
class LinkSurroundings {
 public:
  /// `nodes` are those of `nodes_around_link`.
  LinkSurroundings(const GWishart& law, const Graph& graph, const Link& link, const Nodes& nodes)
      : law_(law.df(), submatrix(law.inverse_scale(), nodes)),
        proposed_(induced_subgraph(graph, nodes)) {
    const auto place = [&](int node) {
      return static_cast<int>(std::ranges::lower_bound(nodes, node) - nodes.begin());
    };
    std::ranges::transform(link.from, std::back_inserter(from_), place);
    std::ranges::transform(link.to, std::back_inserter(to_), place);
    this->link().set(proposed_, !link.is_in(graph));
    proposals_ = component_proposals(law_, proposed_);
  }

  [[nodiscard]] const GWishart& law() const { return law_; }
  [[nodiscard]] const Graph& proposed() const { return proposed_; }
  [[nodiscard]] Link link() const { return {.from = from_, .to = to_}; }

  /// An exact draw from the prior on the proposed graph, unless that many proposals all fail.
  std::optional<Precision> draw(Random& random, std::int64_t attempts) {
    Matrix precision(proposed_.nodes(), proposed_.nodes());
    if (!draw_exactly(proposals_, random, attempts, precision)) return std::nullopt;
    return Precision(precision);
  }

 private:
  GWishart law_;
  Graph proposed_;
  Nodes from_;
  Nodes to_;
  std::vector<ComponentProposal> proposals_;
};

/// Estimates, for one flip of one graph, the ratio of constants for undoing it.
class ExchangePlan {
 public:
  ExchangePlan(const GWishart& law, const Graph& graph, const Link& link) {
    Graph with_link = graph;
    link.set(with_link, true);
    const Nodes nodes = nodes_around_link(with_link, link);
    if (!is_clique(with_link, nodes)) local_.emplace(law, graph, link, nodes);
  }

  /// The log of an unbiased estimate: of 1 / R after a birth, and of R after a death. None where
  /// the formula is exact.
  std::optional<double> estimate(AnnealedWalk& walk, Random& random) {
    if (!local_) return std::nullopt;
    const auto precision = local_->draw(random, 200'000);
    if (!precision) {
      throw NumericalError(
          "the exchange needs exact draws from the prior, and the chain has reached a graph "
          "too far from decomposable to get them; use the calibrated ratio, or a sparser graph "
          "prior");
    }
    return walk.run(*precision, local_->proposed(), local_->link(), view(local_->law()), random);
  }

 private:
  std::optional<LinkSurroundings> local_;
};

inline std::optional<double> exchange_estimate(const GWishart& law, const Graph& graph,
                                               const Link& link, Random& random) {
  AnnealedWalk walk;
  return ExchangePlan(law, graph, link).estimate(walk, random);
}

/// `exchange_estimate` for single edges under one law. A chain on a few variables meets the same
/// flips again and again, so their plans are kept. That changes no draw.
class ExchangePlans {
 public:
  std::optional<double> operator()(const GWishart& law, const Graph& graph, const Link& link,
                                   Random& random) {
    if (graph.nodes() > most_nodes) return exchange_estimate(law, graph, link, random);
    std::uint64_t key = (link.from.front() * 16U) + link.to.front();
    for_each_edge(graph, [&](int i, int j) {
      key |= std::uint64_t{256} << static_cast<unsigned>(pair_index(graph.nodes(), i, j));
    });
    if (plans_.size() > most_plans) plans_.clear();
    return plans_.try_emplace(key, law, graph, link).first->second.estimate(walk_, random);
  }

 private:
  static constexpr int most_nodes = 11;  // whose pairs fit in the key
  static constexpr std::size_t most_plans = 4000;

  std::unordered_map<std::uint64_t, ExchangePlan> plans_;
  AnnealedWalk walk_;
};

/// Decides on a flip of a link that was proposed as if log R were `assumed`; if that is not given,
/// as if it were the formula's value without a slope.
template <class Estimate = decltype(&exchange_estimate)>
bool exchange_accepts(const RatioFormula& formula, const Graph& graph, const Link& link,
                      std::optional<double> assumed, Random& random,
                      Estimate estimate_of = exchange_estimate) {
  const double sign = link.is_in(graph) ? -1 : 1;
  const LinkFormula of_link(formula, graph, link);
  const double closed_form = of_link.value(0);
  const auto estimate =
      of_link.is_exact() ? std::nullopt : estimate_of(formula.law(), graph, link, random);
  return -random.exponential() <
         sign * assumed.value_or(closed_form) + estimate.value_or(-sign * closed_form);
}

}  // namespace edgewise::detail
