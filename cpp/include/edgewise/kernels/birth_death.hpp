// Birth and death of edges in continuous time.
//
// Given all of K but K_ij and K_jj, with δ = D*_jj, the entry K_ij is Normal(-a / τ, 1 / τ):
//
//     c = Σ_ii - Σ_ij² / Σ_jj,      τ = δ c,      a = D*_ij - δ (Σ_ij / Σ_jj + c K_ij),
//     odds = sqrt(2π / τ) exp(a² / (2τ)) · prior odds / R.
//
// Each ordered pair is born at rate min(1, odds) or dies at rate min(1, 1 / odds), and each node
// redraws its column at rate 1. Those redraws must be events of their own: made only at the jumps,
// they would not leave the posterior invariant. A flip that is refused is an event that changes
// nothing. With λ the total rate, a state lasts 1 / λ on average. An event costs O(p²).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/kernels/edge_target.hpp>
#include <numbers>
#include <utility>

namespace edgewise {

template <EdgeGraphType G = Graph>
class BirthDeath : public detail::TargetedKernel<detail::EdgeTarget<G>> {
 public:
  static constexpr detail::Hooks<BirthDeath> hooks{.weighted_step = true, .priors = true};

  BirthDeath(GraphPrior graph_prior, const GWishart& precision_prior, KernelOptions options = {})
      : detail::TargetedKernel<detail::EdgeTarget<G>>(std::move(graph_prior), precision_prior,
                                                      options),
        threads_(options.threads),
        common_(target().nodes()),
        pair_odds_(target().nodes(), target().nodes()),
        odds_(target().nodes(), target().nodes()),
        variances_(target().nodes()),
        node_rates_(target().nodes()),
        scratch_(target().nodes()) {}

  /// Runs the process for a fixed time, about as long as p events take on a sparse graph.
  StepInfo step(State<G>& state, const Scatter& data, Random& random) {
    begin(state, data);
    double remaining = std::min(1.0, 10.0 / target().nodes());
    while ((remaining -= random.exponential() / total_rate()) > 0) make_event(state, random);
    return report(1);
  }

  /// Makes p events, and weighs the state that they lead to by 1 / λ.
  StepInfo weighted_step(State<G>& state, const Scatter& data, Random& random) {
    begin(state, data);
    for (int event = 0; event < target().nodes(); ++event) make_event(state, random);
    return report(1 / total_rate());
  }

 private:
  using detail::TargetedKernel<detail::EdgeTarget<G>>::target;

  struct Conditional {
    double tau;
    double a;

    [[nodiscard]] double factor() const {
      const double reciprocal = 1 / std::abs(tau);
      return std::sqrt(2 * std::numbers::pi * reciprocal) *
             detail::capped_exp(a * a * reciprocal / 2);
    }
  };

  // The columns j of Σ and D*, from which the conditional of each K_ij follows.
  struct Column {
    const double* variances;
    const double* sigma;
    const double* d;
    double delta;
    double reciprocal;  // 1 / Σ_jj

    [[nodiscard]] Conditional given(int i, double entry) const {
      const double slope = sigma[i] * reciprocal;
      const double c = variances[i] - sigma[i] * slope;
      return {.tau = delta * c, .a = d[i] - delta * (slope + c * entry)};
    }
  };

  [[nodiscard]] Column column(const State<G>& state, int j) const {
    const double* d = &(*target().law().inverse_scale)(0, j);
    return {.variances = variances_.data(),
            .sigma = &state.precision.covariance()(0, j),
            .d = d,
            .delta = d[j],
            .reciprocal = 1 / variances_(j)};
  }

  void begin(const State<G>& state, const Scatter& data) {
    target().condition_on(data, state);
    for (int j = 0; j < target().nodes(); ++j) refresh_pair_odds(state.graph.ordinary(), j);
    variances_ = state.precision.covariance().diagonal();
    const Rates all = rates(state);
    detail::parallel_ranges(target().nodes(),
                            detail::useful_threads(threads_, odds_.size(), Rates::grain),
                            [&](int first, int last) {
                              for (int j = first; j < last; ++j) all.take_column(j);
                            });
  }

  StepInfo report(double weight) {
    if (!target().odds_are_final()) return {.weight = weight};
    odds_ = odds_.unaryExpr([](double odds) { return detail::probability_from(odds); });
    return {.weight = weight, .edge_probabilities = &odds_};
  }

  void refresh_pair_odds(const Graph& graph, int j) {
    common_.open(graph, j);
    target().pair_odds(graph, common_, 0, graph.nodes(), &pair_odds_(0, j));
  }

