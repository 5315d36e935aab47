// What the node sweeps share: the turns of the nodes, the search among one node's edges for the
// next that asks to flip, and the conditional probability of each as it is passed.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <edgewise/kernels/flip_clocks.hpp>
#include <edgewise/kernels/turns.hpp>

namespace edgewise::detail {

class FlipScan {
 public:
  FlipScan(int nodes, TurnRules rules)
      : nodes_(nodes),
        clocks_(nodes),
        turns_(nodes, rules),
        probabilities_(in_chunks(nodes)),
        numbers_(probabilities_),
        rates_(probabilities_) {}

  /// Begins a sweep. `is_alike` is as for Turns.
  Route wind(const std::vector<char>& is_alike, Random& random) {
    clocks_.wind(random);
    if (means_.size() == 0) means_ = PairValues::of_nodes(nodes_);
    visits_.assign(nodes_, 0);
    return turns_.of_sweep(clocks_.order(), clocks_.sweeps(), is_alike);
  }

  void open(const Neighbourhood& table) {
    node_ = table.node();
    first_ = table.first_candidate();
    clocks_.read(node_, first_, numbers_.data());
  }

  /// Calls `visit(first, end)` on the candidates of the turn, in two parts. From a fixed first one,
  /// every chain would prefer the same of two collinear columns.
  template <class Visit>
  void go_round(Random& random, const Visit& visit) const {
    if (first_ == nodes_) return;
    const int first = first_ + random.below(nodes_ - first_);
    visit(first, nodes_);
    visit(first_, first);
  }

  /// The first from `next` on that asks to flip, or `end`. `chunk_of(first, odds, present)` writes,
  /// for a chunk of candidates, the odds of each edge, and 1 if it is there or else 0. Those of a
  /// chunk with a flip are asked for again.
  template <class ChunkOf>
  int find(int next, int end, const ChunkOf& chunk_of) {
    int found = end;
    with_widest_lanes([&found, next, end, chunk_of, numbers = numbers_.data(),
                       rates = rates_.data(), probabilities = probabilities_.data()]<class L>(L) {
      for (int first = next / chunk * chunk; first < end; first += chunk) {
        alignas(64) std::array<double, chunk> odds;     // NOLINT: the call fills it
        alignas(64) std::array<double, chunk> present;  // NOLINT: likewise
        alignas(64) std::array<double, chunk> asking;   // NOLINT: the loop fills it
        chunk_of(first, odds.data(), present.data());
        EDGEWISE_DETAIL_SIMD
        for (int k = 0; k < chunk; ++k) {
          const int i = first + k;
          // One division gives both the probability and the odds of a loss.
          const double value = odds[k] < 1e150 ? odds[k] : 1e150;
          const double above_zero = value + 1e-300;
          const double both = 1 / ((1 + value) * above_zero);
          const double absent = above_zero * both;
          const double probability = value > 1 ? 1 - absent : value * absent;
          const double due =
              static_cast<int>(static_cast<unsigned>(i >= next) & static_cast<unsigned>(i < end));
          probabilities[i] = due * probability + (1 - due) * probabilities[i];
          const double rate = due * (present[k] > 0 ? (1 + value) * both : value);
          rates[i] = rate + (1 - due) * rates[i];
          asking[k] = numbers[i] + rate >= 1 ? chunk - k : 0;
        }
        if (const double place = largest_of<L>(asking); place > 0) {
          found = first + chunk - static_cast<int>(place);
          return;
        }
      }
    });
    return found;
  }

  /// Call when the flip that was found has been made or refused.
  void follow(int other, bool is_made) {
    numbers_[other] = FlipClocks::after(numbers_[other], rates_[other], is_made);
    rates_[other] = 0;
  }

  /// Call when all have been passed.
  void close() {
    const double own = visits_[node_] + 1;
    if (first_ == 0) visits_[node_] = own;
    with_widest_lanes([own, first = first_, length = nodes_, numbers = numbers_.data(),
                       rates = rates_.data(), visits = visits_.data()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < length; ++i) {
        numbers[i] += rates[i];
        rates[i] = 1 / (own + visits[i]);
      }
    });
    clocks_.write(node_, first_, numbers_.data());
    means_.with([&]<class T>(T* means) {
      for_pairs_of(
          nodes_, node_, first_,
          [means, shares = rates_.data(), given = probabilities_.data()](int i, Index pair) {
            const double former = shares[i] < 1 ? means[pair] : 0;
            means[pair] = static_cast<T>(former + (given[i] - former) * shares[i]);
          });
    });
  }

  /// Of the node that has just had its turn.
  [[nodiscard]] const double* probabilities() const { return probabilities_.data(); }

  /// Over each pair's visits in this sweep, or in the last sweep that had any.
  [[nodiscard]] const PairValues& means() const { return means_; }

  [[nodiscard]] const std::vector<Nodes>& noisy() const { return turns_.noisy(); }

  void adapt(const Graph& graph, std::uint64_t iteration, std::uint64_t warmup) {
    turns_.adapt(means_, graph, iteration, warmup);
  }

  void persist(const Archive& archive) {
    clocks_.persist(archive);
    turns_.persist(archive);
    if (turns_.are_even()) return;
    if (means_.size() == 0) means_ = PairValues::of_nodes(nodes_);
    means_.persist(archive, "probabilities");
  }

 private:
  template <class L>
  static double largest_of(const std::array<double, chunk>& values) {
    typename L::Pack most = *L::at(values.data());
    for (int k = L::count; k < chunk; k += L::count) {
      const typename L::Pack more = *L::at(&values[k]);
      most = most > more ? most : more;
    }
    return L::largest(most);
  }

  int nodes_;
  int node_ = 0;
  int first_ = 0;  // of its candidates
  FlipClocks clocks_;
  Turns turns_;
  PairValues means_;
  Panels visits_;  // the whole turns of each node in this sweep
  Panels probabilities_;
  Panels numbers_;  // of the clocks
  Panels rates_;    // the odds of a change
};

}  // namespace edgewise::detail
