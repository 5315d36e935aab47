// The edges of one node while a sweep visits them in turn: which is the next to ask for a flip, and
// the conditional probability of each as it is passed.
#pragma once

#include <algorithm>
#include <array>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>
#include <edgewise/kernels/flip_clocks.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <vector>

namespace edgewise::detail {

class Candidates {
 public:
  explicit Candidates(int nodes)
      : common_(nodes),
        degrees_(in_chunks(nodes)),
        fixed_(in_chunks(nodes)),
        dependent_(fixed_),
        probabilities_(fixed_),
        numbers_(fixed_),
        rates_(fixed_) {}

  template <class Target>
  void open(const Target& target, const Graph& graph, int node, FlipClocks& clocks) {
    common_.open(graph, node);
    // A flip changes only the degree of a candidate that has been passed.
    std::ranges::copy(graph.degrees(), degrees_.begin());
    target.fixed_odds(node, fixed_.data());
    clocks.read(node, numbers_.data());
  }

  /// Call when the flip that was found has been made or refused.
  void follow(const Graph& graph, int other, bool is_made) {
    numbers_[other] = FlipClocks::after(numbers_[other], rates_[other], is_made);
    rates_[other] = 0;
    if (is_made) common_.follow_flip(graph, other);
  }

  /// Call when all have been passed.
  void close(int nodes, FlipClocks& clocks, double* probabilities) {
    with_widest_lanes(
        [=, numbers = numbers_.data(), rates = rates_.data(), given = probabilities_.data()](auto) {
          EDGEWISE_DETAIL_SIMD
          for (int i = 0; i < nodes; ++i) {
            numbers[i] += rates[i];
            probabilities[i] = given[i];
          }
        });
    clocks.write(common_.node(), numbers_.data());
  }

  /// The first from `next` on that asks to flip, or `end`.
  int find_flip(const RatioFormula& formula, const Graph& graph, const Neighbourhood& table,
                SizeOdds size, int next, int end) {
    Odds odds{.table = table.entries(),
              .paths = formula.long_paths(graph, common_),
              .fixed = fixed_.data(),
              .size = size};
    odds.paths.degrees = degrees_.data();
    if (formula.law().is_diagonal()) return search(odds, next, end);
    odds.fixed = dependent_.data();
    while (next < end) {
      const int last = std::min(in_chunks(next + 1), end);
      std::copy_n(&fixed_[next], last - next, &dependent_[next]);
      formula.multiply_by_dependence(graph, table.node(), next, last, dependent_.data());
      next = search(odds, next, last);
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

    [[nodiscard]] double of(int i, double present) const {
      const double odds =
          table.factor(i, paths.denominator(i), paths.widened(i)) *
          (fixed[i] * paths.unit(i) * (present * size.present + (1 - present) * size.absent));
      return odds < 1e300 ? odds : 1e300;
    }
  };

  // Odds are computed a chunk at a time, and those of a chunk with a flip are computed again.
  int search(const Odds& given, int next, int end) {
    int found = end;
    with_widest_lanes([&found, next, end, odds = given, numbers = numbers_.data(),
                       rates = rates_.data(), probabilities = probabilities_.data()]<class L>(L) {
      for (int first = next / chunk * chunk; first < end; first += chunk) {
        alignas(64) std::array<double, chunk> asking;  // NOLINT: the loop fills it
        EDGEWISE_DETAIL_SIMD
        for (int k = 0; k < chunk; ++k) {
          const int i = first + k;
          const double present = odds.paths.joined[i];
          const double value = odds.of(i, present);
          const double due =
              static_cast<int>(static_cast<unsigned>(i >= next) & static_cast<unsigned>(i < end));
          probabilities[i] = due * (value / (1 + value)) + (1 - due) * probabilities[i];
          const double rate = due * (present > 0 ? 1 / (value + 1e-300) : value);
          rates[i] = rate + (1 - due) * rates[i];
          asking[k] = numbers[i] + rate >= 1 ? chunk - k : 0;
        }
        typename L::Pack most = L::at(asking.data());
        for (int k = L::count; k < chunk; k += L::count) {
          const typename L::Pack more = L::at(&asking[k]);
          most = most > more ? most : more;
        }
        if (const double place = L::largest(most); place > 0) {
          found = first + chunk - static_cast<int>(place);
          return;
        }
      }
    });
    return found;
  }

  CommonNeighbours common_;
  std::vector<int> degrees_;
  Panels fixed_;      // the factors of the odds that no flip changes; zero in the padding
  Panels dependent_;  // those times what a D that is not diagonal adds
  Panels probabilities_;
  Panels numbers_;  // of the clocks
  Panels rates_;    // the odds of a change
};

}  // namespace edgewise::detail
