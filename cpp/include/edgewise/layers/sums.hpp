// The running sums and the draws of one network's layers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/own_sums.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/estimates/rest_odds.hpp>
#include <edgewise/layers/entries.hpp>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// Where a step of Fisher's scoring on its own rows takes a set's entries, and the variances of
/// that; see estimates/own.hpp.
struct Scoring {
  Vector steps;
  Vector variances;
};

/// The entries are pairs of a graph, and `pairs` says which. Arrays have a row for each entry.
class LayerSums {
 public:
  LayerSums(int nodes, std::vector<Index> pairs, const LayerDesign& design,
            std::uint64_t block_length)
      : pairs_(std::move(pairs)),
        has_values_(!design.has_members),
        empty_(nodes),
        differences_(design.groups() > 1 ? nodes : 0, block_length, false),
        rest_(design.groups() > 1 ? nodes : 0),
        variances_(Matrix::Zero(std::ssize(pairs_), has_values_ ? design.groups() : 0)),
        own_(variances_.size()),
        people_(Matrix::Zero(std::ssize(pairs_), count(design.people))),
        people_squares_(people_),
        thin_(coefficient_thin(variances_.size())) {}

  /// From a number for each entry.
  [[nodiscard]] Vector by_pair(const Vector& values) const {
    Vector found = Vector::Zero(pair_count(empty_.nodes()));
    found(pairs_) = values;
    return found;
  }

  /// Adds the probabilities of some kind of entry, of which there were so many visits.
  void add_chances(EdgeSums& sums, const Vector& chances, int visits) const {
    const Vector probabilities = by_pair(chances / visits);
    StepEstimates estimates;
    estimates.pair_probabilities = &probabilities;
    sums.add(empty_, estimates);
  }

  /// Each entry is reported as a multiple `factors` of itself. `scoring(set, its group)` gives a
  /// Scoring, which is empty for a set with no rows.
  template <class Score>
  void add(const Entries& entries, int visits, const Vector& factors, const Score& scoring) {
    const Layers& layers = entries.layers();
    if (layers.can_differ()) {
      add_chances(differences_, entries.difference_chances(), visits);
      for (Index k = 0; k < entries.size(); ++k)
        rest_.add_pair(pairs_[k], layers.kind(k) == Sharing::different,
                       entries.difference_odds()(k), 1);
      rest_.weight += 1;
    }
    if (!has_values_) return;
    const Matrix values = factors.asDiagonal() * entries.values().transpose();
    values_ = values.leftCols(entries.groups());
    people_ += values.rightCols(people_.cols());
    people_squares_ += values.rightCols(people_.cols()).cwiseAbs2();
    if (const People* people = entries.people())
      spreads_ = people->variances(layers.shared()).cwiseSqrt().cwiseProduct(factors);
    add_own(entries, factors, scoring);
  }

  /// Of each group, at the last `add`.
  [[nodiscard]] const Matrix& values() const { return values_; }

  /// Call it once for each stored draw.
  void record(const Entries& entries, ModelDraws& draws) {
    const Layers& layers = entries.layers();
    if (layers.can_differ())
      append(draws, "layers.scales", layers.scales().data(), layers.groups());
    if (spreads_.size() > 0) {
      const double usual = spreads_.mean();
      append(draws, "layers.spread", &usual);
    }
    if (++draws_ % thin_ != 0 || !has_values_) return;
    append(draws, "layers.values", values_.data(), values_.size());
    if (spreads_.size() > 0) append(draws, "layers.spreads", spreads_.data(), spreads_.size());
  }

  [[nodiscard]] std::uint64_t draws() const { return draws_; }

  void persist(const Archive& archive) {
    archive.field("layers.draws", draws_);
    if (rest_.absences.size() > 0) {
      differences_.persist(archive.within("differences.sums"));
      rest_.persist(archive.within("differences.sums.rest"));
    }
    if (!has_values_) return;
    own_.persist(archive.within("layers.sums.own"));
    archive.field("layers.sums.own.variances", variances_);
    if (people_.size() == 0) return;
    archive.field("layers.sums.people", people_);
    archive.field("layers.sums.people_squares", people_squares_);
  }

 private:
  // A group's step is the mean of its people's, weighted by their precisions as estimates of it.
  template <class Score>
  void add_own(const Entries& entries, const Vector& factors, const Score& scoring) {
    const People* people = entries.people();
    Matrix weights = Matrix::Constant(entries.size(), entries.groups(), 1e-100);
    Matrix steps = Matrix::Zero(entries.size(), entries.groups());
    const auto first = static_cast<int>(people == nullptr ? 0 : entries.groups());
    for (int set = first; set < entries.sets(); ++set) {
      const int g = people == nullptr ? set : people->group(set - first);
      Scoring own = scoring(set, g);
      if (own.steps.size() == 0) continue;
      if (people != nullptr) own.variances += people->variances(entries.values().row(g));
      weights.col(g) += own.variances.cwiseInverse();
      steps.col(g) += own.steps.cwiseQuotient(own.variances);
    }
    steps = factors.asDiagonal() * steps.cwiseQuotient(weights);
    for (Index k = 0; k < steps.size(); ++k) own_.add(k, 1, values_(k), steps(k));
    own_.weight += 1;
    variances_ += factors.cwiseAbs2().asDiagonal() * weights.cwiseInverse();
  }

  std::vector<Index> pairs_;
  bool has_values_;
  Graph empty_;  // which gives only the size
  EdgeSums differences_;
  RestSums rest_;
  Matrix variances_;
  OwnSums own_;
  Matrix people_;
  Matrix people_squares_;
  std::uint64_t thin_;
  std::uint64_t draws_ = 0;
  Matrix values_;
  Vector spreads_;
};

}  // namespace edgewise::detail
