// The odds that the rest of the network gives a link: the mean of its conditional prior odds o,
// over the draws that lack it. A Bayes factor that divides by them owes nothing to the other links.
//
// A strong link is never absent. But the draws that have it, weighted by 1 / o, have about the law
// of those that lack it, so the harmonic mean over them stands in for a few draws.
#pragma once

#include <edgewise/core/pair_values.hpp>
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
      : absent_odds(PairValues::of_nodes(nodes)),
        absences(absent_odds),
        present_inverses(absent_odds) {}

  void add(const Graph& graph, const GraphPrior& prior, double share) {
    const SizeOdds size = size_odds_at(prior, graph);
    const int p = graph.nodes();
    Vector odds(p);
    Vector is_absent(p);
    for (int i = 0; i + 1 < p; ++i) {
      const Index before = pair_index(p, i, i + 1) - (i + 1);
      const int length = p - 1 - i;
      odds.tail(length).setOnes();
      is_absent.tail(length).setOnes();
      multiply_by_pair_odds(prior, i, i + 1, length, &odds(i + 1));
      for (const int j : graph.neighbours(i)) {
        if (j < i) continue;
        add_pair(before + j, true, odds(j) * size.present, share);
        odds(j) = is_absent(j) = 0;
      }
      absent_odds.add(before + i + 1, length, share * size.absent, &odds(i + 1));
      absences.add(before + i + 1, length, share, &is_absent(i + 1));
    }
    weight += share;
  }

  /// The caller adds to `weight` once it has shown all the pairs.
  void add_pair(Index pair, bool is_present, double odds, double share) {
    if (is_present) {
      present_inverses.add(pair, share / odds);
    } else {
      absent_odds.add(pair, share * odds);
      absences.add(pair, share);
    }
  }

  /// The states of version 0.3.0 have none.
  void persist(const Archive& archive) {
    if (archive.restoring() && !archive.holds("weight")) return;
    absent_odds.persist(archive, "absent_odds");
    absences.persist(archive, "absences");
    present_inverses.persist(archive, "present_inverses");
    archive.field("weight", weight);
  }

  PairValues absent_odds;
  PairValues absences;
  PairValues present_inverses;
  double weight = 0;
};

}  // namespace edgewise::detail
