// Learning, during warm-up, how far the formula for the prior ratio R is off.
//
// With f as in exchange.hpp, R = E[f] under G-e and 1 / R = E[1 / f] under G+e. So a Gibbs chain
// for the *prior*, on a snapshot of the current graph, measures R for every pair at once. The early
// snapshots tune the formula's slope. The later ones give each pair an offset, shrunk toward the
// mean offset as far as it is noisy. A wide graph can afford too few snapshots to tell one pair
// from another, so there the mean offset serves for all.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/offset_sums.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>
#include <optional>

namespace edgewise::detail {

class Calibration {
 public:
  Calibration(int nodes, int threads) : threads_(threads), common_(nodes) {}

  /// Call after each of the `warmup` iterations, counted from zero.
  void adapt(RatioFormula& formula, const Graph& graph, std::uint64_t iteration,
             std::uint64_t warmup, Random& random) {
    const Stage stage = calibration_stage(iteration, warmup, snapshots_for(graph.nodes()));
    if (stage == Stage::idle) return;
    Workspace& work = work_ ? *work_ : work_.emplace(formula.law(), threads_);
    const PairValues estimates = measure(work, formula, graph, random);
    if (stage == Stage::early) {
      tune_slope(formula, graph, estimates);
      return;
    }
    if (is_wide(graph.nodes())) {
      add_to_common(work, graph, estimates);
    } else {
      for (int i = 0; i < graph.nodes(); ++i) {
        for (int j = i + 1; j < graph.nodes(); ++j) {
          const Index pair = pair_index(graph.nodes(), i, j);
          work.sums.add(pair, graph.has_edge(j, i), estimates(pair));
        }
      }
      work.sums.close_snapshot();
    }
    if (stage != Stage::last) return;
    const Vector offsets = work.sums.offsets();
    const double common = work.common(0) > 0 ? std::log(work.common(0) / work.common(1)) : 0;
    work_.reset();
    freeze(formula, graph, offsets, common);
  }

  void persist(RatioFormula& formula, const Archive& archive) {
    if (archive.restoring()) {
      work_.reset();
      // A wide chain of version 0.3.0 that was measuring begins that anew.
      if (is_wide(formula.law().nodes()) ? archive.holds("common")
                                         : archive.holds("snapshots") || archive.holds("absent"))
        work_.emplace(formula.law(), threads_);
    }
    if (work_) {
      work_->auxiliary.persist(archive);
      is_wide(formula.law().nodes()) ? archive.field("common", work_->common)
                                     : work_->sums.persist(archive);
    }
    summary_.persist(archive);
    formula.persist(archive, summary_.largest > 0);
  }

 private:
  // A wider graph has dearer sweeps, and more pairs to average over.
  static std::uint64_t snapshots_for(int nodes) {
    if (is_very_wide(nodes)) return 3;
    return is_wide(nodes) ? 8 : 25;
  }

  // As large as the rest of a chain, so it exists only from the first measurement to the last.
  struct Workspace {
    Workspace(const GWishart& law, int threads)
        : auxiliary(diagonal_start(sweep_view(law))),
          sums(is_wide(law.nodes()) ? 0 : pair_count(law.nodes())),
          gibbs(threads) {}

    Precision auxiliary;
    OffsetSums sums;
    Vector common = Vector::Zero(2);  // of a wide graph: Σ of the estimates, and their number
    ColumnGibbs gibbs;
  };

  // Nearly all the pairs of a wide graph are absent.
  static void add_to_common(Workspace& work, const Graph& graph, const PairValues& estimates) {
    for (Index pair = 0; pair < estimates.size(); ++pair) work.common(0) += estimates(pair);
    for_each_edge(
        graph, [&](int i, int j) { work.common(0) -= estimates(pair_index(graph.nodes(), i, j)); });
    work.common(1) += static_cast<double>(estimates.size() - graph.edge_count());
  }

  PairValues measure(Workspace& work, const RatioFormula& formula, const Graph& graph,
                     Random& random) {
    const int p = graph.nodes();
    const SweepLaw law = sweep_view(formula.law());
    work.gibbs.sweep(work.auxiliary, graph, law, random, is_wide(p) ? 2 : 3);
    // A small graph has few pairs to average over, and its sweeps are cheap.
    const int measuring_sweeps = is_wide(p) ? 1 : std::clamp(300 / p, 3, 15);
    const double share = 0.5 / measuring_sweeps;
    PairValues estimates = PairValues::of_nodes(p);
    Vector factors(p);
    Vector reciprocals(p);
    const Route route = Route::in_order(p);
    for (int sweep = 0; sweep < measuring_sweeps; ++sweep) {
      work.gibbs.sweep(work.auxiliary, graph, law, random, route, [&](const Neighbourhood& table) {
        const int j = table.node();
        table.factors(0, p, factors.data());
        common_.open(graph, j);
        formula.reciprocals(graph, common_, 0, p, reciprocals.data());
        factors.array() *= reciprocals.array();
        for (const int i : graph.neighbours(j)) factors(i) = 1 / factors(i);
        // The bounds bind only when D is far from diagonal, where f can have no variance.
        factors = factors.cwiseMax(1e-3).cwiseMin(1e3);
        for (int i = 0; i < j; ++i) estimates.add(pair_index(p, i, j), share * factors(i));
        estimates.add(pair_index(p, j, j + 1), p - 1 - j, share, factors.data() + j + 1);
      });
    }
    if (is_wide(p)) work.gibbs.release();
    return estimates;
  }

  // Calls visit(i, j, x) on each pair i < j, with the x of ratio_formula.hpp.
  template <class Visit>
  void for_each_pair(const RatioFormula& formula, const Graph& graph, const Visit& visit) {
    for (int i = 0; i < graph.nodes(); ++i) {
      common_.open(graph, i);
      const RatioFormula::LongPaths paths = formula.long_paths(graph, common_);
      for (int j = i + 1; j < graph.nodes(); ++j) {
        visit(i, j, paths.numerator(j) / paths.denominator(j));
      }
    }
  }

  void tune_slope(RatioFormula& formula, const Graph& graph, const PairValues& estimates) {
    SlopeStep step;
    for_each_pair(formula, graph, [&](int i, int j, double x) {
      step.add(graph.has_edge(i, j), estimates(pair_index(graph.nodes(), i, j)),
               x / (1 + formula.slope() * x) / 2);
    });
    formula.set_slope(step.from(formula.slope()));
  }

  void freeze(RatioFormula& formula, const Graph& graph, const Vector& offsets, double common) {
    Vector whole(pair_count(graph.nodes()));
    formula.set_common_offset(common);
    for_each_pair(formula, graph, [&](int i, int j, double x) {
      const Index pair = pair_index(graph.nodes(), i, j);
      if (offsets.size() > 0) formula.set_offset(i, j, offsets(pair));
      whole(pair) =
          (offsets.size() > 0 ? offsets(pair) : common) + std::log1p(formula.slope() * x) / 2;
    });
    summary_ = OffsetSummary::of(whole);
  }

  int threads_;
  std::optional<Workspace> work_;
  OffsetSummary summary_;
  CommonNeighbours common_;
};

}  // namespace edgewise::detail
