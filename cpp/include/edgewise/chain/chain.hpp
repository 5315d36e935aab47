// The one driver: any model with any kernel on any graph type.
#pragma once

#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/core/archive.hpp>
#include <edgewise/graph/packing.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/models/model.hpp>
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
/// the iterations are split among calls to `advance`.
template <Model M, Kernel K>
class Chain {
 public:
  using graph_type = typename K::graph_type;

  Chain(M model, K kernel, graph_type start, Random random, ChainOptions options = {})
      : model_(std::move(model)),
        kernel_(std::move(kernel)),
        options_(options),
        random_(random),
        state_(first_state(std::move(start))),
        sums_(state_.precision.nodes(), options.block_length) {
    detail::require(options.thin >= 1, "thin must be at least 1");
  }

  /// Makes that many iterations, and returns the draws among them.
  Draws advance(std::uint64_t iterations) {
    Draws draws;
    for (std::uint64_t done = 0; done < iterations; ++done) {
      const StepInfo info = step();
      if (iteration_++ < options_.warmup) {
        kernel_.adapt(state_, iteration_ - 1, options_.warmup, random_);
        continue;
      }
      const Graph& graph = state_.graph.ordinary();
      sums_.add(graph, state_.precision, info);
      if constexpr (ReportingModel<M>) model_.accumulate();
      const std::uint64_t counted = iteration_ - options_.warmup;
      if (counted % options_.thin != 0) continue;
      detail::append_draw(draws, graph, state_.precision, model_.scatter(), info.weight);
      if constexpr (ReportingModel<M>) model_.record(draws.model, counted / options_.thin);
    }
    return draws;
  }

  [[nodiscard]] std::uint64_t iteration() const { return iteration_; }
  [[nodiscard]] const State<graph_type>& state() const { return state_; }

  /// The posterior probability of each edge, from the iterations since warm-up.
  [[nodiscard]] Matrix edge_probabilities() const {
    detail::require(iteration_ > options_.warmup, "the chain has not left warm-up");
    return sums_.edge_probabilities();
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
  State<graph_type> first_state(graph_type graph) {
    if constexpr (requires { model_.start(random_); }) model_.start(random_);
    if constexpr (requires { kernel_.search(graph, model_.scatter(), random_); }) {
      if (options_.warmup > 0) kernel_.search(graph, model_.scatter(), random_);
    }
    return kernel_.start(std::move(graph), model_.scatter(), random_);
  }

  StepInfo step() {
    if constexpr (LatentModel<M>) {
      model_.update(state_.precision, random_);
    } else if constexpr (requires { kernel_.weighted_step(state_, model_.scatter(), random_); }) {
      return kernel_.weighted_step(state_, model_.scatter(), random_);
    }
    return kernel_.step(state_, model_.scatter(), random_);
  }

  void persist(const detail::Archive& archive) {
    archive.field("iteration", iteration_);
    random_.persist(archive);
    detail::persist_graph(state_.graph, archive);
    state_.precision.persist(archive);
    kernel_.persist(archive.within("kernel"));
    sums_.persist(archive.within("sums"));
    if constexpr (LatentModel<M>) model_.persist(archive.within("model"));
  }

  M model_;
  K kernel_;
  ChainOptions options_;
  Random random_;
  State<graph_type> state_;
  detail::RunningSums sums_;
  std::uint64_t iteration_ = 0;
};

}  // namespace edgewise
