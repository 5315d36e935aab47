// One graph of a chain, with its kernel, its priors, its precision matrix if it has one, and its
// running sums.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/model_calls.hpp>
#include <edgewise/chain/own_sums.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/estimates/rest_odds.hpp>
#include <edgewise/kernels/score.hpp>
#include <edgewise/priors/clusters.hpp>
#include <edgewise/priors/learned_odds.hpp>
#include <edgewise/priors/priors.hpp>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

namespace edgewise::detail {

/// A graph that has not started. `name` is put before the names of its draws and of its state.
template <class K>
struct NetworkPlan {
  K kernel;
  typename K::graph_type start;
  std::string name = {};
  std::optional<ClusterPrior> clusters = {};  ///< which then give the kernel its graph prior
  std::optional<OddsPrior> odds = {};         ///< or these do
  /// The own sums take one stored draw in so many. With 0 a scatter is to give the own estimates.
  std::uint64_t own_thin = 1;
  int passes = 1;  ///< of the priors and the kernel, for each update of the model
};

template <class K>
struct FurtherKernelOf {
  using type = K;
};

template <class K>
  requires requires { typename K::further_kernel; }
struct FurtherKernelOf<K> {
  using type = typename K::further_kernel;
};

/// That of a chain's second graph, if the first has K.
template <class K>
using FurtherKernel = typename FurtherKernelOf<K>::type;

/// `Data` is what the kernel is given: a Scatter, or a score.
template <class K, class Data>
class Network {
  static constexpr bool has_precision = std::is_same_v<Data, const Scatter>;
  using G = typename K::graph_type;

 public:
  using state_type = std::conditional_t<has_precision, State<G>, ScoredState<G>>;

  static constexpr Hooks<K> has = checked_hooks<
      K, Hooks<K>{.search = requires(K k, G graph, Data& data,
                                     Random random) { k.search(graph, data, random); },
                  .weighted_step = requires(K k, state_type at, Data& data,
                                            Random random) { k.weighted_step(at, data, random); },
                  .traces = requires(K kernel) { kernel.traces(); },
                  .priors = requires(K kernel, Priors* priors) { priors = &kernel.priors(); },
                  .graph_prior =
                      requires(K kernel, GraphPrior* prior) { prior = &kernel.graph_prior(); },
                  .matrices = requires(K kernel, Graph graph) { kernel.matrices(graph); },
                  .sets =
                      requires(K kernel, Draws draws, Archive archive) {
                        kernel.accumulate();
                        kernel.record(draws, Vector());
                        kernel.persist_sums(archive);
                      },
                  .columns = requires(K kernel) { kernel.columns(); }}>();

  Network(NetworkPlan<K> plan, Data& data, bool may_search, Random& random)
      : name(std::move(plan.name)),
        kernel(std::move(plan.kernel)),
        clusters(first_clusters(plan.clusters, plan.start.ordinary().nodes(), random)),
        odds(first_odds(plan)),
        state(first_state(std::move(plan.start), data, may_search, random)),
        passes(plan.passes),
        own_thin(has_precision && !has.sets ? plan.own_thin : 0) {}

  Seat seat() {
    Seat found;
    if constexpr (has_precision) found.precision = &state.precision;
    if constexpr (has.priors) found.prior = &*kernel.priors().precision;
    return found;
  }

  [[nodiscard]] bool learns_priors() {
    if constexpr (has.priors)
      return learns_graph_prior() || kernel.priors().precision->is_learned();
    return learns_graph_prior();
  }

  void learn_priors([[maybe_unused]] Random& random, bool is_warmup = false) {
    if (!learns_priors()) return;
    if (odds && !is_warmup) odds->stop_waiting();
    [[maybe_unused]] const Graph& graph = state.graph.ordinary();
    const auto of_precision = [&](Random& own) {
      if constexpr (has.priors) kernel.priors().precision->update(matrices(graph), own);
    };
    const auto of_graph = [&](Random& own) {
      if constexpr (shows_graph_prior) {
        if (clusters) graph_prior() = clusters->update(graph, own);
        if (odds) graph_prior() = odds->update(graph, own);
      }
    };
    if (has.priors && learns_graph_prior() && is_wide(graph.nodes())) {
      Random other = branch_of(random);  // so that the draws do not depend on the threads
      parallel_items(2, std::min(threads(), 2),
                     [&](int k) { k == 0 ? of_precision(random) : of_graph(other); });
    } else {
      of_precision(random);
      of_graph(random);
    }
    if constexpr (has.priors) kernel.priors().level = odds && odds->has_level() ? &*odds : nullptr;
  }

  /// The sums are made when warm-up ends, which is when the memory of its calibration is freed.
  void open_sums(std::uint64_t block_length, bool is_weighted) {
    const int p = state.graph.ordinary().nodes();
    if (sums) return;
    sums.emplace(Sums{.edges = EdgeSums(p, block_length, is_weighted, lists_pairs()),
                      .precision = PrecisionSums(has_precision ? p : 0),
                      .own = OwnCorrelationSums(own_thin > 0 ? columns().nodes() : 0),
                      .rest = RestSums(learns_graph_prior() ? p : 0)});
  }

  void accumulate(const Vector& units) {
    if (!sums) return;
    sums->edges.add(state.graph.ordinary(), latest);
    if constexpr (has.columns) {
      sums->precision.add(state.graph, kernel.of_nodes(state), units.head(state.graph.nodes()),
                          latest);
    } else if constexpr (has_precision) {
      sums->precision.add(state.graph.ordinary(), state.precision, units, latest);
    }
    if constexpr (has.sets) kernel.accumulate();
  }

