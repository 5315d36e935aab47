// The sums of running_sums.hpp for only those pairs that a kernel has ever listed. Among 20,000
// variables they are a few in ten thousand.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/pair_values.hpp>
#include <functional>
#include <utility>
#include <vector>

namespace edgewise::detail {

class ListedSums {
 public:
  /// `given` is in rising order of its places.
  void add(const ListedPairs& given) {
    ListedSums merged;
    std::size_t own = 0;
    const auto keep_below = [&](std::uint64_t end) {
      for (; own < pairs_.size() && pairs_[own] < end; ++own)
        merged.append(pairs_[own], edges_[own], open_block_[own], block_squares_[own]);
    };
    for (const auto& [place, value] : given) {
      const auto pair = static_cast<std::uint64_t>(place);
      keep_below(pair + 1);
      if (merged.pairs_.empty() || merged.pairs_.back() != pair) merged.append(pair, 0, 0, 0);
      merged.open_block_.back() += value;
    }
    keep_below(~std::uint64_t{0});
    *this = std::move(merged);
  }

  void close_block() {
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      edges_[k] += open_block_[k];
      block_squares_[k] += open_block_[k] * open_block_[k];
      open_block_[k] = 0;
    }
  }

  void persist(const Archive& archive, Index all_pairs) {
    archive.list("pairs", pairs_);
    require(std::ranges::adjacent_find(pairs_, std::greater_equal()) == pairs_.end() &&
                (pairs_.empty() || std::cmp_less(pairs_.back(), all_pairs)),
            "the saved state lists pairs that are out of order or out of range");
    for (auto* sums : {&edges_, &open_block_, &block_squares_}) sums->resize(pairs_.size());
    archive.field("edges", std::span(edges_));
    archive.field("open_edges", std::span(open_block_));
    archive.field("edge_squares", std::span(block_squares_));
  }

 private:
  void append(std::uint64_t pair, double edges, double open, double squares) {
    pairs_.push_back(pair);
    edges_.push_back(edges);
    open_block_.push_back(open);
    block_squares_.push_back(squares);
  }

  std::vector<std::uint64_t> pairs_;
  std::vector<double> edges_;
  std::vector<double> open_block_;
  std::vector<double> block_squares_;
};

}  // namespace edgewise::detail
