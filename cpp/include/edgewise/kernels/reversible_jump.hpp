// The reversible jump and the double reversible jump (gwishart/cholesky_jump.hpp).
//
// The first takes the prior ratio R as the options say. The second needs none: it draws a matrix
// from the prior on the proposed graph and jumps it back, and in the product of the two ratios R
// cancels. Where rejection sampling cannot supply that matrix, a short Gibbs chain does, which
// makes the kernel an approximation; the saved state counts those draws.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/gwishart/cholesky_jump.hpp>
#include <edgewise/gwishart/exchange.hpp>
#include <edgewise/kernels/link_proposal.hpp>
#include <edgewise/kernels/link_target.hpp>
#include <utility>

namespace edgewise {
namespace detail {

/// The standard deviation of the jump's steps. The share of accepted jumps is highest when it
/// matches the steps that the posterior asks for, so in warm-up it follows the accepted ones.
class JumpScale {
 public:
  explicit JumpScale(std::optional<double> given) : value_(given.value_or(0)), adapts_(!given) {
    require(!given || (*given > 0 && std::isfinite(*given)),
            "proposal_scale must be positive and finite");
  }

  /// It starts from the spread of an entry of Φ given the rest.
  double value(LawView law) {
    if (value_ == 0) value_ = law.inverse_scale->diagonal().cwiseSqrt().cwiseInverse().mean();
    return value_;
  }

  void observe(double mean_square_step) {
    squares_ += mean_square_step;
    observed_ += 1;
  }

  void adapt() {
    // The present value counts as this many observations.
    constexpr double inertia = 30;
    if (adapts_) value_ = std::sqrt((inertia * value_ * value_ + squares_) / (inertia + observed_));
    squares_ = observed_ = 0;
  }

  void persist(const Archive& archive) {
    archive.field("proposal_scale", value_);
    archive.field("step_squares", squares_);
    archive.field("steps_observed", observed_);
  }

 private:
  double value_;
  bool adapts_;
  double squares_ = 0;
  double observed_ = 0;
};

template <GraphType G, bool Double>
class JumpKernel : public TargetedKernel<LinkTarget<G>> {
 public:
  /// For each group: makes one proposal, and redraws the group's columns of K.
  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    target().condition_on(data, state);
    for (int group = 0; group < state.graph.group_count(); ++group) {
      if (const auto move = proposal_.draw(target().graph_prior(), state.graph, random))
        jump(state, *move, random);
      target().redraw_group(state, group, random);
    }
    return {};
  }

  void adapt(const State<G>& state, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    TargetedKernel<LinkTarget<G>>::adapt(state, iteration, warmup, random);
    scale_.adapt();
  }

  void persist(const Archive& archive) {
    TargetedKernel<LinkTarget<G>>::persist(archive);
    scale_.persist(archive);
    archive.field("inexact_draws", inexact_draws_);
  }

 protected:
  JumpKernel(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options,
             JumpOptions jump)
      : TargetedKernel<LinkTarget<G>>(std::move(graph_prior), precision_prior, options),
        proposal_(jump.add_probability),
        scale_(jump.proposal_scale) {}

 private:
  using TargetedKernel<LinkTarget<G>>::target;

  void jump(State<G>& state, LinkMove move, Random& random) {
    const Graph& graph = state.graph.ordinary();
    const Link link = link_of(state.graph, move.a, move.b);
    const double scale = scale_.value(target().law());
    const CholeskyJump proposed = propose_jump(
        state.precision, graph, link, target().law(), [=](int) { return scale; }, random);
    const double log_ratio = move.log_ratio + proposed.log_ratio;
    if constexpr (Double) {
      const double both = log_ratio + jump_back(graph, link, random) +
                          target().log_scale_ratio(state.graph, move.a, move.b);
      if (!target().settle(state.graph, move.a, move.b, -random.exponential() < both)) return;
    } else {
      if (!target().decide(state.graph, move.a, move.b, log_ratio, random).accepted) return;
    }
    state.precision.replace_block(proposed.nodes, proposed.block);
    scale_.observe(proposed.mean_square_step);
  }

  double jump_back(const Graph& graph, const Link& link, Random& random) {
    Graph with_link = graph;
    link.set(with_link, true);
    LinkSurroundings local(target().base(), graph, link, nodes_around_link(with_link, link));
    const LawView law = view(local.law());
    // On a large component, rejection is either quick or hopeless.
    std::optional<Precision> auxiliary =
        local.draw(random, local.proposed().nodes() <= 12 ? 200'000 : 200);
    if (!auxiliary) {
      ++inexact_draws_;
      ColumnGibbs().sweep(auxiliary.emplace(diagonal_start(law)), local.proposed(), law, random,
                          12);
    }
    // The prior is far wider than the posterior, so this jump has a scale of its own.
    const auto scale = [&](int j) { return 1 / std::sqrt((*law.inverse_scale)(j, j)); };
    return propose_jump(*auxiliary, local.proposed(), local.link(), law, scale, random).log_ratio;
  }

  LinkProposal proposal_;
  JumpScale scale_;
  std::uint64_t inexact_draws_ = 0;
};

}  // namespace detail

template <GraphType G = Graph>
class ReversibleJump : public detail::JumpKernel<G, false> {
 public:
  static constexpr detail::Hooks<ReversibleJump> hooks{.priors = true};

  ReversibleJump(GraphPrior graph_prior, const GWishart& precision_prior,
                 KernelOptions options = {}, JumpOptions jump = {})
      : detail::JumpKernel<G, false>(std::move(graph_prior), precision_prior, options, jump) {}
};

template <GraphType G = Graph>
class DoubleReversibleJump : public detail::JumpKernel<G, true> {
 public:
  static constexpr detail::Hooks<DoubleReversibleJump> hooks{.priors = true};

  DoubleReversibleJump(GraphPrior graph_prior, const GWishart& precision_prior,
                       JumpOptions jump = {})
      : detail::JumpKernel<G, true>(std::move(graph_prior), precision_prior,
                                    {.ratio = RatioMode::closed_form}, jump) {}
};

}  // namespace edgewise
