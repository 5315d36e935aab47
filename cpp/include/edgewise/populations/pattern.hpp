// Which pairs are absent from the precision matrices of all populations, which have one shared
// value, and which have a different value in each. And the prior of the edges that differ.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/graph.hpp>

namespace edgewise::detail {

enum class Sharing : std::uint8_t { absent, shared, different };

/// A number for each kind of Sharing, in that order.
using BySharing = std::array<double, 3>;

inline BySharing chances_from(BySharing logs) {
  const double most = std::ranges::max(logs);
  for (double& value : logs) value = std::exp(value - most);
  const double total = positive(logs[0] + logs[1] + logs[2]);
  for (double& value : logs) value /= total;
  return logs;
}

/// Liu's (1996) form of the Gibbs update, which proposes one of the other two kinds.
inline int next_kind(const BySharing& chance, int now, Random& random) {
  const double elsewhere = chance[(now + 1) % 3] + chance[(now + 2) % 3];
  const int next = (now + (random.uniform() * elsewhere < chance[(now + 1) % 3] ? 1 : 2)) % 3;
  return random.uniform() * (1 - chance[next]) < elsewhere ? next : now;
}

/// The differences are among the edges.
struct Pattern {
  Graph* edges;
  Graph* differences;

  [[nodiscard]] Sharing at(int i, int j) const {
    if (!edges->has_edge(i, j)) return Sharing::absent;
    return differences->has_edge(i, j) ? Sharing::different : Sharing::shared;
  }

  void set(int i, int j, Sharing sharing) const {
    edges->set_edge(i, j, sharing != Sharing::absent);
    differences->set_edge(i, j, sharing == Sharing::different);
  }
};

/// With the probability `none` no edge differs. Otherwise each does with one probability, which has
/// a Beta(a, b) law.
class DifferencePrior {
 public:
  DifferencePrior(int nodes, double none, double a, double b)
      : none_(none), a_(a), b_(b), all_shared_(pair_count(nodes) + 1) {
    require(none >= 0 && none < 1 && a > 0 && b > 0, "the prior of differences is out of range");
    all_shared_(0) = 1;
    for (Index k = 1; k < all_shared_.size(); ++k) {
      const auto before = static_cast<double>(k - 1);
      all_shared_(k) = all_shared_(k - 1) * (b + before) / (a + b + before);
    }
  }

  /// The same for a graph of so many nodes.
  [[nodiscard]] DifferencePrior among(int nodes) const { return {nodes, none_, a_, b_}; }

  /// That some edge differs, in a graph with so many.
  [[nodiscard]] double chance_of_any(Index edges) const {
    require(edges >= 0 && edges < all_shared_.size(), "no graph has that many edges");
    return (1 - none_) * (1 - all_shared_(edges));
  }

  /// Of one pair, given that the others have so many edges and differences.
  [[nodiscard]] BySharing weights(Index edges, Index differences) const {
    const double chance =
        (a_ + static_cast<double>(differences)) / (a_ + b_ + static_cast<double>(edges));
    if (differences > 0 || none_ == 0) return {1, 1 - chance, chance};
    const double some = (1 - none_) * all_shared_(edges);
    return {none_ + some, none_ + some * (1 - chance), some * chance};
  }

 private:
  double none_;
  double a_;
  double b_;
  Vector all_shared_;  // under the beta law, by the number of edges
};

}  // namespace edgewise::detail
