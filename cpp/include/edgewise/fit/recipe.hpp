// A whole run, with all that its caller left unsaid filled in by spec/advice.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/fit/table.hpp>
#include <edgewise/spec/work.hpp>
#include <memory>
#include <optional>
#include <random>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct Recipe {
  ModelSpec model;
  Moves moves;
  GraphPrior graph_prior = GraphPrior::uniform();
  std::optional<ClusterPrior> clusters = {};
  std::optional<OddsPrior> odds = {};
  std::vector<double> start_shares = {0};  ///< which the chains take in turn
  std::uint64_t seed = 0;
  int chains = 4;
  int threads = 1;
  std::int64_t draws = 1000;  ///< of the first round
  ChainOptions lengths = {};
  std::optional<double> error = {};  ///< nothing if the first round is the only one
  Lengths caps = {};
  std::uint64_t approach = 0;  ///< the first, of a warm-up that ends when the chains have met

  [[nodiscard]] bool calibrates() const { return !model.wishart.slab && !moves.is_exchange; }

  [[nodiscard]] Warmup warmup_after(std::uint64_t iterations) const {
    return warmup_with(iterations, moves.size, calibrates(), model.wishart.slab.has_value());
  }

  [[nodiscard]] double work(double edges) const { return model_work(model.sets, moves, edges); }

  [[nodiscard]] ChainPlan plan(int chain) const {
    Graph start(moves.size);
    Random random(0, chain);
    const double share = start_shares[chain % start_shares.size()];
    for (int j = 0; j < moves.size; ++j) {
      for (int i = 0; i < j; ++i) start.set_edge(i, j, random.uniform() < share);
    }
    return {.kernel = moves.kernel,
            .graph_prior = graph_prior,
            .clusters = clusters,
            .jump = {},
            .start = start,
            .random = Random(seed, chain),
            .options = lengths,
            .odds = odds,
            .approach = approach};
  }
};

inline GraphPrior beta_bernoulli(const BetaLaw& law) {
  return GraphPrior::beta_bernoulli(law.a, law.b);
}

inline ModelSpec model_of(std::vector<RowsSpec> sets) {
  const RowsSpec& first = sets.front();
  const int size = first.variables();
  const bool is_alone = sets.size() == 1;
  const bool has_own_units = is_alone && family_of(first).has_depths;
  const Vector scale =
      has_own_units ? Vector(rough_variances(first).head(size)) : Vector::Ones(size);
  const bool is_exact = is_alone && takes_the_exchange(size);
  ModelSpec model{
      .sets = {},
      .wishart = {.precision_prior = diagonal_law(3, scale),
                  .scale = ScalePrior(),
                  .options = {.ratio = is_exact ? RatioMode::exchange : RatioMode::calibrated},
                  .groups = {}}};
  if (first.diary && first.has_subjects())
    model.between_prior = beta_bernoulli(between_prior(size, first.diary->is_divided()));
  model.sets = std::move(sets);
  return model;
}

inline std::vector<ScoredPair> scored_pairs(const std::vector<KnownPair>& given, int size) {
  std::set<std::pair<int, int>> seen;
  double largest = 0;
  for (const auto& [a, b, score] : given) {
    require(a != b && std::min(a, b) >= 0 && std::max(a, b) < size && std::isfinite(score),
            "each pair of knowledge needs two different columns of the table, and a finite score");
    require(seen.insert(std::minmax(a, b)).second, "knowledge has a repeated pair; list each once");
    largest = std::max(largest, std::abs(score));
  }
  require(given.empty() || largest > 0, "every score of knowledge is zero");
  std::vector<ScoredPair> listed;
  listed.reserve(given.size());
  for (const auto& [a, b, score] : given)
    listed.push_back({.i = a, .j = b, .score = score / largest});
  return listed;
}

inline void choose_priors(Recipe& recipe, const FitOptions& options) {
  const std::vector<RowsSpec>& sets = recipe.model.sets;
  const int size = recipe.moves.size;
  double rows = 0;
  for (const RowsSpec& set : sets) {
    rows += set.reduced || set.counts.size() > 0
                ? set.rows()
                : static_cast<double>((!set.values.array().isNaN()).rowwise().any().count());
  }
  const std::string& name = options.precision_prior;
  require(name == "auto" || name == "learned-slab" || name == "g-wishart",
          "precision_prior must be auto, learned-slab or g-wishart");
  const bool suits_slab =
      !options.clusters && !(sets.size() == 1 ? against_the_slab(sets[0]) : against_layers(sets));
  const bool has_slab = sets[0].is_divided() || !sets[0].persons.empty() ||
                        !sets[0].contrasts.empty() ||
                        (name == "auto" ? suits_slab : name == "learned-slab");
  if (WishartPlan& wishart = recipe.model.wishart; has_slab) {
    wishart.precision_prior = diagonal_law(usual_slab_df, diagonal_of(wishart.precision_prior));
    wishart.scale.reset();
    wishart.slab = {.rows = rows};
  }
  if (const auto& diary = sets[0].diary; sets.size() > 1 || (diary && !diary->groups.empty())) {
    const auto [none, share] = advised_differences(has_slab, sets[0].lags() > 0);
    recipe.model.differences.emplace(size, none, share.a, share.b);
  }

  const bool is_short = name == "auto" && sets.size() == 1 && has_few_rows(sets[0]);
  const auto [density, suits_hubs] =
      advised_graph(size, rows, sets[0].factors > 0, has_slab, is_short)
          .value_or(GraphAdvice{.density = {.a = 1, .b = 1}});
  const bool has_hubs =
      options.hubs.value_or(suits_hubs && !options.clusters && !options.edge_probability);
  require(int{options.clusters} + int{has_hubs} + int{options.edge_probability.has_value()} <= 1,
          "clusters and hubs each learn the edge_probability, so give only one of the three");
  const double chance = options.edge_probability.value_or(density.mean());
  recipe.graph_prior =
      options.edge_probability ? GraphPrior::bernoulli(chance) : beta_bernoulli(density);
  if (options.clusters) recipe.clusters.emplace();
  if (!has_hubs && options.knowledge.empty()) return;
  if (options.clusters) refuse_conflict("StochasticBlocks", "knowledge");
  OddsPrior& odds = recipe.odds.emplace(OddsPrior{.hub_spread = has_hubs ? usual_hub_spread : 0,
                                                  .listed = scored_pairs(options.knowledge, size)});
  if (options.edge_probability) {
    odds.given.setConstant(size, size, chance / (1 - chance));
  } else {
    odds.density = density;
  }
}

