// The node sweep under the learned slab of priors/slab_prior.hpp.
//
// When a node's turn comes, each of its edges draws its component given its strength. The column is
// then normal, and is integrated out. The table gives the likelihood of each entry given the rest,
// and its mean under the whole mixture is the data's factor in the odds of the edge. An edge that
// is born draws its component given that likelihood.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/kernels/flip_scan.hpp>
#include <edgewise/kernels/target.hpp>
#include <edgewise/kernels/twins.hpp>
#include <edgewise/kernels/weak_edges.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <utility>

namespace edgewise::detail {

/// With what the move of twins.hpp needs.
struct SlabTarget : Target<Graph> {
  using Target::Target;

  /// As that of EdgeTarget, for a slab whose density is one.
  [[nodiscard]] double odds_beside(const Graph& graph, int j, int i, int other) const {
    const Index others =
        graph.edge_count() + (graph.has_edge(j, other) ? 0 : 1) - (graph.has_edge(j, i) ? 1 : 0);
    return SlabPrior::unit(*priors().precision, i) * SlabPrior::unit(*priors().precision, j) *
           pair_odds_at(graph_prior(), i, j) *
           graph_prior().size_odds(others, graph.link_capacity());
  }
};

class SlabSweep {
 public:
  static constexpr Hooks<SlabSweep> hooks{.priors = true};

  using graph_type = Graph;

  SlabSweep(GraphPrior graph_prior, const SlabPrior& precision_prior, int threads = 1)
      : SlabSweep(std::move(graph_prior), precision_prior, threads,
                  {.least_noise = least_noise,
                   .may_pass = precision_prior.base().nodes() >= least_for_a_pass}) {}

  SlabSweep(GraphPrior graph_prior, const SlabPrior& precision_prior, int threads, TurnRules rules)
      : target_(std::move(graph_prior), precision_prior.base(), threads),
        scan_(target_.nodes(), rules),
        units_(in_chunks(target_.nodes()), 1),
        reciprocals_(units_),
        own_curvatures_(units_),
        own_slopes_(units_),
        given_(units_.size()),
        joined_(given_) {
    target_.priors().precision = precision_prior;
  }

  State<Graph> start(Graph graph, const Scatter& data, Random& random) {
    return target_.start(std::move(graph), data, random);
  }

  StepEstimates step(State<Graph>& state, const Scatter& data, Random& random) {
    target_.refer_to(data, state);
    twins_.find(target_.sweep_law());
    const int p = target_.nodes();
    Eigen::Map<Vector>(units_.data(), p) = SlabPrior::units(*priors().precision);
    for (int j = 0; j < p; ++j) reciprocals_[j] = 1 / units_[j];
    const ContrastPrior* contrasts = priors().precision->contrasts();
    const auto pull_of = [&](int node, int other) {
      const double unit = units_[node] * units_[other];
      if (contrasts != nullptr && contrasts->holds(node, other))
        return hold(other, contrasts->pull(node, other, unit));
      const double strength = -state.precision.matrix()(other, node) * unit;
      return hold(other, slab().pull(slab().component_of(strength, random), unit));
    };
    const auto move_first = [&](HeldMatrix& covariance) {
      weak_edges_.move(target_, state, covariance, units_, random);
      twins_.move(target_, state, covariance, scan_.noisy(), random);
    };
    const auto update_node = [&](Neighbourhood& table) {
      open(state.graph, table);
      scan_.go_round(random, [&](int first, int end) {
        update_edges(state.graph, table, first, end, random);
      });
      scan_.close();
    };
    target_.redraw_each(state, random, scan_.wind(twins_.is_alike(), random), move_first,
                        update_node, pull_of);
    StepEstimates estimates;
    estimates.pair_values = &scan_.means();
    return estimates;
  }

  void adapt(const State<Graph>& state, std::uint64_t iteration, std::uint64_t warmup,
             Random& /*random*/) {
    scan_.adapt(state.graph, iteration, warmup);
  }

  [[nodiscard]] int threads() const { return target_.threads(); }
  Priors& priors() { return target_.priors(); }
  [[nodiscard]] const Priors& priors() const { return target_.priors(); }

  void persist(const Archive& archive) {
    target_.persist(archive);
    scan_.persist(archive);
    weak_edges_.persist(archive);
  }

 private:
  // Below this, what a run waits for is the number of weak edges, which needs all the nodes alike.
  static constexpr double least_noise = 4;
  static constexpr int least_for_a_pass = 80;

  [[nodiscard]] const Slab& slab() const { return *target_.priors().precision->slab(); }

