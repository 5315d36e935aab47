// The one driver: any model with any kernel on any graph type.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/phases.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/core/archive.hpp>
#include <edgewise/graph/packing.hpp>
#include <edgewise/kernels/score.hpp>
#include <edgewise/models/model.hpp>
#include <optional>
#include <type_traits>
#include <utility>

namespace edgewise {

struct ChainOptions {
  /// Iterations that adapt the kernel and are not recorded.
  std::uint64_t warmup = 500;
  /// Every `thin`-th later iteration is returned as a draw. All of them count in the averages.
  std::uint64_t thin = 1;
  /// Iterations in each block of the sums from which Monte Carlo errors are estimated.
  std::uint64_t block_length = 32;
};

/// A chain is a value: it can be copied, saved and restored, and its course does not depend on how
/// the iterations are split among calls to `advance`. It pairs a Model with a Kernel, or a score
/// with a ScoreKernel.
template <class M, class K>
  requires(Model<M> && Kernel<K>) || ScoreKernel<K, M>
class Chain {
 public:
  using graph_type = typename K::graph_type;
  using state_type = std::conditional_t<Model<M>, State<graph_type>, ScoredState<graph_type>>;

  Chain(M model, K kernel, graph_type start, Random random, ChainOptions options = {})
      : model_(std::move(model)),
        kernel_(std::move(kernel)),
        options_(options),
        random_(random),
        state_(first_state(std::move(start))) {
    detail::require(options.block_length >= 1, "block_length must be at least 1");
    detail::require(options.thin >= 1, "thin must be at least 1");
  }

  /// Makes that many iterations, and returns the draws among them.
  Draws advance(std::uint64_t iterations) {
    Draws draws;
    detail::Stopwatch watch;
    for (std::uint64_t done = 0; done < iterations; ++done) {
      const bool is_warmup = iteration_ < options_.warmup;
      if constexpr (LatentModel<M> && !model_steps) {
        model_.update(state_.precision, random_);
        (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      }
      const StepEstimates info{step()};
      (is_warmup ? seconds_.warmup : seconds_.kernel) += watch.lap();
      ++iteration_;
      if (is_warmup) {
        kernel_.adapt(state_, iteration_ - 1, options_.warmup, random_);
        seconds_.adaptation += watch.lap();
        continue;
      }
      accumulate(info);
      const std::uint64_t counted = iteration_ - options_.warmup;
      if (counted % options_.thin == 0) record(draws, counted / options_.thin, info.weight);
      seconds_.recording += watch.lap();
    }
    return draws;
  }

  [[nodiscard]] std::uint64_t iteration() const { return iteration_; }
  [[nodiscard]] const state_type& state() const { return state_; }

  /// Of the iterations that this object has made: they are not saved. All of a model's own `step`
  /// counts as the kernel's.
  [[nodiscard]] const PhaseSeconds& phase_seconds() const { return seconds_; }

  /// The posterior probability of each edge, from the iterations since warm-up.
  [[nodiscard]] Matrix edge_probabilities() const {
    if (!sums_) throw InputError("the chain has not left warm-up");
    return sums_->edges.edge_probabilities();
  }

  [[nodiscard]] Snapshot save() const {
    Snapshot snapshot;
    // A saving archive only reads.
    const_cast<Chain*>(this)->persist(detail::Archive::saving_to(snapshot));  // NOLINT
    return snapshot;
  }

  /// Continues from what a chain with the same model, kernel and options saved.
  void restore(const Snapshot& snapshot) { persist(detail::Archive::restoring_from(snapshot)); }

 private:
  static constexpr bool model_steps = requires(M model, K kernel, state_type state, Random random) {
    model.step(kernel, state, random);
  };
  static constexpr bool is_weighted =
      !LatentModel<M> && !model_steps &&
      requires(K kernel, state_type state, Scatter data, Random random) {
        kernel.weighted_step(state, data, random);
      };

  struct Sums {
    detail::EdgeSums edges;
    detail::PrecisionSums precision;
  };

  // Made when warm-up ends, which is when the memory of its calibration is freed.
  Sums& sums() {
    if (sums_) return *sums_;
    const int p = state_.graph.ordinary().nodes();
    return sums_.emplace(Sums{.edges = detail::EdgeSums(p, options_.block_length, is_weighted),
                              .precision = detail::PrecisionSums(Model<M> ? p : 0)});
  }

  // What the kernel is given.
  auto& data() {
    if constexpr (Model<M>) {
      return model_.scatter();
    } else {
      return model_;
    }
  }

  state_type first_state(graph_type graph) {
    if constexpr (requires { model_.start(random_); }) model_.start(random_);
    if constexpr (requires { kernel_.search(graph, data(), random_); }) {
      if (options_.warmup > 0) kernel_.search(graph, data(), random_);
    }
    return kernel_.start(std::move(graph), data(), random_);
  }

  auto step() {
    if constexpr (model_steps) {
      return model_.step(kernel_, state_, random_);
    } else if constexpr (is_weighted) {
      return kernel_.weighted_step(state_, data(), random_);
    } else {
      return kernel_.step(state_, data(), random_);
    }
  }

  [[nodiscard]] Vector units() const { return detail::units_of(model_, state_.precision); }

  void accumulate(const StepEstimates& info) {
    const Graph& graph = state_.graph.ordinary();
    sums().edges.add(graph, info);
    if constexpr (Model<M>) sums().precision.add(graph, state_.precision, units(), info);
    if constexpr (ReportingModel<M>) model_.accumulate();
  }

  void record(Draws& draws, std::uint64_t number, double weight) {
    const Graph& graph = state_.graph.ordinary();
    detail::append_graph(draws, graph, weight);
    if constexpr (Model<M>) {
      detail::append_precision(draws, graph, state_.precision, units(), data());
    } else {
      draws.log_likelihood.push_back(state_.log_score);
    }
    if (!std::isfinite(draws.log_likelihood.back())) detail::lost_definiteness();
    if constexpr (ReportingModel<M>) model_.record(draws.model, number);
    if constexpr (requires { kernel_.traces(); }) {
      for (const auto& [name, value] : kernel_.traces()) detail::append(draws.model, name, &value);
    }
  }

  void persist(const detail::Archive& archive) {
    archive.field("iteration", iteration_);
    random_.persist(archive);
    detail::persist_graph(state_.graph, archive);
    kernel_.persist(archive.within("kernel"));
    if (iteration_ > options_.warmup) {
      sums().edges.persist(archive.within("sums"));
      if constexpr (Model<M>) sums().precision.persist(archive.within("sums"));
    } else if (archive.restoring()) {
      sums_.reset();
    }
    if constexpr (Model<M>) {
      state_.precision.persist(archive);
    } else {
      archive.field("log_score", state_.log_score);
    }
    if constexpr (LatentModel<M> || model_steps) model_.persist(archive.within("model"));
  }

  M model_;
  K kernel_;
  ChainOptions options_;
  Random random_;
  state_type state_;
  std::optional<Sums> sums_;
  std::uint64_t iteration_ = 0;
  PhaseSeconds seconds_;
};

}  // namespace edgewise
