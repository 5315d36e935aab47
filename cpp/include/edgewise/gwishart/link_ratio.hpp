// The prior ratio R of a whole link: the formula of link_formula.hpp, times exp(offset).
//
// Its slope and the offsets are learned as in calibration.hpp, with the weight of the annealed walk
// in place of f. The closed form is further off for a block than for an edge, so the exchange
// learns them too: there they change how often a flip is accepted, but not the law of the chain.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/gwishart/annealed_walk.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/link_formula.hpp>
#include <edgewise/gwishart/offset_sums.hpp>
#include <edgewise/gwishart/prior_ratio.hpp>

namespace edgewise::detail {

template <GraphType G>
class LinkRatio {
 public:
  LinkRatio(const GWishart& law, RatioMode mode, const G& graph)
      : formula_(law, false),
        mode_(mode),
        slope_(mode == RatioMode::closed_form ? 0 : 1),
        offsets_(Matrix::Zero(graph.group_count(), graph.group_count())),
        auxiliary_(diagonal_start(view(law))),
        sums_(graph.link_capacity()) {}

  [[nodiscard]] bool fits(const G& graph) const {
    return offsets_.rows() == graph.group_count() && sums_.size() == graph.link_capacity();
  }

  [[nodiscard]] double log_ratio(const G& graph, int a, int b) const {
    const LinkFormula formula = formula_of(graph, a, b);
    return formula.value(slope_) + (formula.is_exact() ? 0 : offsets_(a, b));
  }

  /// The second stage of a flip that was proposed with `log_ratio`.
  bool confirms(const G& graph, int a, int b, Random& random) const {
    return mode_ != RatioMode::exchange ||
           exchange_accepts(formula_, graph.ordinary(), link_of(graph, a, b),
                            log_ratio(graph, a, b), random);
  }

  void adapt(const G& graph, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    const Stage stage = calibration_stage(iteration, warmup);
    if (stage == Stage::idle || mode_ == RatioMode::closed_form) return;
    const Vector estimates = measure(graph, random);
    if (stage == Stage::early) {
      SlopeStep step;
      for_each_numbered(graph, [&](Index link, int a, int b) {
        step.add(graph.has_link(a, b), estimates(link), formula_of(graph, a, b).derivative(slope_));
      });
      slope_ = step.from(slope_);
      return;
    }
    for_each_numbered(graph, [&](Index link, int a, int b) {
      sums_.add(link, graph.has_link(a, b), estimates(link));
    });
    sums_.close_snapshot();
    if (stage == Stage::last) freeze(graph);
  }

  void persist(const Archive& archive) {
    if (mode_ == RatioMode::closed_form) return;
    const Archive part = archive.within("calibration");
    part.field("slope", slope_);
    part.field("offsets", offsets_);
    auxiliary_.persist(part);
    sums_.persist(part);
    summary_.persist(part);
  }

 private:
  template <class Visit>
  static void for_each_numbered(const G& graph, const Visit& visit) {
    Index link = 0;
    for_each_link(graph, [&](int a, int b) { visit(link++, a, b); });
  }

  [[nodiscard]] LinkFormula formula_of(const G& graph, int a, int b) const {
    return {formula_, graph.ordinary(), link_of(graph, a, b)};
  }

  Vector measure(const G& graph, Random& random) {
    const LawView law = view(formula_.law());
    const Graph& ordinary = graph.ordinary();
    const int sweeps = std::clamp(400 / (graph.group_count() * graph.group_count()), 2, 15);
    Vector estimates = Vector::Zero(graph.link_capacity());
    gibbs_.sweep(auxiliary_, ordinary, law, random, 3);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      gibbs_.sweep(auxiliary_, ordinary, law, random, 1);
      for_each_numbered(graph, [&](Index link, int a, int b) {
        if (sweep % 2 == 1) std::swap(a, b);
        double error = 0;
        if (!formula_of(graph, a, b).is_exact()) {
          error = walk_.run(auxiliary_, ordinary, link_of(graph, a, b), law, random) +
                  (graph.has_link(a, b) ? 1 : -1) * log_ratio(graph, a, b);
        }
        estimates(link) += std::exp(std::clamp(error, -100.0, 100.0));
      });
    }
    return estimates / sweeps;
  }

  void freeze(const G& graph) {
    Vector offsets = sums_.offsets();
    for_each_numbered(graph, [&](Index link, int a, int b) {
      offsets_(a, b) = offsets_(b, a) = offsets(link);
      offsets(link) = log_ratio(graph, a, b) - formula_of(graph, a, b).value(0);
    });
    summary_ = OffsetSummary::of(offsets);
  }

  RatioFormula formula_;
  RatioMode mode_;
  double slope_;
  Matrix offsets_;
  Precision auxiliary_;
  OffsetSums sums_;
  OffsetSummary summary_;
  ColumnGibbs gibbs_;
  AnnealedWalk walk_;
};

}  // namespace edgewise::detail