  Pull hold(int other, const Pull& pull) {
    own_curvatures_[other] = pull.curvature;
    own_slopes_[other] = pull.slope;
    return pull;
  }

  void open(const Graph& graph, const Neighbourhood& table) {
    const int node = table.node();
    const int first = std::min(table.first_candidate(), node) / chunk * chunk;
    const int length = graph.nodes() - first;
    scan_.open(table);
    std::fill_n(&given_[first], length, 1);
    multiply_by_pair_odds(target_.graph_prior(), node, first, length, &given_[first]);
    given_[node] = 0;
    std::fill_n(&joined_[first], length, 0);
    for (const int other : graph.neighbours(node)) joined_[other] = 1;
  }

  // The likelihood of each entry of the column. A member's entries in the table include its own
  // component, which is taken out here.
  struct Likelihoods {
    Neighbourhood::Entries table;
    const double* curvatures;
    const double* slopes;
    double delta;

    [[nodiscard]] Pull of(int i) const {
      const double h = table.diagonal[i];
      const double reciprocal = 1 / h;
      const double as_member = -delta * reciprocal - curvatures[i];
      const double curvature = h < 0 ? as_member : delta * h;
      const double slope = table.target[i] * reciprocal - slopes[i];
      return {.curvature = curvature > 0 ? curvature : 0, .slope = h < 0 ? slope : table.target[i]};
    }
  };

  struct Odds {
    Likelihoods data;
    const Slab* slab;
    const double* reciprocals;  // of the units
    const double* given;
    const double* joined;
    double reciprocal;  // the node's own
    SizeOdds size;

    void operator()(int first, double* odds, double* present) const {
      alignas(64) std::array<float, chunk> curvatures;  // NOLINT: all three are filled below
      alignas(64) std::array<float, chunk> slopes;      // NOLINT
      alignas(64) std::array<float, chunk> factors;     // NOLINT
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < chunk; ++k) {
        const Pull own = data.of(first + k);
        const double scale = reciprocal * reciprocals[first + k];
        curvatures[k] = static_cast<float>(own.curvature * scale * scale);
        slopes[k] = static_cast<float>(own.slope * scale);
      }
      slab->factors<chunk>(curvatures.data(), slopes.data(), factors.data());
      int unsure = 0;
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < chunk; ++k) {
        present[k] = joined[first + k];
        odds[k] = factors[k] * prior(first + k);
        unsure += is_unsure(factors[k], odds[k]) ? 1 : 0;
      }
      for (int k = 0; k < chunk && unsure > 0; ++k) {
        if (is_unsure(factors[k], odds[k])) odds[k] = in_double(first + k);
      }
    }

    [[nodiscard]] double prior(int i) const {
      return given[i] * (joined[i] * size.present + (1 - joined[i]) * size.absent);
    }

    // A factor that may have been capped will do if the edge is certain even so.
    static bool is_unsure(float factor, double odds) {
      return (static_cast<unsigned>(!(factor < Slab::most_factor)) &
              static_cast<unsigned>(!(odds > 1e18))) != 0;
    }

    [[nodiscard]] double in_double(int i) const {
      const double log_factor = slab->log_factor(data.of(i), 1 / (reciprocal * reciprocals[i]));
      return std::exp(std::min(log_factor, 600.0)) * prior(i);
    }
  };

  void update_edges(Graph& graph, Neighbourhood& table, int next, int end, Random& random) {
    const int node = table.node();
    for (; next < end; ++next) {
      const Odds odds{.data = {.table = table.entries(),
                               .curvatures = own_curvatures_.data(),
                               .slopes = own_slopes_.data(),
                               .delta = table.delta()},
                      .slab = &slab(),
                      .reciprocals = reciprocals_.data(),
                      .given = given_.data(),
                      .joined = joined_.data(),
                      .reciprocal = reciprocals_[node],
                      .size = size_odds_at(target_.graph_prior(), graph)};
      next = scan_.find(next, end, odds);
      if (next == end) return;
      scan_.follow(next, true);
      Pull pull;
      if (!graph.has_edge(next, node)) {
        const double unit = units_[node] * units_[next];
        pull = slab().pull(slab().component_given(odds.data.of(next), unit, random), unit);
      }
      target_.settle(graph, next, node, true);
      table.flip(next, hold(next, pull));
    }
  }

  SlabTarget target_;
  Twins twins_;
  WeakEdges weak_edges_;
  FlipScan scan_;
  Panels units_;  // u
  Panels reciprocals_;
  Panels own_curvatures_;
  Panels own_slopes_;
  Panels given_;   // the pair odds of the node that has its turn; zero in the padding
  Panels joined_;  // 1 or 0, as its turn began
};

}  // namespace edgewise::detail
