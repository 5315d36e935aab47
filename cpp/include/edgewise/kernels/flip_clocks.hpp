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
#include <edgewise/core/pair_values.hpp>
#include <edgewise/core/uniforms.hpp>
#include <limits>

namespace edgewise::detail {

class FlipClocks {
 public:
  explicit FlipClocks(int nodes) : nodes_(nodes) {}

  /// Call before each sweep. The edges that a bad start loses all have their numbers near zero,
  /// and a weak one would stay there for long. So all are drawn anew now and then, at first often.
  void wind(Random& random) {
    if (sweeps_ % std::bit_floor(std::clamp<std::uint64_t>(sweeps_ / 4, 1, 256)) == 0) {
      draw_numbers(random);
      order_seed_ = static_cast<std::uint64_t>(random.uniform() * 0x1p52);
      order_.clear();
    }
    if (order_.empty()) shuffle_order();
    ++sweeps_;
  }

  /// In which the nodes take their turns. It lasts as long as the numbers do, so that the visits
  /// to a pair are regular too.
  [[nodiscard]] const Nodes& order() const { return order_; }

  /// Including the one that is under way.
  [[nodiscard]] std::uint64_t sweeps() const { return sweeps_; }

  /// The number of the pair (node, i) goes to out[i]. `first` is as for `for_pairs_of`.
  void read(int node, int first, double* out) {
    numbers_.with([&](const auto* numbers) {
      for_pairs_of(nodes_, node, first, [=](int i, Index pair) { out[i] = numbers[pair]; });
    });
    std::fill(out + (first == 0 ? node : node / chunk * chunk), out + node + 1, 0);
  }

  void write(int node, int first, const double* given) {
    numbers_.with([&]<class T>(T* numbers) {
      for_pairs_of(nodes_, node, first,
                   [=](int i, Index pair) { numbers[pair] = below_one<T>(given[i]); });
    });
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
    if (numbers_.size() == 0) numbers_ = PairValues::of_nodes(nodes_);
    numbers_.persist(archive, "clocks");
  }

 private:
  template <class T>
  static T below_one(double number) {
    constexpr T most = 1 - std::numeric_limits<T>::epsilon() / 2;
    const auto rounded = static_cast<T>(number);
    return rounded < most ? rounded : most;
  }

  void draw_numbers(Random& random) {
    constexpr Index most = 131'072;
    if (numbers_.size() == 0) numbers_ = PairValues::of_nodes(nodes_);
    Uniforms uniforms(random);
    Panels drawn;
    numbers_.with([&]<class T>(T* numbers) {
      for (Index first = 0; first < numbers_.size(); first += most) {
        const Index length = std::min(most, numbers_.size() - first);
        uniforms.fill(drawn, length);
        for (Index k = 0; k < length; ++k) numbers[first + k] = below_one<T>(drawn[k]);
      }
    });
  }

  // Neighbouring nodes share their cache lines, so they take their turns together.
  void shuffle_order() {
    Random random(order_seed_);
    const int together = is_wide(nodes_) ? chunk : panel;
    Nodes groups((nodes_ + together - 1) / together);
    permute(groups, random);
    for (const int each : groups) {
      for (int k = 0; k < std::min(together, nodes_ - each * together); ++k) {
        order_.push_back(each * together + k);
        std::swap(order_.back(), order_[count(order_) - 1 - random.below(k + 1)]);
      }
    }
  }

  int nodes_;
  std::uint64_t sweeps_ = 0;
  std::uint64_t order_seed_ = 0;
  Nodes order_;
  PairValues numbers_;
};

}  // namespace edgewise::detail
