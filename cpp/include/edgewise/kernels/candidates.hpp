// The odds of the edges of one node under the G-Wishart, while a sweep visits them in turn.
#pragma once

#include <algorithm>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>
#include <edgewise/kernels/flip_scan.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <vector>

namespace edgewise::detail {

class Candidates {
 public:
  explicit Candidates(int nodes)
      : common_(nodes), degrees_(in_chunks(nodes)), fixed_(in_chunks(nodes)), dependent_(fixed_) {}

  template <class Target>
  void open(const Target& target, const Graph& graph, int node) {
    common_.open(graph, node);
    // A flip changes only the degree of a candidate that has been passed.
    std::ranges::copy(graph.degrees(), degrees_.begin());
    target.fixed_odds(node, fixed_.data());
  }

  void follow_flip(const Graph& graph, int other) { common_.follow_flip(graph, other); }

  /// The first from `next` on that asks to flip, or `end`.
  int find_flip(FlipScan& scan, const RatioFormula& formula, const Graph& graph,
                const Neighbourhood& table, SizeOdds size, int next, int end) {
    Odds odds{.table = table.entries(),
              .paths = formula.long_paths(graph, common_),
              .fixed = fixed_.data(),
              .size = size};
    odds.paths.degrees = degrees_.data();
    if (formula.law().is_diagonal()) return scan.find(next, end, odds);
    odds.fixed = dependent_.data();
    while (next < end) {
      const int last = std::min(in_chunks(next + 1), end);
      std::copy_n(&fixed_[next], last - next, &dependent_[next]);
      formula.multiply_by_dependence(graph, table.node(), next, last, dependent_.data());
      next = scan.find(next, last, odds);
      if (next < last) break;
    }
    return next;
  }

 private:
  struct Odds {
    Neighbourhood::Entries table;
    RatioFormula::LongPaths paths;
    const double* fixed;
    SizeOdds size;

    void operator()(int first, double* odds, double* present) const {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < chunk; ++k) {
        const int i = first + k;
        const double joined = paths.joined[i];
        present[k] = joined;
        odds[k] = table.factor(i, paths.denominator(i), paths.widened(i)) *
                  (fixed[i] * paths.unit(i) * (joined * size.present + (1 - joined) * size.absent));
      }
    }
  };

  CommonNeighbours common_;
  std::vector<int> degrees_;
  Panels fixed_;      // the factors of the odds that no flip changes; zero in the padding
  Panels dependent_;  // those times what a D that is not diagonal adds
};

}  // namespace edgewise::detail