  /// As a draw would record it.
  [[nodiscard]] double log_likelihood(const Vector& units, [[maybe_unused]] Data& data) const {
    if constexpr (has_precision) {
      return log_likelihood_of(columns(), state.precision, units, data);
    } else {
      return state.log_score;
    }
  }

  /// `number` counts the stored draws from 1.
  void record(Draws& draws, std::uint64_t number, const Vector& units,
              [[maybe_unused]] Data& data) {
    append_graph(draws, state.graph.ordinary(), latest.weight);
    draws.log_likelihood.push_back(log_likelihood(units, data));
    if constexpr (has_precision) {
      const Matrix& matrix = state.precision.matrix();
      const bool is_own = own_thin > 0 && (number - 1) % own_thin == 0;
      if constexpr (has.columns) {
        append_entries(draws, state.graph, kernel.of_nodes(state).entries, units);
        kernel.record_contrasts(draws.model, matrix, units);
        if (sums && is_own)
          sums->own.add(columns(), kernel.whitened(matrix), kernel.whitened(matrix, data), 1);
      } else {
        append_entries(draws, columns(), matrix, units);
        if (sums && is_own) sums->own.add(columns(), matrix, data, latest.weight);
      }
    }
    if constexpr (has.sets) kernel.record(draws, units);
    if (!std::isfinite(draws.log_likelihood.back())) lost_definiteness();
    if constexpr (has.priors) kernel.priors().precision->record(draws.model);
    if (clusters) clusters->record(draws.model);
    if (odds) odds->record(draws.model);
    if constexpr (shows_graph_prior) {
      if (sums && learns_graph_prior())
        sums->rest.add(state.graph.ordinary(), graph_prior(), latest.weight);
    }
    if constexpr (has.traces) {
      for (const auto& [trace, value] : kernel.traces()) append(draws.model, trace, &value);
    }
  }

  void persist(const Archive& whole) {
    const Archive archive = whole.within(name);
    persist_graph(state.graph, archive);
    kernel.persist(archive.within("kernel"));
    const Archive learned = whole.within("model").within(name);
    if constexpr (has.priors) kernel.priors().precision->persist(learned);
    if constexpr (has.sets) kernel.persist_sums(learned);
    if (clusters) clusters->persist(learned.within("clusters"));
    if (odds) odds->persist(learned.within("odds"));
    if (sums) sums->edges.persist(archive.within("sums"));
    if (sums && own_thin > 0) sums->own.persist(archive.within("sums.own"));
    if (sums && learns_graph_prior()) sums->rest.persist(archive.within("sums.rest"));
    if constexpr (has_precision) {
      if (sums) sums->precision.persist(archive.within("sums"));
      state.precision.persist(archive);
    } else {
      archive.field("log_score", state.log_score);
    }
  }

  struct Sums {
    EdgeSums edges;
    PrecisionSums precision;
    OwnCorrelationSums own;  ///< of the stored draws, as is the next
    RestSums rest;
  };

  std::string name;
  K kernel;
  std::optional<Clusters> clusters;
  std::optional<LearnedOdds> odds;
  state_type state;
  StepEstimates latest;
  std::optional<Sums> sums;
  int passes;

 private:
  // With several matrices, the state has only their mean, and each has sums of its own.
  std::uint64_t own_thin;
  static constexpr bool shows_graph_prior = has.priors || has.graph_prior;

  // The graph on which K is zero where there is no edge.
  [[nodiscard]] const Graph& columns() const {
    if constexpr (has.columns) {
      return kernel.columns();
    } else {
      return state.graph.ordinary();
    }
  }

  [[nodiscard]] int threads() const {
    if constexpr (requires { kernel.threads(); }) return kernel.threads();
    return 1;
  }

  [[nodiscard]] bool lists_pairs() const {
    if constexpr (requires { kernel.lists_pairs(); }) return kernel.lists_pairs();
    return false;
  }

  [[nodiscard]] bool learns_graph_prior() const { return clusters || odds; }

  GraphPrior& graph_prior() {
    if constexpr (has.priors) {
      return kernel.priors().graph;
    } else {
      return kernel.graph_prior();
    }
  }

  static std::optional<LearnedOdds> first_odds(const NetworkPlan<K>& plan) {
    if (!plan.odds) return std::nullopt;
    require(shows_graph_prior && !plan.clusters,
            "learned odds need a kernel that shows its graph prior, and no clusters");
    return LearnedOdds(plan.start.ordinary().nodes(), *plan.odds);
  }

  static std::optional<Clusters> first_clusters(const std::optional<ClusterPrior>& prior, int nodes,
                                                Random& random) {
    if (!prior) return std::nullopt;
    require(shows_graph_prior, "clusters need a kernel that shows its graph prior");
    Clusters first(nodes, *prior);
    first.start(random);
    return first;
  }

  [[nodiscard]] Matrices matrices(const Graph& graph) const {
    if constexpr (has.matrices) {
      return kernel.matrices(graph);
    } else {
      const auto degree = [&](Index j) { return static_cast<double>(graph.degrees()[j]); };
      return {.each = {&state.precision, 1},
              .free_entries = Vector::NullaryExpr(graph.nodes(), degree)};
    }
  }

  state_type first_state(G graph, Data& data, [[maybe_unused]] bool may_search, Random& random) {
    if constexpr (has.search) {
      if (may_search) kernel.search(graph, data, random);
    }
    return kernel.start(std::move(graph), data, random);
  }
};

}  // namespace edgewise::detail
