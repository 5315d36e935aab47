// The number A_k of decomposable graphs on p nodes that have k edges, out of r possible.
//
// Up to 7 nodes they are enumerated. Beyond, A_k has a formula for k <= 5 and k >= r - 2 (Armstrong
// 2005, section 7.4). The rest is an approximation. Each legal addition at size k is a legal
// deletion at size k + 1, so
//
//     A_(k+1) / A_k = (mean legal additions at size k) / (mean legal deletions at size k + 1).
//
// Walkers measure those means while they weigh each graph by 1 / A_k as estimated so far, which
// flattens their histogram of sizes. What the ratios miss between the exact ends is shared out.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/core/parallel.hpp>
#include <edgewise/graph/decomposable_graph.hpp>
#include <edgewise/graph/link.hpp>
#include <edgewise/graph/node_jump.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise {

inline constexpr int most_counted_nodes = 50;

namespace detail {

/// Every decomposable graph is reached from the empty one by legal additions.
// NOLINTNEXTLINE(misc-no-recursion): at most 21 deep
inline void enumerate_from(DecomposableGraph& graph, unsigned code, std::vector<bool>& seen,
                           Vector& counts) {
  seen[code] = true;
  counts(graph.link_count()) += 1;
  unsigned bit = 1;
  for (int i = 0; i < graph.group_count(); ++i) {
    for (int j = i + 1; j < graph.group_count(); ++j, bit <<= 1U) {
      if (seen[code | bit] || !graph.can_flip(i, j)) continue;
      graph.flip(i, j);
      enumerate_from(graph, code | bit, seen, counts);
      graph.flip(i, j);
    }
  }
}

/// By size: pairs tried, and those of them that were legal additions and legal deletions.
using FlipTallies = Eigen::Array<double, Eigen::Dynamic, 3>;

// Aligned so that two threads' walkers share no cache line.
class alignas(128) SizeWalker {
 public:
  SizeWalker(int nodes, Random random)
      : graph_(nodes), random_(random), tallies_(FlipTallies::Zero(pair_count(nodes) + 1, 3)) {
    rows_.assign(graph_);
    for_each_link(graph_, [&](int i, int j) { pairs_.emplace_back(i, j); });
  }

  FlipTallies& tallies() { return tallies_; }

  /// `ratios(k)` is the estimate of A_(k+1) / A_k.
  void walk(const Vector& ratios, int jumps) {
    for (int jump = 0; jump < jumps; ++jump) {
      for (int turn = 0; turn < flips_per_jump; ++turn) try_flip(ratios);
      try_jump(ratios);
    }
  }

 private:
  static constexpr int flips_per_jump = 1500;

  void try_flip(const Vector& ratios) {
    const auto [i, j] = pairs_[random_.below(static_cast<int>(pairs_.size()))];
    tallies_(size_, 0) += 1;
    if (!rows_.can_flip(i, j)) return;
    const bool present = rows_.has_edge(i, j);
    tallies_(size_, present ? 2 : 1) += 1;
    const double u = random_.uniform();
    if (present ? u >= ratios(size_ - 1) : u * ratios(size_) >= 1) return;
    rows_.flip(i, j);
    size_ += present ? -1 : 1;
  }

  void try_jump(const Vector& ratios) {
    for (const auto& [i, j] : pairs_) graph_.set_edge(i, j, rows_.has_edge(i, j));
    const std::optional<double> log_ratio = jump_.propose(graph_, random_);
    if (!log_ratio) return;
    const Index to = jump_.proposed().edge_count();
    const double change =
        std::log(ratios.segment(std::min(size_, to), std::abs(to - size_)).prod());
    if (!accepts(*log_ratio + (size_ < to ? -change : change), random_)) return;
    rows_.assign(jump_.proposed());
    size_ = to;
  }