  // Computes the rates of each column while it is at hand. The columns `changed` of the pair odds
  // are new, and have yet to be copied into their rows. The thread that reads a column does that,
  // which keeps the strided writes out of the serial part.
  struct Rates {
    static constexpr Index grain = 8192;

    BirthDeath* kernel;
    const State<G>* state;
    detail::SizeOdds size;
    std::array<int, 2> changed;  // or -1

    void take_variances(const auto& variance) const {
      Vector& variances = kernel->variances_;
      for (int i = 0; i < variances.size(); ++i) variances(i) = variance(i, variances(i));
    }

    void take_column(int j) const {
      if (changed[0] >= 0 && changed[0] != j && changed[1] != j) {
        for (const int end : changed) kernel->pair_odds_(end, j) = kernel->pair_odds_(j, end);
      }
      kernel->node_rates_(j) = 1 + kernel->refresh_column(*state, j, size);
    }
  };

  Rates rates(const State<G>& state, std::array<int, 2> changed = {-1, -1}) {
    return {.kernel = this,
            .state = &state,
            .size = target().size_odds(state.graph),
            .changed = changed};
  }

  [[nodiscard]] double total_rate() const { return detail::positive(node_rates_.sum()); }

  // Computes the odds of column j and returns the sum of its rates.
  double refresh_column(const State<G>& state, int j, detail::SizeOdds size) {
    const int p = target().nodes();
    const Column conditionals = column(state, j);
    const double* prior = &pair_odds_(0, j);
    double* odds = &odds_(0, j);
    detail::with_widest_lanes([=](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = 0; i < p; ++i)
        odds[i] = conditionals.given(i, 0).factor() * prior[i] * size.absent;
    });
    const Nodes& adjacent = state.graph.ordinary().neighbours(j);
    odds[j] = 0;
    for (const int i : adjacent) odds[i] = 0;
    double total = 0;
    detail::with_widest_lanes([&total, odds, p]<class L>(L) {
      detail::in_packs<L>(0, p, [&]<class M>(M, int from, int to) {
        typename M::Pack sums{};
        for (int i = from; i < to; i += M::count) {
          const typename M::Pack values = *M::at(odds + i);
          sums += values < 1 ? values : typename M::Pack{} + 1;
        }
        total += M::sum(sums);
      });
    });
    for (const int i : adjacent) {
      const double entry = state.precision.matrix()(i, j);
      odds[i] = conditionals.given(i, entry).factor() * prior[i] * size.present;
      total += std::min(1.0, 1 / odds[i]);
    }
    return total;
  }

  void make_event(State<G>& state, Random& random) {
    const int p = target().nodes();
    double rest = random.uniform() * total_rate();
    int j = 0;
    while (j < p - 1 && rest >= node_rates_(j)) rest -= node_rates_(j++);
    // What the pairs leave of the node's rate is its own clock.
    for (int i = 0; i < p; ++i) {
      const bool present = state.graph.ordinary().has_edge(i, j);
      rest -= std::min(1.0, present ? 1 / odds_(i, j) : odds_(i, j));
      if (rest >= 0) continue;
      if (target().try_flip(state.graph, i, j, random)) follow_flip(state, i, j, random);
      return;
    }
    target().redraw_column(state, j, random, rates(state));
  }

  void follow_flip(State<G>& state, int i, int j, Random& random) {
    const Graph& graph = state.graph.ordinary();
    const Nodes& adjacent = graph.neighbours(j);
    const Column conditionals = column(state, j);
    for (int place = 0; place < detail::count(adjacent); ++place) {
      scratch_(place) = state.precision.matrix()(adjacent[place], j);
      if (adjacent[place] != i) continue;
      const auto [tau, a] = conditionals.given(i, 0);
      scratch_(place) = -a / tau + random.normal() / std::sqrt(detail::positive(tau));
    }
    const double schur = random.chi_squared(target().law().df) / conditionals.delta;
    // Only the pairs that hold i or j have new degrees or common neighbours.
    for (const int end : {i, j}) refresh_pair_odds(graph, end);
    state.precision.replace_column(j, adjacent, scratch_.data(), schur, threads_,
                                   rates(state, {i, j}));
  }

  int threads_;
  detail::CommonNeighbours common_;
  Matrix pair_odds_;
  Matrix odds_;
  Vector variances_;
  Vector node_rates_;
  Vector scratch_;
};

}  // namespace edgewise
