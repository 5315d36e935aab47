// A rough count of the nanoseconds in an iteration of one chain, by sizes alone. No rule of `fit`
// depends on a clock, so that a seed fixes its result.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/spec/division.hpp>
#include <string>
#include <vector>

namespace edgewise::detail {

struct Moves {
  int size;
  std::string kernel = "sweep";
  bool has_groups = false;
  bool is_exchange = false;
};

inline double kernel_work(const Moves& moves, double edges) {
  const double p = moves.size;
  const double degree = 2 * edges / p;
  const std::string& kernel = moves.kernel;
  double slowness = kernel == "add-remove" || kernel == "double-reversible-jump" ? 100 : 1;
  if (kernel == "reversible-jump") slowness = 5;
  if (kernel == "birth-death" || moves.has_groups) slowness = 10;
  return slowness * p * (3000 + p * (70 + 0.06 * p + 3 * degree + 0.28 * degree * degree)) +
         (kernel == "joint-sweep" ? p * p * (700 + p * p) : 0) +
         (moves.is_exchange ? 250 * p * p * p : 0);
}

inline double rows_work(const RowsSpec& set, double edges) {
  const Family& family = family_of(set);
  const double p = set.nodes();
  const auto n = static_cast<double>(set.values.rows());
  double each = family.cell_work + (family.is_measured ? 0.3 * p : 0.1 * p + 0.4 * edges / p);
  double total = 0;
  if (set.diary) {
    const double terms = p * set.lags();
    each = (family.is_measured ? 0 : 70) +
           8 * static_cast<double>(set.diary->design.within.cols()) + 0.6 * (p + terms);
    total = (1 + count(set.diary->ends) + count(set.diary->day_ends)) * (500 + 0.2 * p * p * p) +
            10 * p * terms * terms;
    if (!set.diary->day_ends.empty()) each += std::min(p, 8.0) * (2 + 0.1 * (p + terms));
  }
  if (!set.reduced) total += n * p * each;
  const auto causes = static_cast<double>(set.factors + set.covariates.cols());
  if (causes == 0) return total;
  return total + 0.1 * (3 * causes * (n + p) * (p + causes) + p * p * p / 8) +
         25 * causes * (n + p);
}

/// How often the slab's sweep is made for each draw of the latent values. Where those cost far more
/// than it does, a run would else wait for the number of weak edges at their price.
inline int slab_passes(const RowsSpec& set) {
  const double edges =
      std::min(static_cast<double>(pair_count(set.nodes())) / 2, 5.0 * set.nodes());
  const double ratio = rows_work(set, edges) / kernel_work({.size = set.nodes()}, edges);
  return static_cast<int>(std::clamp(ratio, 1.0, 3.0));
}

/// Of the four passes of a step.
inline double layers_work(const std::vector<RowsSpec>& sets) {
  const RowsSpec& first = sets.at(0);
  const LayerDesign design = first.diary ? design_of_diary(*first.diary) : design_of_members(sets);
  const double p = first.nodes();
  const double contrasts = design.groups() > 1 ? static_cast<double>(design.contrasts.cols()) : 0;
  const double people = count(design.people);
  const double entries = p * p * (0.5 + design.lags);
  double pass =
      entries * (500 + 50 * design.groups() * (1 + contrasts) + 130 * people) +
      design.sets() * (1000 + 300 * p + std::pow(p * (1 + design.lags), 3) * (1 + contrasts / 2));
  if (!first.persons.empty())
    pass += std::pow(design.groups() * p, 2) * (150 + 4 * p + 0.2 * p * p);
  return 4 * pass;
}

inline double model_work(const std::vector<RowsSpec>& sets, const Moves& moves, double edges) {
  const RowsSpec& first = sets.at(0);
  if (moves.kernel == "layer-sweep") {
    double total =
        layers_work(sets) + (first.has_subjects() ? kernel_work({.size = moves.size}, edges) : 0);
    for (const RowsSpec& set : sets) total += rows_work(set, edges);
    return total;
  }
  if (sets.size() == 1)
    return (first.has_subjects() ? 2 : 1) * kernel_work(moves, edges) + rows_work(first, edges);
  const double degree = 2 * edges / moves.size;
  double total = (moves.kernel == "pinned-population-sweep" ? 2 : 1) * std::pow(moves.size, 2) *
                 (300 + static_cast<double>(sets.size()) * degree * (20 + degree));
  for (const RowsSpec& set : sets)
    total += kernel_work({.size = moves.size}, 0) + rows_work(set, 0);
  return total;
}

/// What multiplies the usual cap on work: more for latent values that are slow to move.
inline double patience(const RowsSpec& set) {
  const Family& family = family_of(set);
  if (set.diary && set.diary->is_individual) return 4;
  return set.diary || !set.persons.empty() || !(family.is_measured || family.is_ranked) ? 2.5 : 1;
}

}  // namespace edgewise::detail
