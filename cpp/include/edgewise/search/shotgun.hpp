// Shotgun stochastic search (Jones et al. 2005; Colombi 2021, Algorithm 2). Each step scores graphs
// one edge away from the current one, in parallel, and moves to one of the best with a probability
// in proportion to its posterior. The best graphs ever scored are kept.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <edgewise/core/parallel.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <edgewise/search/neighbour_scores.hpp>
#include <exception>
#include <functional>
#include <map>
#include <type_traits>
#include <utility>
#include <vector>

namespace edgewise {

struct ShotgunOptions {
  int neighbours = 5000;  ///< the most that a step scores
  int candidates = 20;    ///< the best of those, among which it chooses
  int keep = 100;
  int threads = 1;  ///< which do not change the result
};

/// On a DecomposableGraph the scores are exact. On a Graph they are Monte Carlo estimates, and
/// slow.
template <class G = DecomposableGraph>
  requires std::same_as<G, DecomposableGraph> || std::same_as<G, Graph>
class Shotgun {
 public:
  Shotgun(const Scatter& data, GraphPrior graph_prior, const GWishart& precision_prior, G start,
          Random random, ShotgunOptions options = {})
      : prior_(std::move(graph_prior)),
        graph_(std::move(start)),
        random_(random),
        options_(options) {
    detail::require(
        std::min({options.neighbours, options.candidates, options.keep, options.threads}) >= 1,
        "neighbours, candidates, keep and threads must be at least 1");
    detail::require_same_size(graph_.ordinary(), data.xtx);
    detail::require_same_size(graph_.ordinary(), precision_prior.inverse_scale());
    detail::require_possible(prior_, graph_);
    scorers_.assign(options.threads, Scorer(precision_prior, data));
  }

  void step() {
    const double log_evidence = scorers_.front().log_score(graph_);
    const double log_prior = detail::log_prior(prior_, graph_);
    std::vector<std::uint8_t> bytes;
    detail::append_packed(graph_.ordinary(), bytes);
    offer(log_evidence + log_prior, bytes);
    choose_moves(log_prior);
    if (moves_.empty()) return;
    score_moves(log_evidence);
    const auto top =
        std::min<std::size_t>(std::max(options_.candidates, options_.keep), moves_.size());
    std::ranges::partial_sort(moves_, moves_.begin() + top, std::greater{}, &Move::score);
    const Move* chosen = moves_.data();
    double best = -detail::infinity;
    for (std::size_t k = 0; k < top; ++k) {
      const Index pair = detail::pair_index(graph_.group_count(), moves_[k].i, moves_[k].j);
      bytes[pair / 8] ^= detail::pair_mask(pair);
      offer(moves_[k].score, bytes);
      bytes[pair / 8] ^= detail::pair_mask(pair);
      const double key = moves_[k].score - std::log(random_.exponential());  // Gumbel's trick
      if (std::cmp_greater_equal(k, options_.candidates) || key <= best) continue;
      best = key;
      chosen = &moves_[k];
    }
    graph_.flip(chosen->i, chosen->j);
  }

  /// The best first. A score is the log evidence plus the log prior odds against the empty graph.
  [[nodiscard]] std::vector<ScoredState<Graph>> best() const {
    std::vector<ScoredState<Graph>> graphs;
    for (const auto& [score, bytes] : kept_) {
      graphs.push_back({.graph = detail::unpack(graph_.group_count(), bytes), .log_score = score});
    }
    return graphs;
  }

 private:
  using Scorer = std::conditional_t<std::same_as<G, Graph>, detail::EstimatedNeighbours,
                                    detail::ExactNeighbours>;

  struct Move {
    int i;
    int j;
    double score;
  };

  void choose_moves(double log_prior) {
    moves_.clear();
    detail::for_each_link(graph_, [&](int i, int j) {
      const double change = detail::log_prior_ratio(prior_, graph_, i, j);
      if (std::isfinite(change)) moves_.push_back({.i = i, .j = j, .score = log_prior + change});
    });
    const auto count = static_cast<int>(moves_.size());
    if (count <= options_.neighbours) return;
    for (int k = 0; k < options_.neighbours; ++k)
      std::swap(moves_[k], moves_[k + random_.below(count - k)]);
    moves_.resize(options_.neighbours);
  }

  void score_moves(double log_evidence) {
    const std::int64_t cost = std::same_as<G, Graph> ? 1000 : 1;
    const int threads = detail::useful_threads(options_.threads, cost * std::ssize(moves_), 200);
    std::vector<std::exception_ptr> failures(threads);
    detail::parallel_ranges(threads, threads, [&](int first, int last) {
      for (int part = first; part < last; ++part) {
        try {
          for (std::size_t k = part; k < moves_.size(); k += threads) {
            moves_[k].score +=
                scorers_[part].flipped(graph_, log_evidence, moves_[k].i, moves_[k].j);
          }
        } catch (...) {
          failures[part] = std::current_exception();
        }
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }

  void offer(double score, const std::vector<std::uint8_t>& bytes) {
    if (std::ssize(kept_) == options_.keep && score <= kept_.rbegin()->first) return;
    // The same graph, reached another way, has the same score but for rounding.
    const double rounding = 1e-6 * (1 + std::abs(score) / 1000);
    const auto end = kept_.upper_bound(score - rounding);
    for (auto similar = kept_.lower_bound(score + rounding); similar != end; ++similar) {
      if (similar->second == bytes) return;
    }
    kept_.emplace(score, bytes);
    if (std::ssize(kept_) > options_.keep) kept_.erase(std::prev(kept_.end()));
  }

  GraphPrior prior_;
  G graph_;
  Random random_;
  ShotgunOptions options_;
  std::vector<Scorer> scorers_;
  std::vector<Move> moves_;
  std::multimap<double, std::vector<std::uint8_t>, std::greater<>> kept_;
};

}  // namespace edgewise
