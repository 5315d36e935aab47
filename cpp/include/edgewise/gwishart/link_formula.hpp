// The formula of ratio_formula.hpp for a whole link, between groups A and B of sizes α and β.
//
// Let g(c) be log R of one edge with c common neighbours, and n_A the number of neighbours that A
// has outside the link. For diagonal D, substituting K_AN = K_AA^(1/2) Y shows that the edges
// inside A enter I_G only through a factor I_{G[A]}(b + n_A). So a loop has exactly
//
//     log R = L(α, n_A) = Σ_{k < α} (α - 1 - k) g(n_A + k),
//
// and any other link can be added as if both groups had their loops, one edge after another,
//
//     log R ≈ Σ_{k < α, l < β} g(c + k + l),
//
// less L(α, n_A + β) - L(α, n_A) if A has no loop, and likewise for B. This is exact when the
// neighbours of one group are among those of the other. Otherwise each edge is multiplied by
// sqrt(1 + slope · x) for the longer paths, with
//
//     x = 2 P / ((b + m_A + m_B - 1) (b - 3/2 + c + (α + β) / 2)).
//
// Here m counts the neighbours that a group does not share, and P the edges between those of A and
// those of B: P / (b + m_A + m_B - 1) is the prior's expected sum of their squared canonical
// correlations when all are joined. A D that is not diagonal adds its factor for each edge in turn.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/graph/link.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>

namespace edgewise::detail {

/// The formula for one link of a graph, whether the link is present or not.
class LinkFormula {
 public:
  LinkFormula(const RatioFormula& formula, const Graph& graph, const Link& link)
      : formula_(&formula),
        graph_(&graph),
        link_(link),
        from_(end(link.from, link.to)),
        to_(end(link.to, link.from)) {
    if (link.is_loop()) {
      common_ = from_.outside;
      return;
    }
    const std::uint8_t* joined = graph.adjacency_row(link.to.front());
    for (const int other : graph.neighbours(link.from.front())) common_ += joined[other];
    if (link.is_in(graph)) common_ -= from_.inside + to_.inside;
  }

  /// Whether the value is known to be exact without a look at the prime components.
  [[nodiscard]] bool is_exact() const {
    return formula_->law().is_diagonal() && common_ == std::min(from_.outside, to_.outside);
  }

  /// log R, with that slope on the long paths.
  [[nodiscard]] double value(double slope) const {
    double total = log_scale();
    if (link_.is_loop()) return total + loop(from_.size, common_);
    for (int k = 0; k < from_.size; ++k) {
      for (int l = 0; l < to_.size; ++l) total += formula_->log_unit_ratio(common_ + k + l);
    }
    for (const auto& [own, other] : {std::pair(from_, to_), std::pair(to_, from_)}) {
      if (own.inside == 0)
        total -= loop(own.size, own.outside + other.size) - loop(own.size, own.outside);
    }
    return slope == 0 ? total : total + edges() * std::log1p(slope * long_paths()) / 2;
  }

  /// The derivative of `value` in the slope.
  [[nodiscard]] double derivative(double slope) const {
    const double x = long_paths();
    return edges() * x / (1 + slope * x) / 2;
  }

 private:
  // The neighbours of one member of a group: in the group, and outside the link.
  struct End {
    int size;
    int inside;
    int outside;
  };

  [[nodiscard]] End end(std::span<const int> own, std::span<const int> other) const {
    const int inside = graph_->has_edge(own.front(), own.back()) ? count(own) - 1 : 0;
    const int across = !link_.is_loop() && link_.is_in(*graph_) ? count(other) : 0;
    return {.size = count(own),
            .inside = inside,
            .outside = graph_->degrees()[own.front()] - inside - across};
  }

  [[nodiscard]] double edges() const { return static_cast<double>(from_.size) * to_.size; }

  [[nodiscard]] double loop(int size, int outside) const {
    double total = 0;
    for (int k = 0; k + 1 < size; ++k)
      total += (size - 1 - k) * formula_->log_unit_ratio(outside + k);
    return total;
  }

  [[nodiscard]] double long_paths() const {
    const int from_only = from_.outside - common_;
    const int to_only = to_.outside - common_;
    if (from_only == 0 || to_only == 0) return 0;
    const Nodes beyond = private_neighbours(link_.to, link_.from);
    int paths = 0;
    for (const int node : private_neighbours(link_.from, link_.to)) {
      const std::uint8_t* joined = graph_->adjacency_row(node);
      for (const int other : beyond) paths += joined[other];
    }
    const double df = formula_->law().df();
    return 2.0 * paths / (df + from_only + to_only - 1) /
           (df - 1.5 + common_ + (from_.size + to_.size) / 2.0);
  }

  // The neighbours of one group, outside the link, that the other does not share.
  [[nodiscard]] Nodes private_neighbours(std::span<const int> own,
                                         std::span<const int> other) const {
    Nodes nodes = graph_->neighbours(own.front());
    std::erase_if(nodes, [&](int node) {
      return graph_->has_edge(node, other.front()) ||
             std::ranges::count(own, node) + std::ranges::count(other, node) > 0;
    });
    return nodes;
  }

  // What D contributes.
  [[nodiscard]] double log_scale() const {
    double total = 0;
    link_.for_each_edge(
        [&](int i, int j) { total -= formula_->log_root(i) + formula_->log_root(j); });
    if (formula_->law().is_diagonal()) return total;
    Graph growing = *graph_;
    link_.set(growing, false);
    link_.for_each_edge([&](int i, int j) {
      total -= std::log(formula_->dependence_factor(growing, i, j));
      growing.set_edge(i, j);
    });
    return total;
  }

  const RatioFormula* formula_;
  const Graph* graph_;
  Link link_;
  End from_;
  End to_;
  int common_ = 0;
};

}  // namespace edgewise::detail
