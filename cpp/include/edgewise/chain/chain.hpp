// The one driver: any model with any kernel on any graph type.
#pragma once

#include <cstdint>
#include <edgewise/chain/network.hpp>
#include <edgewise/chain/phases.hpp>
#include <type_traits>
#include <utility>
#include <vector>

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
  using Network = detail::Network<K, std::conditional_t<Model<M>, const Scatter, M>>;
  using Steps = std::vector<detail::Step>;

 public:
  using graph_type = typename K::graph_type;
  using state_type = typename Network::state_type;

  /// `further` are graphs beside the first, whose data the model's parts supply.
  Chain(M model, K kernel, graph_type start, Random random, ChainOptions options = {},
        std::vector<detail::NetworkPlan<K>> further = {})
      : model_(std::move(model)), options_(options), random_(random) {
    detail::require(options.block_length >= 1, "block_length must be at least 1");
    detail::require(options.thin >= 1, "thin must be at least 1");
    further.push_back({.name = "", .kernel = std::move(kernel), .start = std::move(start)});
    Steps steps;
    for (auto& plan : further) steps.push_back(Network::step_on(plan.kernel, plan.start, random_));
    Call::show(model_, first_of(steps));
    Call::start(model_, steps.back());
    for (std::size_t k = 0; k < steps.size(); ++k)
      networks_.emplace_back(std::move(further[k]), data(steps[k]), options.warmup > 0, random_);
    steps = open_steps();
    Call::show(model_, first_of(steps));
    Call::follow(model_, steps.back());
  }

  /// Makes that many iterations, and returns the draws among them.
  Draws advance(std::uint64_t iterations) {
    Draws draws;
    Steps steps = open_steps();
    detail::Step& first = first_of(steps);
    detail::Stopwatch watch;
    for (std::uint64_t done = 0; done < iterations; ++done) {
      if (detail::request() != detail::Request::go_on) break;
      const bool is_warmup = iteration_ < options_.warmup;
      Call::show(model_, first);
      Call::update(model_, first);
      if (Call::has.update) (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      for (std::size_t k = 0; k < steps.size(); ++k) move(networks_[k], steps[k]);
      (is_warmup ? seconds_.warmup : seconds_.kernel) += watch.lap();
      Call::follow(model_, first);
      if (Call::has.follow) (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      ++iteration_;
      if (is_warmup) {
        // NOLINTNEXTLINE(misc-const-correctness): only some kernels have nothing to adapt
        for (Network& each : networks_)
          each.kernel.adapt(each.state, iteration_ - 1, options_.warmup, random_);
      } else {
        keep(draws, steps);
      }
      (is_warmup ? seconds_.adaptation : seconds_.recording) += watch.lap();
    }
    return draws;
  }

  [[nodiscard]] std::uint64_t iteration() const { return iteration_; }
  [[nodiscard]] const state_type& state() const { return networks_.back().state; }

  /// Of the iterations that this object has made: they are not saved. All of a model's own `step`
  /// counts as the kernel's.
  [[nodiscard]] const PhaseSeconds& phase_seconds() const { return seconds_; }

  /// The posterior probability of each edge, from the iterations since warm-up.
  [[nodiscard]] Matrix edge_probabilities() const {
    const auto& sums = networks_.back().sums;
    if (!sums) throw InputError("the chain has not left warm-up");
    return sums->edges.edge_probabilities();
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
  using Call = detail::Calls<M, model_steps>;
  // Weights hold only if nothing else moves between two steps.
  static constexpr bool is_weighted =
      Network::has.weighted_step && !Call::has.update && !Call::has.follow && !model_steps;

  Steps open_steps() {
    Steps steps;
    for (Network& network : networks_) steps.push_back(network.step(random_));
    return steps;
  }

  // The first graph is kept last, so that the others lie together.
  static detail::Step& first_of(Steps& steps) {
    steps.back().further = std::span(steps).first(steps.size() - 1);
    return steps.back();
  }

  auto& data(const detail::Step& step) {
    if constexpr (Model<M>) {
      if (step.data == nullptr) throw InputError("no part of the model gives this graph its data");
      return *step.data;
    } else {
      return model_;
    }
  }

  void move(Network& network, detail::Step& step) {
    if constexpr (model_steps) {
      network.latest = StepEstimates{model_.step(network.kernel, network.state, random_)};
      step.data = &model_.scatter();
    } else if constexpr (is_weighted) {
      network.latest =
          StepEstimates{network.kernel.weighted_step(network.state, data(step), random_)};
    } else {
      network.latest = StepEstimates{network.kernel.step(network.state, data(step), random_)};
    }
    step.graph = &network.state.graph.ordinary();
  }

  void keep(Draws& draws, const Steps& steps) {
    const std::uint64_t counted = iteration_ - options_.warmup;
    const bool is_stored = counted % options_.thin == 0;
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const bool is_first = k + 1 == steps.size();
      Vector units =
          is_first ? Call::units(model_, steps[k]) : Vector::Ones(steps[k].graph->nodes());
      if (steps[k].units != nullptr) units = *steps[k].units;
      networks_[k].open_sums(options_.block_length, is_weighted);
      networks_[k].accumulate(units);
      if (!is_stored) continue;
      Draws own;
      networks_[k].record(is_first ? draws : own, units, steps[k].data);
      if (!is_first) detail::append_further(draws.model, networks_[k].name, own);
    }
    Call::accumulate(model_);
    if (is_stored) Call::record(model_, draws.model, counted / options_.thin);
  }

  void persist(const detail::Archive& archive) {
    archive.field("iteration", iteration_);
    random_.persist(archive);
    for (Network& network : networks_) {
      if (iteration_ > options_.warmup) {
        network.open_sums(options_.block_length, is_weighted);
      } else if (archive.restoring()) {
        network.sums.reset();
      }
      network.persist(archive);
    }
    Call::persist(model_, archive.within("model"));
  }

  M model_;
  ChainOptions options_;
  Random random_;
  std::vector<Network> networks_;
  std::uint64_t iteration_ = 0;
  PhaseSeconds seconds_;
};

}  // namespace edgewise
