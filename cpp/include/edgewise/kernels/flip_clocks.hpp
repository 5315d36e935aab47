// The uniform numbers that decide the flips of a sweep, kept from one visit of a pair to the next.
//
// With r the odds of changing the edge, its number u moves by a map that keeps u uniform and
// independent of the edge, and the edge at its conditional probability:
//
//     r >= 1:      flip, and u ← u / r;
//     u + r >= 1:  flip, and u ← (u + r - 1) / r;
//     otherwise:   u ← u + r.
//
// An edge still flips with probability min(1, r), but at regular times and not at random ones, so
// averages have less noise. The map followed by u ← 1 - u is its own inverse. So a second stage may
// refuse a flip, if u is then reflected.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/uniforms.hpp>

namespace edgewise::detail {

class FlipClocks {
 public:
  explicit FlipClocks(int nodes) : nodes_(nodes) {}

  /// Call before each sweep. The edges that a bad start loses all have their numbers near zero,
  /// and a weak one would stay there for long. So all are drawn anew now and then, at first often.
  void wind(Random& random) {
    if (sweeps_ % std::bit_floor(std::clamp<std::uint64_t>(sweeps_ / 4, 1, 256)) == 0) {
      Uniforms(random).fill(numbers_, pair_count(nodes_));
      order_seed_ = static_cast<std::uint64_t>(random.uniform() * 0x1p52);
      order_.clear();
    }
    if (order_.empty()) shuffle_order();
    ++sweeps_;
  }

  /// In which the nodes take their turns. It lasts as long as the numbers do, so that the visits
  /// to a pair are regular too.
  [[nodiscard]] const Nodes& order() const { return order_; }

  /// The number of the pair (node, i) goes to out[i].
  void read(int node, double* out) {
    for_earlier(node, [out](int i, const double& number) { out[i] = number; });
    out[node] = 0;
    std::copy_n(numbers_.begin() + first_later(node), nodes_ - 1 - node, out + node + 1);
  }

  void write(int node, const double* given) {
    for_earlier(node, [given](int i, double& number) { number = given[i]; });
    std::copy_n(given + node + 1, nodes_ - 1 - node, numbers_.begin() + first_later(node));
  }

  /// The number of a pair that has asked to flip.
  static double after(double number, double odds, bool is_made) {
    const double moved = (odds >= 1 ? number : number + odds - 1) / odds;
    return std::clamp(is_made ? moved : 1 - number, 0.0, 1 - 0x1p-53);
  }

  /// The states of version 0.2.0 have no numbers.
  void persist(const Archive& archive) {
    if (archive.restoring()) order_.clear();
    if (archive.restoring() && !archive.holds("sweeps") && !archive.holds("clocks")) {
      sweeps_ = 0;
      return;
    }
    archive.field("sweeps", sweeps_);
    archive.field("order_seed", order_seed_);
    const auto pairs = static_cast<std::size_t>(pair_count(nodes_));
    numbers_.resize(std::max(numbers_.size(), pairs));
    archive.field("clocks", std::span<double>(numbers_.data(), pairs));
  }

 private:
  // The nodes of a panel share their cache lines, so they take their turns together.
  void shuffle_order() {
    Random random(order_seed_);
    Nodes panels(padded(nodes_) / panel);
    permute(panels, random);
    for (const int each : panels) {
      for (int k = 0; k < std::min(panel, nodes_ - each * panel); ++k) {
        order_.push_back(each * panel + k);
        std::swap(order_.back(), order_[count(order_) - 1 - random.below(k + 1)]);
      }
    }
  }

  [[nodiscard]] Index first_later(int node) const { return pair_index(nodes_, node, node + 1); }

  template <class Visit>
  void for_earlier(int node, const Visit& visit) {
    double* numbers = numbers_.data();  // NOLINT(misc-const-correctness): some visits write
    const int p = nodes_;
    Index pair = node - 1;
    for (int i = 0; i < node; pair += p - 2 - i++) visit(i, numbers[pair]);
  }

  int nodes_;
  std::uint64_t sweeps_ = 0;
  std::uint64_t order_seed_ = 0;
  Nodes order_;
  Panels numbers_;  // by pair
};

}  // namespace edgewise::detail
