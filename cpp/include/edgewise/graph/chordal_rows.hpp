// Which flips keep a graph decomposable, decided near the pair, on rows of bits.
//
// Let S be the common neighbours of i and j. Their edge can go exactly if S is a clique (Frydenberg
// and Lauritzen 1989). It can come exactly if no path from i to j avoids S. Every node of a
// shortest such path is joined to all of S, or the path would close a cycle with no chord. So the
// search for one stays among the common neighbours of S; and if S is empty, labels of the
// components decide.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <edgewise/graph/graph.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// It checks nothing: the graph must be decomposable, and a flip legal.
class ChordalRows {
 public:
  void assign(const Graph& graph) {
    words_ = (graph.nodes() + 63) / 64;
    bits_.assign(static_cast<std::size_t>(graph.nodes()) * words_, 0);
    for_each_edge(graph, [&](int i, int j) { toggle(i, j); });
    components_.assign(graph.nodes(), 0);
    for (int node = 0; node < graph.nodes(); ++node) {
      if (components_[node] == 0) label(node, ++last_label_);
    }
  }

  [[nodiscard]] bool has_edge(int i, int j) const { return (row(i)[word_of(j)] & mask(j)) != 0; }

  /// Writes the common neighbours of two nodes to `out`, in increasing order.
  void common_neighbours(int i, int j, Nodes& out) const {
    out.clear();
    for_each_bit(
        words_, [&](int w) { return row(i)[w] & row(j)[w]; },
        [&](int node) {
          out.push_back(node);
          return true;
        });
  }

  [[nodiscard]] bool can_flip(int i, int j) const {
    if (i == j) return false;
    if (components_[i] != components_[j]) return true;
    if (words_ == 1) {  // a constant, for which the loops over words vanish
      Word allowed = 0;
      Word reached = 0;
      return is_legal(i, j, 1, &allowed, &reached);
    }
    std::array<Word, 512> on_stack;  // NOLINT: the call fills what it reads
    std::vector<Word> on_heap;
    if (Index{2} * words_ > std::ssize(on_stack))
      on_heap.resize(2 * static_cast<std::size_t>(words_));
    Word* scratch = on_heap.empty() ? on_stack.data() : on_heap.data();
    return is_legal(i, j, words_, scratch, scratch + words_);
  }

  void flip(int i, int j) {
    if (components_[i] != components_[j]) label(j, components_[i]);
    toggle(i, j);
    if (!has_edge(i, j) && !share_a_neighbour(i, j, words_)) label(j, ++last_label_);
  }

 private:
  using Word = std::uint64_t;

  static unsigned word_of(int node) { return static_cast<unsigned>(node) / 64U; }
  static Word mask(int node) { return Word{1} << (static_cast<unsigned>(node) % 64U); }
  [[nodiscard]] const Word* row(int node) const { return &bits_[Index{node} * words_]; }

  void toggle(int i, int j) {
    bits_[Index{i} * words_ + word_of(j)] ^= mask(j);
    bits_[Index{j} * words_ + word_of(i)] ^= mask(i);
  }

  // Stops, and returns false, when `visit` does.
  template <class Words, class Visit>
  static bool for_each_bit(int words, const Words& word, const Visit& visit) {
    for (int w = 0; w < words; ++w) {
      for (Word rest = word(w); rest != 0; rest &= rest - 1) {
        if (!visit(64 * w + std::countr_zero(rest))) return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool share_a_neighbour(int i, int j, int words) const {
    Word any = 0;
    for (int w = 0; w < words; ++w) any |= row(i)[w] & row(j)[w];
    return any != 0;
  }

  // For two nodes of one component.
  bool is_legal(int i, int j, int words, Word* allowed, Word* reached) const {
    const auto common = [&](int w) { return row(i)[w] & row(j)[w]; };
    if (has_edge(i, j)) {
      return for_each_bit(words, common, [&](int node) {
        Word strangers = 0;
        for (int w = 0; w < words; ++w)
          strangers |= common(w) & ~row(node)[w] & ~(w == node / 64 ? mask(node) : 0);
        return strangers == 0;
      });
    }
    if (!share_a_neighbour(i, j, words)) return false;
    std::fill_n(allowed, words, ~Word{0});
    for_each_bit(words, common, [&](int node) {
      for (int w = 0; w < words; ++w) allowed[w] &= row(node)[w];
      return true;
    });
    return !is_reachable(i, j, words, allowed, reached);
  }

  // `reached` holds the nodes that are yet to be left, and `allowed` those yet to be reached.
  bool is_reachable(int from, int to, int words, Word* allowed, Word* reached) const {
    std::fill_n(reached, words, Word{0});
    allowed[words == 1 ? 0 : from / 64] &= ~mask(from);
    for (int node = from; node >= 0;) {
      const Word* adjacent = row(node);
      node = -1;
      for (int w = 0; w < words; ++w) {
        reached[w] |= adjacent[w] & allowed[w];
        allowed[w] &= ~adjacent[w];
        if (node >= 0 || reached[w] == 0) continue;
        node = 64 * w + std::countr_zero(reached[w]);
        reached[w] &= reached[w] - 1;
      }
      if ((allowed[words == 1 ? 0 : to / 64] & mask(to)) == 0) return true;
    }
    return false;
  }

  // Gives the component of `node` a label that it does not have.
  void label(int node, std::uint64_t value) {
    components_[node] = value;
    stack_.assign(1, node);
    while (!stack_.empty()) {
      const Word* adjacent = row(stack_.back());
      stack_.pop_back();
      for_each_bit(
          words_, [&](int w) { return adjacent[w]; },
          [&](int other) {
            if (std::exchange(components_[other], value) != value) stack_.push_back(other);
            return true;
          });
    }
  }

  int words_ = 1;
  std::vector<Word> bits_;
  std::vector<std::uint64_t> components_;
  std::uint64_t last_label_ = 0;
  Nodes stack_;
};

}  // namespace edgewise::detail
