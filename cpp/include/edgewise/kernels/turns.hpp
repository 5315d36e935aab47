// Where a sweep spends its work.
//
// Most of the Monte Carlo error lies on a few edges. With s_j the noise of a node's edges and c_j
// the cost of its turn, the sum of s_j / f_j is least, for the work of an even sweep, if node j has
// f_j ∝ sqrt(s_j / c_j) turns. The noisiest pairs are also listed, for the move of twins.hpp. Both
// are fixed when warm-up ends, and each turn keeps the posterior, so the kernel stays exact.
//
// Among many variables, a pass of narrow turns takes the place of one whole turn of each node. It
// mixes worse where variables are much alike, so those keep their whole turns, and the ends of a
// noisy edge get theirs back.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/kernels/noise.hpp>
#include <functional>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct TurnRules {
  double least_noise = 0;  ///< the turns stay even unless the noise of some node is above this
  bool may_pass = false;
};

class Turns {
 public:
  /// An edge that was stuck in warm-up showed no noise, so no node is left out for long.
  static constexpr double fewest = 1.0 / 3;
  static constexpr double most = 6;

  Turns(int nodes, TurnRules rules) : nodes_(nodes), rules_(rules), noise_(nodes) {}

  [[nodiscard]] bool are_even() const { return rates_.size() == 0; }

  /// For each node, the others with which it has a noisy edge. It is empty if there are none.
  [[nodiscard]] const std::vector<Nodes>& noisy() const { return noisy_; }

  /// A node's turns are spread over the sweep, and else they follow `order`. `is_alike` marks the
  /// variables that have a close one.
  Route of_sweep(const Nodes& order, std::uint64_t sweep, const std::vector<char>& is_alike) {
    // With more of them, whole turns for all would cost less.
    has_passed_ = rules_.may_pass && 3 * std::ranges::count(is_alike, 1) < nodes_;
    Route route{.has_pass = has_passed_, .overrelaxes = true};
    if (are_even() && !route.has_pass) {
      route.turns = order;
      return route;
    }
    std::vector<std::pair<double, int>> times;
    for (int rank = 0; rank < nodes_; ++rank) {
      const int node = order[rank];
      const double rate =
          (are_even() ? 1 : rates_(node)) - (route.has_pass && is_alike[node] == 0 ? 1 : 0);
      const double before = static_cast<double>(sweep) * rate + node * std::numbers::phi;
      const auto turns = static_cast<int>(std::floor(before + rate) - std::floor(before));
      for (int k = 0; k < turns; ++k) times.emplace_back((k + (rank + 0.5) / nodes_) / turns, node);
    }
    std::ranges::sort(times);
    for (const auto& [time, node] : times) route.turns.push_back(node);
    return route;
  }

  /// Call after each of the `warmup` sweeps, counted from zero, with its probabilities.
  void adapt(const PairValues& probabilities, const Graph& graph, std::uint64_t iteration,
             std::uint64_t warmup) {
    if (!noise_.add(probabilities, iteration, warmup)) return;
    const Noise::Found found = noise_.take();
    choose_rates(found.of_nodes, graph);
    std::vector<std::pair<double, std::uint64_t>> ranked;
    for (const auto& [pair, noise] : found.of_pairs) {
      if (noise > least_of_a_pair) ranked.emplace_back(noise, pair);
    }
    std::ranges::sort(ranked, std::greater());
    ranked.resize(std::min<std::size_t>(ranked.size(), pairs_for_each_node * nodes_));
    for (const auto& [noise, pair] : ranked) {
      pairs_.push_back(pair);
      if (noise <= most_of_a_pass || !has_passed_) continue;
      if (are_even()) rates_.setOnes(nodes_);
      for (const auto node : {pair / nodes_, pair % nodes_}) {
        double& rate = rates_(static_cast<Index>(node));
        rate = std::max(rate, 2.0);
      }
    }
    if (has_passed_ && is_wide(nodes_)) add_rivals(probabilities, graph);
    list_pairs();
  }

  void persist(const Archive& archive) {
    if (archive.restoring()) {
      rates_.resize(archive.holds("turns") ? nodes_ : 0);
      pairs_.clear();
    }
    if (!are_even()) {
      archive.field("turns", rates_);
      require(rates_.allFinite() && rates_.minCoeff() > 0 && rates_.maxCoeff() <= most,
              "the saved state gives a variable an impossible number of turns");
    }
    if (archive.restoring() ? archive.holds("noisy_pairs") : !pairs_.empty())
      archive.list("noisy_pairs", pairs_);
    if (archive.restoring()) list_pairs();
    noise_.persist(archive);
  }

 private:
  static constexpr double least_gain = 1.15;
  static constexpr std::size_t pairs_for_each_node = 2;
  static constexpr double least_of_a_pair = 0.02;
  static constexpr double most_of_a_pass = 0.1;  // beyond which both ends also get a whole turn

  // Under a pass, an edge may hold its rival off for all of warm-up, and neither then shows noise.
  // So for an edge that is less than certain, each end is listed with the other's neighbours.
  // Among fewer variables, trying those would cost more than it gains.
  void add_rivals(const PairValues& probabilities, const Graph& graph) {
    const auto p = static_cast<std::uint64_t>(nodes_);
    const auto add = [&](int i, int j) {
      if (i != j) pairs_.push_back(std::min(i, j) * p + std::max(i, j));
    };
    const std::size_t room = pairs_.size() + 2 * pairs_for_each_node * p;
    for (int i = 0; i < nodes_; ++i) {
      for (int j = i + 1; j < nodes_ && pairs_.size() < room; ++j) {
        const double chance = probabilities(pair_index(nodes_, i, j));
        if (chance < 0.5 || chance > 0.999) continue;
        add(i, j);
        for (const int other : graph.neighbours(i)) add(j, other);
        for (const int other : graph.neighbours(j)) add(i, other);
      }
    }
    std::ranges::sort(pairs_);
    pairs_.erase(std::ranges::unique(pairs_).begin(), pairs_.end());
  }

  void list_pairs() {
    const auto p = static_cast<std::uint64_t>(nodes_);
    noisy_.assign(pairs_.empty() ? 0 : p, {});
    for (const std::uint64_t pair : pairs_) {
      require(pair / p < pair % p, "the saved state lists a pair that there is not");
      noisy_[pair / p].push_back(static_cast<int>(pair % p));
      noisy_[pair % p].push_back(static_cast<int>(pair / p));
    }
  }

  void choose_rates(const Vector& noise, const Graph& graph) {
    if (!(noise.maxCoeff() > rules_.least_noise)) return;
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
  TurnRules rules_;
  Noise noise_;
  bool has_passed_ = false;           // in the last sweep
  Vector rates_;                      // f; empty if all are one
  std::vector<std::uint64_t> pairs_;  // the noisy ones, numbered as Noise has them
  std::vector<Nodes> noisy_;
};

}  // namespace edgewise::detail
