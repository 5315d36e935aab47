// The one driver: any model with any kernel on any graph type.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <edgewise/chain/network.hpp>
#include <edgewise/chain/phases.hpp>
#include <optional>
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

namespace detail {

/// A warm-up may begin with an *approach*, in which nothing is adapted and the chain traces where
/// it is. Its course then does not depend on the length of either, so both can still be changed.
struct Warmup {
  std::uint64_t approach = 0;
  std::uint64_t whole = 0;
};

}  // namespace detail

/// A chain is a value: it can be copied, saved and restored, and its course does not depend on how
/// the iterations are split among calls to `advance`. It pairs a Model with a Kernel, or a score
/// with a ScoreKernel.
template <class M, class K>
  requires(Model<M> && Kernel<K>) || ScoreKernel<K, M>
class Chain {
  using Data = std::conditional_t<Model<M>, const Scatter, M>;
  using Network = detail::Network<K, Data>;
  using FurtherPlan = detail::NetworkPlan<detail::FurtherKernel<K>>;

 public:
  using graph_type = typename K::graph_type;
  using state_type = typename Network::state_type;

  Chain(M model, K kernel, graph_type start, Random random, ChainOptions options = {})
      : Chain(std::move(model), {.kernel = std::move(kernel), .start = std::move(start)},
              std::nullopt, random, options) {}

  /// For the library's own models, which may learn their priors or have a second graph.
  Chain(M model, detail::NetworkPlan<K> plan, std::optional<FurtherPlan> further, Random random,
        ChainOptions options)
      : model_(std::move(model)),
        options_(options),
        random_(random),
        first_(started(std::move(plan))) {
    if (further) further_.emplace(std::move(*further), further_data(), options.warmup > 0, random_);
    detail::require(!is_weighted || !first_.learns_priors(),
                    "a chain that weighs its states cannot learn its priors");
    follow();
  }

