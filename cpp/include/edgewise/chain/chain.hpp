// The one driver: any model with any kernel on any graph type.
#pragma once

#include <algorithm>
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

 public:
  using graph_type = typename K::graph_type;
  using state_type = typename Network::state_type;

  Chain(M model, K kernel, graph_type start, Random random, ChainOptions options = {})
      : Chain(std::move(model), alone(std::move(kernel), std::move(start)), random, options) {}

  /// For the library's own models, which may learn their priors or have a second graph.
  Chain(M model, std::vector<detail::NetworkPlan<K>> plans, Random random, ChainOptions options)
      : model_(std::move(model)), options_(options), random_(random) {
    detail::require(options.block_length >= 1, "block_length must be at least 1");
    detail::require(options.thin >= 1, "thin must be at least 1");
    Call::start(model_, random_);
    for (auto& plan : plans) {
      Network& added = networks_.emplace_back(std::move(plan), data(networks_.size()),
                                              options.warmup > 0, random_);
      detail::require(!is_weighted || !added.learns_priors(),
                      "a chain that weighs its states cannot learn its priors");
    }
    follow();
  }

  /// Makes that many iterations, and returns the draws among them.
  Draws advance(std::uint64_t iterations) {
    Draws draws;
    std::vector<detail::Seat> seats(networks_.size());
    std::ranges::transform(networks_, seats.begin(), &Network::seat);
    detail::Stopwatch watch;
    for (std::uint64_t done = 0; done < iterations; ++done) {
      if (detail::request() != detail::Request::go_on) break;
      const bool is_warmup = iteration_ < options_.warmup;
      Call::update(model_, seats, random_);
      for (Network& network : networks_) network.learn_priors(random_);
      if (Call::has.update) (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      for (std::size_t k = 0; k < networks_.size(); ++k) move(networks_[k], data(k));
      (is_warmup ? seconds_.warmup : seconds_.kernel) += watch.lap();
      follow();
      if (Call::has.follow) (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      ++iteration_;
      if (is_warmup) {
        adapt();
      } else {
        keep(draws);
      }
      (is_warmup ? seconds_.adaptation : seconds_.recording) += watch.lap();
    }
    return draws;
  }

  [[nodiscard]] std::uint64_t iteration() const { return iteration_; }
  [[nodiscard]] const state_type& state() const { return networks_.front().state; }

  /// Of the iterations that this object has made: they are not saved. All of a model's own `step`
  /// counts as the kernel's.
  [[nodiscard]] const PhaseSeconds& phase_seconds() const { return seconds_; }

  /// The posterior probability of each edge, from the iterations since warm-up.
  [[nodiscard]] Matrix edge_probabilities() const {
    const auto& sums = networks_.front().sums;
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

  static std::vector<detail::NetworkPlan<K>> alone(K kernel, graph_type start) {
    std::vector<detail::NetworkPlan<K>> plans;
    plans.push_back({.kernel = std::move(kernel), .start = std::move(start)});
    return plans;
  }

  auto& data([[maybe_unused]] std::size_t network) {
    if constexpr (Model<M>) {
      const Scatter* found = network == 0 ? &model_.scatter() : Call::further_scatter(model_);
      if (found == nullptr) throw InputError("the model gives the second graph no data");
      return *found;
    } else {
      return model_;
    }
  }

  void move(Network& network, [[maybe_unused]] auto& given) {
    if constexpr (model_steps) {
      network.latest = StepEstimates{model_.step(network.kernel, network.state, random_)};
    } else if constexpr (is_weighted) {
      network.latest = StepEstimates{network.kernel.weighted_step(network.state, given, random_)};
    } else {
      network.latest = StepEstimates{network.kernel.step(network.state, given, random_)};
    }
  }

  void adapt() {
    // NOLINTNEXTLINE(misc-const-correctness): only some kernels have nothing to adapt
    for (Network& each : networks_)
      each.kernel.adapt(each.state, iteration_ - 1, options_.warmup, random_);
  }

  void follow() {
    if constexpr (Call::has.follow) model_.follow(state().precision, random_);
  }

  void keep(Draws& draws) {
    const std::uint64_t counted = iteration_ - options_.warmup;
    const bool is_stored = counted % options_.thin == 0;
    Vector units;  // NOLINT(misc-const-correctness): a score has none
    if constexpr (Model<M>) units = Call::units(model_, state().precision);
    for (std::size_t k = 0; k < networks_.size(); ++k) {
      networks_[k].open_sums(options_.block_length, is_weighted);
      networks_[k].accumulate(units);
      if (!is_stored) continue;
      Draws own;
      networks_[k].record(k == 0 ? draws : own, units, data(k));
      if (k > 0) detail::append_further(draws.model, networks_[k].name, own);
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
