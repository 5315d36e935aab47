// The node sweep under the learned slab of priors/slab_prior.hpp.
//
// When a node's turn comes, each of its edges draws its component given its strength. The column is
// then normal, and is integrated out. The table gives the likelihood of each entry given the rest,
// and its mean under the whole mixture is the data's factor in the odds of the edge. An edge that
// is born draws its component given that likelihood.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <edgewise/kernels/flip_clocks.hpp>
#include <edgewise/kernels/target.hpp>
#include <edgewise/kernels/twins.hpp>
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
      : target_(std::move(graph_prior), precision_prior.base(), threads),
        clocks_(target_.nodes()),
        probabilities_(target_.nodes(), target_.nodes()),
        units_(in_chunks(target_.nodes()), 1),
        numbers_(units_),
        own_curvatures_(units_),
        own_slopes_(units_) {
    target_.priors().precision = precision_prior;
  }

  State<Graph> start(Graph graph, const Scatter& data, Random& random) {
    return target_.start(std::move(graph), data, random);
  }

  StepInfo step(State<Graph>& state, const Scatter& data, Random& random) {
    target_.condition_on(data, state);
    const int p = target_.nodes();
    Eigen::Map<Vector>(units_.data(), p) = SlabPrior::units(*priors().precision);
    clocks_.wind(random);
    const auto pull_of = [&](int node, int other) {
      const double unit = units_[node] * units_[other];
      const double strength = -state.precision.matrix()(other, node) * unit;
      return hold(other, slab().pull(slab().component_of(strength, random), unit));
    };
    const auto move_twins = [&](HeldMatrix& covariance) {
      twins_.move(target_, state, covariance, random);
    };
    const auto update_node = [&](Neighbourhood& table) {
      clocks_.read(table.node(), numbers_.data());
      // From a fixed first candidate, every chain would prefer the same of two collinear columns.
      const int first = random.below(p);
      update_edges(state.graph, table, first, p, random);
      update_edges(state.graph, table, 0, first, random);
      clocks_.write(table.node(), numbers_.data());
    };
    target_.redraw_each(state, random, clocks_.order(), move_twins, update_node, pull_of);
    return {.edge_probabilities = &probabilities_};
  }

  static void adapt(const State<Graph>& /*state*/, std::uint64_t /*iteration*/,
                    std::uint64_t /*warmup*/, Random& /*random*/) {}

  Priors& priors() { return target_.priors(); }

  void persist(const Archive& archive) {
    target_.persist(archive);
    clocks_.persist(archive);
  }

 private:
  // The candidates whose odds are computed together. Those after a flip are computed again.
  static constexpr int width = panel;

  struct Batch {
    alignas(64) std::array<double, width> curvatures;
    std::array<double, width> slopes;
    std::array<double, width> units;
    std::array<double, width> factors;
  };

  [[nodiscard]] const Slab& slab() const { return *target_.priors().precision->slab(); }

  Pull hold(int other, const Pull& pull) {
    own_curvatures_[other] = pull.curvature;
    own_slopes_[other] = pull.slope;
    return pull;
  }

  // A member's entries in the table include its own component, which is taken out here.
  void weigh(const Neighbourhood& table, int first, Batch& batch) const {
    with_widest_lanes([&batch, &slab = slab(), h = table.entries().diagonal + first,
                       t = table.entries().target + first, curvatures = &own_curvatures_[first],
                       slopes = &own_slopes_[first], units = &units_[first],
                       unit = units_[table.node()], delta = table.delta()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < width; ++k) {
        const double reciprocal = 1 / h[k];
        const double as_member = -delta * reciprocal - curvatures[k];
        const double curvature = h[k] < 0 ? as_member : delta * h[k];
        const double slope = t[k] * reciprocal - slopes[k];
        batch.curvatures[k] = curvature > 0 ? curvature : 0;
        batch.slopes[k] = h[k] < 0 ? slope : t[k];
        batch.units[k] = unit * units[k];
      }
      slab.factors<width>(batch.curvatures.data(), batch.slopes.data(), batch.units.data(),
                          batch.factors.data());
    });
  }

  void update_edges(Graph& graph, Neighbourhood& table, int next, int end, Random& random) {
    const int node = table.node();
    const GraphPrior& prior = target_.graph_prior();
    SizeOdds size = size_odds_at(prior, graph);
    Batch batch;  // NOLINT: `weigh` fills it
    while (next < end) {
      const int first = next / width * width;
      weigh(table, first, batch);
      for (const int last = std::min(first + width, end); next < last;) {
        const int i = next++;
        const int k = i - first;
        const bool is_present = graph.has_edge(node, i);
        const double given = i == node ? 0 : pair_odds_at(prior, i, node);
        const double odds =
            std::min(batch.factors[k] * given * (is_present ? size.present : size.absent), 1e300);
        probabilities_(i, node) = odds / (1 + odds);
        const double rate = is_present ? 1 / (odds + 1e-300) : odds;
        if (numbers_[i] + rate < 1) {
          numbers_[i] += rate;
          continue;
        }
        numbers_[i] = FlipClocks::after(numbers_[i], rate, true);
        Pull pull;
        if (!is_present) {
          const Pull data{.curvature = batch.curvatures[k], .slope = batch.slopes[k]};
          pull = slab().pull(slab().component_given(data, batch.units[k], random), batch.units[k]);
        }
        target_.settle(graph, i, node, true);
        table.flip(i, hold(i, pull));
        size = size_odds_at(prior, graph);
        break;
      }
    }
  }

  SlabTarget target_;
  Twins twins_;
  FlipClocks clocks_;
  Matrix probabilities_;
  Panels units_;    // u
  Panels numbers_;  // of the clocks
  Panels own_curvatures_;
  Panels own_slopes_;
};

}  // namespace edgewise::detail