inline void choose_moves(Recipe& recipe, const FitOptions& options) {
  const std::vector<RowsSpec>& sets = recipe.model.sets;
  const int size = recipe.moves.size;
  const WishartPlan& wishart = recipe.model.wishart;
  recipe.moves.is_exchange = !wishart.slab && wishart.options.ratio == RatioMode::exchange;
  if (wishart.slab && (sets.size() > 1 || sets[0].is_divided())) {
    recipe.moves.kernel = "layer-sweep";
  } else if (sets.size() > 1) {
    recipe.moves.kernel =
        std::ranges::any_of(sets, needs_pins) ? "pinned-population-sweep" : "population-sweep";
  } else if (!wishart.slab && takes_the_joint_sweep(sets[0])) {
    recipe.moves.kernel = "joint-sweep";
  }
  if (starts_apart("sweep", false, options.warmup.value_or(usual_warmup)))
    recipe.start_shares = start_densities(size, false);
}

inline void choose_lengths(Recipe& recipe, const FitOptions& options) {
  for (const auto& number : {options.draws, options.chains, options.thin, options.threads})
    require(number.value_or(1) >= 1, "draws, chains, thin and threads must be at least 1");
  require(options.warmup.value_or(0) >= 0 &&
              std::max(options.chains, options.threads).value_or(1) <= 1024,
          "warmup must not be negative, and there can be at most 1024 chains or threads");
  require(!options.error || (!options.draws && *options.error > 0 && *options.error < 1),
          "error must lie between 0 and 1, and cannot be given with draws");
  const RowsSpec& first = recipe.model.sets.front();
  const int thin = recipe.model.sets.size() == 1 ? usual_thin(first) : 1;
  const bool is_brief =
      !options.warmup && !options.clusters && shows_its_approach(recipe.model.sets);
  if (!options.draws) {
    recipe.error = options.error.value_or(usual_error);
    recipe.caps = advised_lengths(
        first.nodes(), first.factors > 0, recipe.model.wishart.slab.has_value(), is_brief,
        !options.chains && needs_more_chains(recipe.model.sets), usual_work, patience(first),
        options.thin ? std::nullopt : std::optional(thin),
        [&](double edges) { return recipe.work(edges); });
  }
  const Lengths& advised = recipe.caps;
  recipe.chains = options.chains.value_or(advised.chains.value_or(recipe.chains));
  recipe.draws = options.draws.value_or(advised.draws.value_or(recipe.draws));
  recipe.lengths.warmup = options.warmup.value_or(advised.warmup.value_or(usual_warmup));
  recipe.lengths.thin = options.thin.value_or(advised.thin.value_or(thin));
  recipe.lengths.block_length =
      block_length_for(recipe.draws * recipe.lengths.thin, recipe.error.has_value());
  if (is_brief) {
    recipe.approach = first_approach(first.nodes(), recipe.work(usual_degree * first.nodes() / 2));
    recipe.lengths.warmup = recipe.warmup_after(recipe.approach).whole;
  }
  recipe.threads = options.threads.value_or(std::max(1U, std::thread::hardware_concurrency()));
  recipe.model.wishart.options.threads = std::max(recipe.threads / recipe.chains, 1);
}

/// `sets` are as `sets_of` gives them, with any components from outside the library added.
inline Recipe specified(std::vector<RowsSpec> sets, const FitOptions& options) {
  finish(sets, options.factors);
  const int size = sets.front().variables();
  Recipe recipe{.model = model_of(std::move(sets)), .moves = {.size = size}};
  recipe.seed = options.seed ? *options.seed : std::random_device()();
  choose_priors(recipe, options);
  choose_moves(recipe, options);
  choose_lengths(recipe, options);
  return recipe;
}

inline Recipe specified(const Columns& rows, const FitOptions& options) {
  return specified(sets_of(rows.matrix(), options), options);
}

}  // namespace edgewise::detail
