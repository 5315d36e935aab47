// Gibbs sampling of every edge in turn under a NodeScore. A pair costs O(1) unless it flips.
//
// Of two variables that are much alike, a third may need just one, and then passes from one to the
// other only through graphs that are far worse. So nodes also move the far end of one of their
// edges, which is drawn anew from all the places where it could be.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/kernels/gain_table.hpp>
#include <utility>

namespace edgewise {

class ScoreSweep : public detail::GainKernel {
 public:
  explicit ScoreSweep(GraphPrior graph_prior) : GainKernel(std::move(graph_prior)) {}

  template <NodeScore S>
  StepEstimates step(ScoredState<Graph>& state, S& score, Random& random) {
    begin(score, state);
    const int p = state.graph.nodes();
    probabilities_.resize(is_listing_ ? p : detail::pair_count(p));
    listed_.clear();
    strip_.resize(p, rows_per_strip);
    order_.resize((p + rows_per_strip - 1) / rows_per_strip);
    detail::permute(order_, random);
    for (const int strip : order_) {
      top_ = strip * rows_per_strip;
      for (int j = top_; j < p; ++j) copy_to_strip(j);
      for (int i = top_; i < std::min(top_ + rows_per_strip, p - 1); ++i) {
        // From a fixed first candidate, every chain would prefer the same of two collinear columns.
        const int first = i + 1 + random.below(p - 1 - i);
        update_edges(score, state.graph, i, first, p, random);
        update_edges(score, state.graph, i, i + 1, first, random);
        if (is_listing_) list_pairs(state.graph, i);
      }
    }
    for (int node = 0; node < p; ++node) move_an_edge(score, state.graph, node, random);
    finish(state);
    if (!is_listing_) return {{}, &probabilities_};
    std::ranges::sort(listed_);
    StepEstimates estimates;
    estimates.listed_pairs = &listed_;
    return estimates;
  }

 protected:
  bool is_listing_ = false;  // NOLINT: it is for ListingSweep to set

 private:
  // The table is read across its columns a cache line at a time.
  static constexpr int rows_per_strip = 16;
  // Probabilities are computed this many at a time, and those after a flip are computed again.
  static constexpr int lookahead = 64;

  static constexpr double least_listed = 1e-3;

  // An improbable pair counts as one where it has just been joined, which has the same mean.
  void list_pairs(const Graph& graph, int i) {
    const std::uint8_t* joined = graph.adjacency_row(i);
    for (int j = i + 1; j < graph.nodes(); ++j) {
      const bool is_probable = probabilities_(j) >= least_listed;
      if (is_probable || joined[j] != 0)
        listed_.emplace_back(detail::pair_index(graph.nodes(), i, j),
                             is_probable ? probabilities_(j) : 1);
    }
  }

  void copy_to_strip(int j) {
    const float* gains = table().gains(j) + top_;
    const int rows = std::min(rows_per_strip, static_cast<int>(strip_.rows()) - top_);
    for (int row = 0; row < rows; ++row) strip_(j, row) = gains[row];
  }

  template <NodeScore S>
  void update_edges(S& score, Graph& graph, int i, int next, int end, Random& random) {
    while (next < end) {
      const int first = next;
      const int last = std::min(next + lookahead, end);
      double* probabilities =
          &probabilities_(is_listing_ ? first : detail::pair_index(graph.nodes(), i, first));
      compute_probabilities(graph, i, first, last - first, probabilities);
      next +=
          detail::first_change(probabilities, graph.adjacency_row(i) + first, last - first, random);
      if (next == last) continue;
      settle(score, graph, i, next, true);
      copy_to_strip(next++);
    }
  }

  template <NodeScore S>
  void move_an_edge(S& score, Graph& graph, int node, Random& random) {
    // The node's degree stays as it is, so the chance of trying may depend on that.
    const int degree = graph.degrees()[node];
    // Among very many nodes one such move costs as much as a few rows of the sweep.
    if (degree == 0 || random.uniform() > (is_listing_ ? 0.06 : 0.3) * degree) return;
    rest_ = graph.neighbours(node);
    const int old = rest_[random.below(degree)];
    if (std::isinf(detail::pair_odds_at(prior(), old, node))) return;
    std::erase(rest_, old);
    weights_.resize(graph.nodes());
    score.gains(node, rest_, weights_.data());
    for (int other = 0; other < graph.nodes(); ++other)
      weights_(other) += table().gains(other)[node];
    for (int other = 0; other < graph.nodes() && detail::has_pair_odds(prior()); ++other)
      weights_(other) += std::log(detail::pair_odds_at(prior(), other, node));
    weights_(node) = -detail::infinity;
    for (const int other : rest_) weights_(other) = -detail::infinity;
    const double largest = weights_.maxCoeff();
    detail::vectorized([weights = weights_.data(), p = graph.nodes(), largest] {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < p; ++k) weights[k] = detail::odds_from_log(weights[k] - largest);
    });
    double left = random.uniform() * weights_.sum();
    for (int other = 0; other < graph.nodes(); ++other) {
      left -= weights_(other);
      if (left >= 0) continue;
      if (other == old) return;
      settle(score, graph, node, old, true);
      settle(score, graph, node, other, true);
      return;
    }
  }

  void compute_probabilities(const Graph& graph, int i, int first, int length, double* out) const {
    const detail::SizeOdds size = detail::size_odds_at(prior(), graph);
    const std::uint8_t* joined = graph.adjacency_row(i) + first;
    const float* own = table().gains(i) + first;
    const float* theirs = &strip_(first, i - top_);
    for (int k = 0; k < length; ++k) out[k] = joined[k] != 0 ? size.present : size.absent;
    detail::multiply_by_pair_odds(prior(), i, first, length, out);
    detail::vectorized([=] {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < length; ++k) {
        out[k] =
            detail::probability_from(out[k] * detail::odds_from_log(double{own[k]} + theirs[k]));
      }
    });
  }

  Vector probabilities_;  // by pair, or of one row while pairs are listed
  detail::ListedPairs listed_;
  Eigen::MatrixXf strip_;  // (j, row) is what j gains from the node top_ + row
  int top_ = 0;
  Nodes order_;
  Nodes rest_;
  Vector weights_;
};

namespace detail {

/// The sweep of the library's own chains, which may list the probable pairs and keep no array of
/// them all.
class ListingSweep : public ScoreSweep {
 public:
  ListingSweep(GraphPrior graph_prior, bool is_listing) : ScoreSweep(std::move(graph_prior)) {
    is_listing_ = is_listing;
  }

  [[nodiscard]] bool lists_pairs() const { return is_listing_; }
};

}  // namespace detail
}  // namespace edgewise
