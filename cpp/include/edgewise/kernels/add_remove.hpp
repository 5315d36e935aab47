// Add-remove Metropolis-Hastings on the graph, with K integrated out.
//
// The posterior constant I_G(b + n, D + U) is estimated by importance sampling, yet the chain is
// exact. The estimate for the proposed graph is unbiased; the one for the current graph counts the
// current K among its samples; and an accepted graph takes one of its own samples, chosen by
// weight, as its K (the pseudo-marginal method of Andrieu and Roberts 2009). The estimates get
// noisy, and the chain sticky, on large graphs that are far from decomposable.
#pragma once

#include <cmath>
#include <edgewise/gwishart/component_proposal.hpp>
#include <edgewise/kernels/link_proposal.hpp>
#include <edgewise/kernels/link_target.hpp>
#include <utility>

namespace edgewise {

template <GraphType G = Graph>
class AddRemove : public detail::TargetedKernel<detail::LinkTarget<G>> {
 public:
  static constexpr detail::Hooks<AddRemove> hooks{.priors = true};

  AddRemove(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {},
            JumpOptions jump = {})
      : detail::TargetedKernel<detail::LinkTarget<G>>(std::move(graph_prior), precision_prior,
                                                      options),
        proposal_(jump.add_probability) {
    detail::require(!jump.proposal_scale, "add-remove has no proposal_scale");
  }

  /// Makes one proposal for each group, and then redraws every column of K.
  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target().condition_on(data, state);
    const GWishart posterior(target().law().df, *target().law().inverse_scale);
    double current = estimate_given(posterior, state, random);
    Matrix precision(target().nodes(), target().nodes());
    for (int round = 0; round < state.graph.group_count(); ++round) {
      const auto move = proposal_.draw(target().graph_prior(), state.graph, random);
      if (!move) continue;
      G flipped = state.graph;
      flipped.flip(move->a, move->b);
      const double proposed = estimate_and_draw(posterior, flipped.ordinary(), precision, random);
      if (target()
              .decide(state.graph, move->a, move->b, move->log_ratio + proposed - current, random)
              .accepted) {
        current = proposed;
        state.precision = Precision(precision);
      }
    }
    target().redraw_all(state, random);
    return {};
  }

 private:
  using detail::TargetedKernel<detail::LinkTarget<G>>::target;

  static int samples(const detail::ComponentProposal& component) {
    return component.is_complete() ? 1 : 16;
  }

  static double estimate_given(const GWishart& law, const State<G>& state, Random& random) {
    Matrix remaining = state.precision.matrix();
    double total = 0;
    for (auto& component : detail::component_proposals(law, state.graph.ordinary())) {
      const double own = -component.eliminate_from(remaining);
      total += component.log_constant() - std::log(samples(component)) +
               detail::log_add(own, component.resample(random, samples(component) - 1));
    }
    return total;
  }

  static double estimate_and_draw(const GWishart& law, const Graph& graph, Matrix& precision,
                                  Random& random) {
    precision.setZero();
    double total = 0;
    for (auto& component : detail::component_proposals(law, graph)) {
      total += component.log_constant() - std::log(samples(component)) +
               component.resample(random, samples(component));
      component.add_to(precision);
    }
    return total;
  }

  detail::LinkProposal proposal_;
};

}  // namespace edgewise
