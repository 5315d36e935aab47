// Choosing a link to add or to remove, for the add-remove and reversible-jump kernels.
#pragma once

#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <optional>

namespace edgewise {

struct JumpOptions {
  /// The probability of proposing to add a link, and not to remove one.
  double add_probability = 0.5;
  /// For the reversible jumps: the standard deviation of a new entry of the Cholesky factor.
  /// Without one it adapts in warm-up.
  std::optional<double> proposal_scale = std::nullopt;
};

namespace detail {

struct LinkMove {
  int a;
  int b;
  /// Of the graph prior and the choice of the link.
  double log_ratio;
};

class LinkProposal {
 public:
  explicit LinkProposal(double add_probability) : add_(add_probability) {
    require(add_ > 0 && add_ < 1, "add_probability must lie strictly between 0 and 1");
  }

  /// Uniform among the absent links, or among the present ones. If there are none, or the flip
  /// cannot be made, the proposal is a rejection: choosing again would change its probabilities.
  template <GraphType G>
  std::optional<LinkMove> draw(const GraphPrior& prior, const G& graph, Random& random) const {
    const bool adding = random.uniform() < add_;
    const auto present = static_cast<double>(graph.link_count());
    const auto absent = static_cast<double>(graph.link_capacity()) - present;
    if ((adding ? absent : present) == 0) return std::nullopt;
    while (true) {
      const int a = random.below(graph.group_count());
      const int b = random.below(graph.group_count());
      if (a > b || !is_link(graph, a, b) || graph.has_link(a, b) == adding) continue;
      const double log_prior = log_prior_ratio(prior, graph, a, b);
      if (!std::isfinite(log_prior)) return std::nullopt;
      const double back = adding ? (1 - add_) / (present + 1) : add_ / (absent + 1);
      const double forth = adding ? add_ / absent : (1 - add_) / present;
      return LinkMove{.a = a, .b = b, .log_ratio = log_prior + std::log(back / forth)};
    }
  }

 private:
  double add_;
};

}  // namespace detail
}  // namespace edgewise