  ChordalRows rows_;
  Index size_ = 0;
  Graph graph_;  // brought up to date for each jump
  Random random_;
  NodeJump jump_;
  FlipTallies tallies_;
  std::vector<std::pair<int, int>> pairs_;
};

inline Vector size_ratios(const FlipTallies& tallies) {
  const Index r = tallies.rows() - 1;
  const auto rate = [&](int column) -> Eigen::ArrayXd {
    return (tallies.col(column) + 1) / (tallies.col(0) + 4);
  };
  const Eigen::ArrayXd ratios = rate(1).head(r) / rate(2).tail(r);
  // Until both sizes have been seen, their border is no obstacle.
  return (tallies.col(0).head(r) * tallies.col(0).tail(r) > 0).select(ratios, 1);
}

inline Vector anchored_log_counts(int nodes, const FlipTallies& tallies) {
  const auto choose = [](double n, int k) {
    double result = 1;
    for (int taken = 0; taken < k; ++taken) result *= (n - taken) / (taken + 1);
    return result;
  };
  const Index r = pair_count(nodes);
  const auto pairs = static_cast<double>(r);
  const double squares = 3 * choose(nodes, 4);
  Vector counts(r + 1);
  for (int k = 0; k <= 5; ++k) counts(k) = choose(pairs, k);
  counts(4) -= squares;
  counts(5) -= 12 * choose(nodes, 5) + squares * (pairs - 6);
  counts.tail(3) << choose(pairs, 2) - squares, pairs, 1;
  const Index steps = r - 7;
  counts.segment(6, steps - 1).setOnes();
  Vector logs = counts.array().log();
  const Eigen::ArrayXd rises = size_ratios(tallies).segment(5, steps).array().log();
  const Eigen::ArrayXd noise =
      1 / (tallies.col(1).segment(5, steps) + 1) + 1 / (tallies.col(2).segment(6, steps) + 1);
  const double missed = (logs(r - 2) - logs(5) - rises.sum()) / noise.sum();
  for (Index k = 0; k + 1 < steps; ++k) logs(6 + k) = logs(5 + k) + rises(k) + missed * noise(k);
  return logs;
}

}  // namespace detail

/// log A_k for k = 0, ..., p (p - 1) / 2. The result does not depend on `threads`. `between_rounds`
/// is called often, and may throw to end the work.
template <class Poll = void (*)()>
Vector log_decomposable_counts(
    int nodes, std::uint64_t seed, int threads = 1, const Poll& between_rounds = +[] {}) {
  detail::require(nodes >= 1 && nodes <= most_counted_nodes,
                  "decomposable graphs are counted on 1 to 50 nodes");
  const Index r = detail::pair_count(nodes);
  if (nodes <= 7) {
    DecomposableGraph graph(nodes);
    std::vector<bool> seen(std::size_t{1} << static_cast<unsigned>(r));
    Vector counts = Vector::Zero(r + 1);
    detail::enumerate_from(graph, 0, seen, counts);
    return counts.array().log();
  }
  std::array walkers{detail::SizeWalker(nodes, Random(seed, 0)),
                     detail::SizeWalker(nodes, Random(seed, 1))};
  const auto pooled = [&]() -> detail::FlipTallies {
    return walkers[0].tallies() + walkers[1].tallies();
  };
  const int rounds = 2000;
  const int jumps = 8 + nodes * nodes / 14;
  for (int round = 1; round <= rounds; ++round) {
    const Vector ratios = detail::size_ratios(pooled());
    detail::parallel_ranges(2, std::min(threads, 2), [&](int first, int last) {
      for (int k = first; k < last; ++k) walkers[k].walk(ratios, jumps);
    });
    // Early tallies come from walkers that were being driven, so they are made to fade.
    if (round % 100 == 0 && round <= 400) {
      for (detail::SizeWalker& walker : walkers) walker.tallies() *= 0.3;
    }
    between_rounds();
  }
  return detail::anchored_log_counts(nodes, pooled());
}

}  // namespace edgewise
