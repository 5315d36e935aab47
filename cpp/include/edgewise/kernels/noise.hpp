// The Monte Carlo noise in the probabilities of the edges, as the end of warm-up measures it: the
// variance of a mean over many sweeps, times their number. It comes from the differences between
// successive blocks of sweeps.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/pair_values.hpp>
#include <map>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// It holds memory only while it measures.
class Noise {
 public:
  explicit Noise(int nodes) : nodes_(nodes) {}

  struct Found {
    Vector of_nodes;  ///< the sum over each one's pairs
    /// By i · p + j for i < j. A pair that never changed much is left out.
    std::map<std::uint64_t, double> of_pairs;
  };

  /// Call after each of the `warmup` sweeps, counted from zero, with its probabilities. True if the
  /// measurement has just ended, and is to be taken.
  bool add(const PairValues& probabilities, std::uint64_t iteration, std::uint64_t warmup) {
    const std::uint64_t length = std::clamp<std::uint64_t>(warmup / 10, 4, 16);
    const std::uint64_t blocks = warmup * 4 / 5 / length;
    const std::uint64_t left = warmup - 1 - iteration;
    if (nodes_ < least_nodes || blocks < least_blocks || left >= blocks * length) return false;
    if (left + 1 == blocks * length) open();
    if (!is_open()) return false;  // the state of version 0.3.0 from which it goes on had no sums
    block_.add(1, probabilities);
    if (left % length != 0) return false;
    if (left + length < blocks * length)
      add_differences(static_cast<double>(length), static_cast<double>(blocks));
    std::swap(block_, former_);
    block_.clear();
    return left == 0;
  }

  Found take() {
    block_ = former_ = PairValues();
    return std::exchange(found_, {});
  }

  void persist(const Archive& archive) {
    if (archive.restoring()) take();
    if (archive.restoring() && archive.holds("noise")) open();
    if (!is_open()) return;
    archive.field("noise", found_.of_nodes);
    block_.persist(archive, "noise_block");
    former_.persist(archive, "noise_former");
    if (archive.restoring() && !archive.holds("noise_pairs")) return;
    std::vector<std::uint64_t> pairs;
    std::vector<double> values;
    for (const auto& [pair, value] : found_.of_pairs) {
      pairs.push_back(pair);
      values.push_back(value);
    }
    archive.list("noise_pairs", pairs);
    values.resize(pairs.size());
    archive.field("noise_values", std::span(values));
    for (std::size_t k = 0; k < pairs.size(); ++k) found_.of_pairs[pairs[k]] = values[k];
  }

 private:
  static constexpr int least_nodes = 20;
  static constexpr std::uint64_t least_blocks = 6;
  static constexpr double least_listed = 0.01;  // by one difference alone

  [[nodiscard]] bool is_open() const { return found_.of_nodes.size() > 0; }

  void open() {
    block_ = PairValues::of_nodes(nodes_);
    former_ = block_;
    found_ = {.of_nodes = Vector::Zero(nodes_), .of_pairs = {}};
  }

  void add_differences(double length, double blocks) {
    for (Index i = 0, pair = 0; i < nodes_; ++i) {
      for (Index j = i + 1; j < nodes_; ++j, ++pair) {
        const double change = block_(pair) - former_(pair);
        const double noise = change * change / (2 * length);
        found_.of_nodes(i) += noise / (blocks - 1);
        found_.of_nodes(j) += noise / (blocks - 1);
        if (noise > least_listed) found_.of_pairs[i * nodes_ + j] += noise / (blocks - 1);
      }
    }
  }

  int nodes_;
  Found found_;
  PairValues block_;
  PairValues former_;
};

}  // namespace edgewise::detail
