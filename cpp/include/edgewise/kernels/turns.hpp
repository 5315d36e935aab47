// How often each node has its turn in a sweep.
//
// Most of the Monte Carlo error lies on a few edges. The end of warm-up measures the noise s_j in
// the probabilities of each node's edges. With c_j the cost of a turn, the sum of s_j / f_j is
// least, for the work of an even sweep, if node j has f_j ∝ sqrt(s_j / c_j) turns. These are then
// fixed, and each turn keeps the posterior, so the kernel is as exact as before.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/pair_values.hpp>
#include <edgewise/graph/graph.hpp>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Turns {
 public:
  /// An edge that was stuck in warm-up showed no noise, so no node is left out for long.
  static constexpr double fewest = 1.0 / 3;
  static constexpr double most = 6;

  /// They stay even unless the noise of some node is above `least_noise`.
  Turns(int nodes, double least_noise) : nodes_(nodes), least_noise_(least_noise) {}

  [[nodiscard]] bool are_even() const { return rates_.size() == 0; }

  /// Those of one sweep. A node's are spread over it, and else they follow `order`.
  const Nodes& of_sweep(const Nodes& order, std::uint64_t sweep) {
    if (are_even()) return turns_ = order;
    std::vector<std::pair<double, int>> times;
    for (int rank = 0; rank < nodes_; ++rank) {
      const int node = order[rank];
      const double before = static_cast<double>(sweep) * rates_(node) + node * std::numbers::phi;
      const auto turns = static_cast<int>(std::floor(before + rates_(node)) - std::floor(before));
      for (int k = 0; k < turns; ++k) times.emplace_back((k + (rank + 0.5) / nodes_) / turns, node);
    }
    std::ranges::sort(times);
    turns_.clear();
    for (const auto& [time, node] : times) turns_.push_back(node);
    return turns_;
  }

  /// Call after each of the `warmup` sweeps, counted from zero, with its probabilities.
  void adapt(const PairValues& probabilities, const Graph& graph, std::uint64_t iteration,
             std::uint64_t warmup) {
    const std::uint64_t length = std::clamp<std::uint64_t>(warmup / 10, 4, 16);
    const std::uint64_t blocks = warmup * 4 / 5 / length;
    const std::uint64_t left = warmup - 1 - iteration;
    if (nodes_ < least_nodes || blocks < least_blocks || left >= blocks * length) return;
    if (left + 1 == blocks * length) open_sums();
    if (noise_.size() == 0) return;  // the state of version 0.3.0 from which it goes on had none
    block_.add(1, probabilities);
    if (left % length != 0) return;
    if (left + length < blocks * length) add_differences();
    std::swap(block_, former_);
    block_.clear();
    if (left > 0) return;
    choose_rates(noise_ / static_cast<double>(2 * length * (blocks - 1)), graph);
    close_sums();
  }

  void persist(const Archive& archive) {
    if (archive.restoring()) {
      rates_.resize(archive.holds("turns") ? nodes_ : 0);
      archive.holds("noise") ? open_sums() : close_sums();
    }
    if (!are_even()) {
      archive.field("turns", rates_);
      require(rates_.allFinite() && rates_.minCoeff() > 0 && rates_.maxCoeff() <= most,
              "the saved state gives a variable an impossible number of turns");
    }
    if (noise_.size() == 0) return;
    archive.field("noise", noise_);
    block_.persist(archive, "noise_block");
    former_.persist(archive, "noise_former");
  }

 private:
  static constexpr int least_nodes = 20;
  static constexpr std::uint64_t least_blocks = 6;
  static constexpr double least_gain = 1.15;

  void open_sums() {
    block_ = PairValues::of_nodes(nodes_);
    former_ = block_;
    noise_.setZero(nodes_);
  }

  void close_sums() {
    block_ = former_ = PairValues();
    noise_.resize(0);
  }

  void add_differences() {
    for (Index i = 0, pair = 0; i < nodes_; ++i) {
      for (Index j = i + 1; j < nodes_; ++j, ++pair) {
        const double change = block_(pair) - former_(pair);
        noise_(i) += change * change;
        noise_(j) += change * change;
      }
    }
  }

  void choose_rates(const Vector& noise, const Graph& graph) {
    if (!(noise.maxCoeff() > least_noise_)) return;
    const Vector costs =
        Vector::NullaryExpr(nodes_, [&](Index j) { return 4.0 + graph.degrees()[j]; });
    const Vector best = noise.cwiseQuotient(costs).cwiseSqrt();
    double scale = costs.sum() / best.dot(costs);
    Vector rates;
    for (int pass = 0; pass < 20; ++pass) {
      rates = (scale * best).cwiseMax(fewest).cwiseMin(most);
      scale *= costs.sum() / rates.dot(costs);
    }
    if (noise.sum() > least_gain * noise.cwiseQuotient(rates).sum()) rates_ = rates;
  }

  int nodes_;
  double least_noise_;
  Vector rates_;  // f; empty if all are one
  Nodes turns_;
  Vector noise_;  // these three exist only while it is measured
  PairValues block_;
  PairValues former_;
};

}  // namespace edgewise::detail
