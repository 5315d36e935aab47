// The odds that the rest of the network gives a link: the mean of its conditional prior odds o,
// over the draws that lack it. A Bayes factor that divides by them owes nothing to the other links.
//
// A strong link is never absent. But the draws that have it, weighted by 1 / o, have about the law
// of those that lack it, so the harmonic mean over them stands in for a few draws.
#pragma once

#include <edgewise/core/archive.hpp>
#include <edgewise/priors/link_odds.hpp>

namespace edgewise::detail {

/// From the weighted sums of o and of 1 where the link is absent, of 1 / o where it is present, and
/// of all the weights.
inline Vector rest_odds(const Vector& absent_odds, const Vector& absences,
                        const Vector& present_inverses, double weight) {
  require(absences.size() == absent_odds.size() && present_inverses.size() == absent_odds.size(),
          "the sums differ in length");
  constexpr double stand_ins = 10;
  return Vector::NullaryExpr(absences.size(), [&](Index link) {
    if (!(present_inverses(link) > 0)) return absent_odds(link) / absences(link);
    const double presences = weight - absences(link);
    const double worth = stand_ins * presences / weight;
    return (absent_odds(link) + worth * presences / present_inverses(link)) /
           (absences(link) + worth);
  });
}

struct RestSums {
  explicit RestSums(int nodes)
      : absent_odds(Vector::Zero(pair_count(nodes))),
        absences(absent_odds),
        present_inverses(absent_odds) {}

  void add(const Graph& graph, const GraphPrior& prior, double share) {
    const SizeOdds size = size_odds_at(prior, graph);
    Index pair = 0;
    for (int i = 0; i < graph.nodes(); ++i) {
      for (int j = i + 1; j < graph.nodes(); ++j, ++pair) {
        const double odds = pair_odds_at(prior, j, i);
        const bool is_present = graph.has_edge(i, j);
        add_pair(pair, is_present, odds * (is_present ? size.present : size.absent), share);
      }
    }
    weight += share;
  }

  /// The caller adds to `weight` once it has shown all the pairs.
  void add_pair(Index pair, bool is_present, double odds, double share) {
    if (is_present) {
      present_inverses(pair) += share / odds;
    } else {
      absent_odds(pair) += share * odds;
      absences(pair) += share;
    }
  }

  /// The states of version 0.3.0 have none.
  void persist(const Archive& archive) {
    if (archive.restoring() && !archive.holds("weight")) return;
    archive.field("absent_odds", absent_odds);
    archive.field("absences", absences);
    archive.field("present_inverses", present_inverses);
    archive.field("weight", weight);
  }

  Vector absent_odds;
  Vector absences;
  Vector present_inverses;
  double weight = 0;
};

}  // namespace edgewise::detail