  /// Makes that many iterations, and returns the draws among them.
  Draws advance(std::uint64_t iterations) {
    Draws draws;
    const std::array both{first_.seat(), further_ ? further_->seat() : detail::Seat()};
    const detail::Seats seats(both.data(), further_ ? 2 : 1);
    detail::Stopwatch watch;
    for (std::uint64_t done = 0; done < iterations; ++done) {
      if (detail::request() != detail::Request::go_on) break;
      const bool is_warmup = iteration_ < options_.warmup;
      Call::update(model_, seats, random_);
      for_each_network([&](auto& network) { network.learn_priors(random_, is_warmup); });
      if (Call::has.update) (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      move();
      for (int pass = 1; pass < first_.passes; ++pass) {
        first_.learn_priors(random_, is_warmup);
        move();
      }
      (is_warmup ? seconds_.warmup : seconds_.kernel) += watch.lap();
      follow();
      if (Call::has.follow) (is_warmup ? seconds_.warmup : seconds_.model) += watch.lap();
      ++iteration_;
      if (iteration_ <= approach_) {
        trace();
      } else if (is_warmup) {
        adapt();
      } else {
        keep(draws);
      }
      (is_warmup ? seconds_.adaptation : seconds_.recording) += watch.lap();
    }
    return draws;
  }

  /// For the library's own runs, which lengthen the approach until their chains have met.
  void plan_warmup(detail::Warmup warmup) {
    const bool is_same = warmup.approach == approach_ && warmup.whole == options_.warmup;
    detail::require(is_same || (iteration_ <= std::min(approach_, warmup.approach) &&
                                warmup.approach <= warmup.whole),
                    "a warm-up can be changed only within its approach");
    approach_ = warmup.approach;
    options_.warmup = warmup.whole;
  }

  /// The size and the log likelihood after each iteration of the approach, while that lasts.
  [[nodiscard]] const std::vector<double>& approach_traces() const { return traces_; }

  [[nodiscard]] std::uint64_t iteration() const { return iteration_; }
  [[nodiscard]] const state_type& state() const { return first_.state; }

  /// Of the iterations that this object has made: they are not saved. All of a model's own `step`
  /// counts as the kernel's.
  [[nodiscard]] const PhaseSeconds& phase_seconds() const { return seconds_; }

  /// The posterior probability of each edge, from the iterations since warm-up.
  [[nodiscard]] Matrix edge_probabilities() const {
    const auto& sums = first_.sums;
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

  Network started(detail::NetworkPlan<K> plan) {
    detail::require(options_.block_length >= 1, "block_length must be at least 1");
    detail::require(options_.thin >= 1, "thin must be at least 1");
    Call::start(model_, random_);
    return Network(std::move(plan), data(), options_.warmup > 0, random_);
  }

  Data& data() {
    if constexpr (Model<M>) {
      return model_.scatter();
    } else {
      return model_;
    }
  }

  Data& further_data() {
    if constexpr (Model<M>) {
      if (const Scatter* found = Call::further_scatter(model_)) return *found;
    }
    throw InputError("the model gives the second graph no data");
  }

  template <class Visit>
  void for_each_network(const Visit& visit) {
    visit(first_);
    if (further_) visit(*further_);
  }

  void move() {
    if constexpr (model_steps) {
      first_.latest = StepEstimates{model_.step(first_.kernel, first_.state, random_)};
    } else if constexpr (is_weighted) {
      first_.latest = StepEstimates{first_.kernel.weighted_step(first_.state, data(), random_)};
    } else {
      first_.latest = StepEstimates{first_.kernel.step(first_.state, data(), random_)};
    }
    if (!further_) return;
    auto& further = *further_;
    further.latest = StepEstimates{further.kernel.step(further.state, further_data(), random_)};
  }

  void adapt() {
    for_each_network([&](auto& network) {
      network.kernel.adapt(network.state, iteration_ - 1 - approach_, options_.warmup - approach_,
                           random_);
    });
  }

  Vector units() {
    if constexpr (Model<M>) return Call::units(model_, state().precision);
    return {};
  }

  void trace() {
    traces_.push_back(static_cast<double>(state().graph.ordinary().edge_count()));
    traces_.push_back(first_.log_likelihood(units(), data()));
  }

  void follow() {
    if constexpr (Call::has.follow) model_.follow(state().precision, random_);
  }

  void keep(Draws& draws) {
    const std::uint64_t counted = iteration_ - options_.warmup;
    const bool is_stored = counted % options_.thin == 0;
    const std::uint64_t number = counted / options_.thin;
    const Vector units = this->units();
    for_each_network([&](auto& network) {
      network.open_sums(options_.block_length, is_weighted);
      network.accumulate(units);
    });
    if (is_stored) first_.record(draws, number, units, data());
    if (is_stored && further_) {
      auto& further = *further_;
      Draws own;
      further.record(own, number, units, further_data());
      detail::append_further(draws.model, further.name, own);
    }
    Call::accumulate(model_);
    if (is_stored) Call::record(model_, draws.model, number);
  }

  void persist(const detail::Archive& archive) {
    archive.field("iteration", iteration_);
    random_.persist(archive);
    if (iteration_ > 0 && iteration_ <= approach_) {
      traces_.resize(2 * iteration_);
      archive.field("approach", std::span(traces_));
    } else if (archive.restoring()) {
      traces_.clear();
    }
    for_each_network([&](auto& network) {
      if (iteration_ > options_.warmup) {
        network.open_sums(options_.block_length, is_weighted);
      } else if (archive.restoring()) {
        network.sums.reset();
      }
      network.persist(archive);
    });
    Call::persist(model_, archive.within("model"));
  }

  M model_;
  ChainOptions options_;
  Random random_;
  Network first_;
  std::optional<detail::Network<detail::FurtherKernel<K>, Data>> further_;
  std::uint64_t iteration_ = 0;
  std::uint64_t approach_ = 0;
  std::vector<double> traces_;
  PhaseSeconds seconds_;
};

}  // namespace edgewise
