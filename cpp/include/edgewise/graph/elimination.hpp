// An elimination order with little fill.
#pragma once

#include <bit>
#include <cstdint>
#include <edgewise/graph/graph.hpp>
#include <limits>
#include <vector>

namespace edgewise::detail {

/// One row of a sparse Cholesky factor: a node and its neighbours at the time of its elimination.
struct EliminationStep {
  int node = 0;
  Nodes joined;  ///< by an edge of the graph
  Nodes filled;  ///< by earlier eliminations
};

/// The graph that remains as nodes are eliminated, as rows of bits.
class EliminationGraph {
 public:
  explicit EliminationGraph(const Graph& graph)
      : words_((graph.nodes() + 63) / 64), bits_(graph.nodes() * words_) {
    for (int node = 0; node < graph.nodes(); ++node) {
      for (const int other : graph.neighbours(node)) word(node, other) |= mask(other);
    }
  }

  /// Twice the number of edges that eliminating `node` would add; the count stops at `limit`.
  [[nodiscard]] Index fill(int node, Index limit) const {
    Index total = 0;
    visit_neighbours(node, [&](int other) {
      for (Index w = 0; w < words_; ++w) total += std::popcount(row(node)[w] & ~row(other)[w]);
      return --total < limit;
    });
    return total;
  }

  /// Removes `node`, joins its neighbours to one another, and returns them.
  Nodes eliminate(int node) {
    Nodes neighbours;
    visit_neighbours(node, [&](int other) {
      neighbours.push_back(other);
      for (Index w = 0; w < words_; ++w) bits_[other * words_ + w] |= row(node)[w];
      word(other, other) &= ~mask(other);
      word(other, node) &= ~mask(node);
      return true;
    });
    return neighbours;
  }

 private:
  static std::uint64_t mask(int node) { return std::uint64_t{1} << (node % 64U); }
  std::uint64_t& word(int node, int other) { return bits_[node * words_ + other / 64]; }
  [[nodiscard]] const std::uint64_t* row(int node) const { return &bits_[node * words_]; }

  // Stops when `visit` returns false.
  template <class Visit>
  void visit_neighbours(int node, const Visit& visit) const {
    for (int w = 0; w < words_; ++w) {
      for (std::uint64_t rest = row(node)[w]; rest != 0; rest &= rest - 1) {
        if (!visit(64 * w + std::countr_zero(rest))) return;
      }
    }
  }

  Index words_;
  std::vector<std::uint64_t> bits_;
};

/// Eliminates the nodes 0, ..., eliminated - 1, each time the one that adds the fewest edges, and
/// of those the lowest.
inline std::vector<EliminationStep> eliminate_by_minimum_fill(const Graph& graph, int eliminated) {
  EliminationGraph remaining(graph);
  std::vector<char> done(eliminated, 0);
  std::vector<EliminationStep> steps(eliminated);
  for (EliminationStep& step : steps) {
    Index least = std::numeric_limits<Index>::max();
    for (int node = 0; node < eliminated && least > 0; ++node) {
      if (done[node] != 0) continue;
      const Index fill = remaining.fill(node, least);
      if (fill < least) {
        least = fill;
        step.node = node;
      }
    }
    done[step.node] = 1;
    for (const int other : remaining.eliminate(step.node)) {
      (graph.has_edge(step.node, other) ? step.joined : step.filled).push_back(other);
    }
  }
  return steps;
}

}  // namespace edgewise::detail
