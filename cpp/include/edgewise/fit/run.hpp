// Running a recipe in rounds until its chains agree, and gathering its results.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/estimates/tilting.hpp>
#include <edgewise/fit/gather.hpp>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline Visits visits_of(const Recipe& recipe, const Chains& chains) {
  return {.iterations = chains.iterations(), .averages_odds = !recipe.moves.is_exchange};
}

struct Standing {
  double error = 0;  ///< the largest, on any graph of the run
  double edges = 0;  ///< expected in the first
  double effective_size = 0;
  bool do_chains_agree = false;
  bool do_estimates_agree = true;
};

inline Standing standing_of(const Recipe& recipe, Chains& chains) {
  chains.read_sums();
  Standing standing;
  double gap = 0;
  for (const std::string prefix :
       {"", "between.", "model.lagged.", "model.differences.", "model.lagged.differences."}) {
    if (!chains.has(prefix + "sums.edges")) continue;
    const Tally tally = chains.tally(prefix + "sums.");
    const Vector means = tally.probabilities();
    if (prefix.empty()) standing.edges = means.sum();
    standing.error =
        std::max(standing.error, tally.errors(means, visits_of(recipe, chains)).maxCoeff());
    const auto each = tally.by_chain.rowwise();
    gap = std::max(gap, (each.maxCoeff() - each.minCoeff()).maxCoeff());
  }
  const Mixing worst = chains.worst_mixing();
  standing.do_chains_agree = chains_agree(chains.draws(), worst.rhat, worst.bulk_size, gap);
  standing.effective_size = worst.bulk_size;
  if (recipe.approach > 0) {
    standing.do_estimates_agree = estimates_agree(chains.largest_gap("sums.partial_correlations"),
                                                  recipe.model.sets.front().rows());
  }
  return standing;
}

/// For a model of a scatter alone, short runs on tilted data find the odds of its strong edges.
inline void refine(EdgeOdds& odds, const Recipe& recipe, const Chains& chains, double edges) {
  const RowsSpec& set = recipe.model.sets.front();
  if (recipe.model.sets.size() > 1 || !set.reduced || set.factors > 0) return;
  Recipe swept = recipe;
  swept.moves.kernel = "sweep";
  swept.lengths = {.warmup = Tilting::warmup};
  swept.approach = 0;
  ChainPlan plan = swept.plan(recipe.chains);
  plan.start = chains.last_graph();
  const auto make = [&](const Matrix& scatter) {
    swept.model.sets[0].reduced =
        std::make_shared<const Scatter>(Scatter{.xtx = scatter, .n = set.reduced->n});
    return Assembly(swept.model, 1).chain(plan);
  };
  std::vector<Tilting::Link> links;
  links.reserve(odds.rough.size());
  for (const Index pair : odds.rough) links.push_back({pair});
  Tilting(set.reduced->xtx, make, Tilting::usual_work / swept.work(edges)).refine(odds, links);
}

inline void add_edges(FitContents& result, const Recipe& recipe, const Chains& chains) {
  const int size = recipe.moves.size;
  const Tally tally = chains.tally("sums.");
  const Visits visits = visits_of(recipe, chains);
  const Vector means = tally.probabilities();
  const Vector errors = tally.errors(means, visits);
  const Vector prior = chains.rest().array().log();
  EdgeOdds odds = edge_odds(means, errors, prior, visits);
  if (!result.was_stopped) refine(odds, recipe, chains, means.sum());
  auto& matrices = result.matrices;
  matrices["edge probabilities"] = from_pairs(means, size);
  matrices["errors"] = from_pairs(errors, size);
  matrices["partial correlations"] = from_pairs(chains.mean("sums.partial_correlations"), size, 1);
  matrices["Bayes factors"] = from_pairs((odds.log_odds - prior).array().exp(), size, not_a_number);
  matrices["bounds"] = from_pairs(odds.sides.cast<double>(), size);
}

/// False if the caller has ended the run.
inline bool advance_to(std::uint64_t goal, std::int64_t draws, double edges, Chains& chains,
                       const Recipe& recipe, const FitOptions& options) {
  const std::uint64_t planned = recipe.lengths.warmup + draws * recipe.lengths.thin;
  goal = std::min(goal, planned);
  const double turns = std::ceil(static_cast<double>(recipe.chains) / recipe.threads);
  const auto batch = static_cast<std::uint64_t>(1 + 1e8 / (turns * recipe.work(edges)));
  while (chains.iteration() < goal) {
    chains.advance(std::min(batch, goal - chains.iteration()));
    const FitProgress progress{.iteration = chains.iteration(), .planned = planned};
    if (options.progress && !options.progress(progress)) return false;
  }
  return true;
}

/// Lengthens the recipe's warm-up until the chains have met. False as above.
inline bool meet(Chains& chains, Recipe& recipe, const FitOptions& options) {
  double edges = usual_degree * recipe.moves.size / 2;
  while (recipe.approach > 0) {
    if (!advance_to(recipe.approach, recipe.draws, edges, chains, recipe, options)) return false;
    const auto [reached, has_met] = chains.approach();
    edges = reached;
    const double work =
        most_work(recipe.moves.size, recipe.model.sets.front().factors > 0, usual_work, 1);
    const auto longer = next_approach(recipe.approach, work / recipe.work(edges));
    if (has_met || !longer) break;
    const Warmup warmup = recipe.warmup_after(*longer);
    chains.plan_warmup(warmup);
    recipe.approach = warmup.approach;
    recipe.lengths.warmup = warmup.whole;
  }
  return true;
}

inline Fit run(Recipe recipe, const FitOptions& options) {
  const RowsSpec& first = recipe.model.sets.front();
  FitContents result{.model = first.family, .seed = recipe.seed, .factors = first.factors};
  result.precision_prior = recipe.model.wishart.slab ? "learned-slab" : "g-wishart";
  Chains chains(recipe);
  Standing standing{.edges = usual_degree * first.nodes() / 2};
  result.was_stopped = !meet(chains, recipe, options);
  if (result.was_stopped) return Fit(std::move(result));
  for (std::optional<std::int64_t> draws = recipe.draws; draws;) {
    result.was_stopped =
        !advance_to(~std::uint64_t{0}, *draws, standing.edges, chains, recipe, options);
    result.draws = chains.draws();
    if (result.draws == 0) return Fit(std::move(result));
    standing = standing_of(recipe, chains);
    if (result.was_stopped || !recipe.error) break;
    if (standing.do_chains_agree && standing.do_estimates_agree && standing.error <= *recipe.error)
      break;
    const double iterations = recipe.caps.most_work / recipe.work(standing.edges);
    const double affordable = (iterations - static_cast<double>(recipe.lengths.warmup)) /
                              static_cast<double>(recipe.lengths.thin);
    draws = next_round(*draws, standing.error, standing.effective_size, recipe.error,
                       std::min<double>(recipe.caps.most_draws, affordable));
  }
  const bool is_calibrated =
      !recipe.calibrates() ||
      std::cmp_greater_equal(recipe.lengths.warmup, least_calibration(recipe.moves.size));
  result.converged =
      standing.do_chains_agree && is_calibrated && standing.error <= options.error.value_or(1);
  add_edges(result, recipe, chains);
  add_components(result, recipe, chains);
  return Fit(std::move(result));
}

}  // namespace edgewise::detail
