// What `fit` chooses where its caller has not, in both languages.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/spec/division.hpp>
#include <edgewise/spec/lengths.hpp>
#include <edgewise/spec/rough.hpp>
#include <optional>
#include <string>
#include <vector>

namespace edgewise::detail {

inline constexpr int most_variables_of_a_small_table = 50;

/// Whether a column of numbers has many levels for its length, and none that dominates.
inline bool is_continuous(const Eigen::Ref<const Vector>& cells) {
  const Index step = 1 + cells.size() / 20'000;  // that many rows are enough to tell
  const Ranks ranks(cells(Eigen::seq(0, cells.size() - 1, step)));
  const double seen = count(ranks.rows);
  int largest = 0;
  for (int level = 0; level < ranks.levels(); ++level)
    largest = std::max(largest, count(ranks.at_level(level)));
  return ranks.levels() > std::min(10.0, seen / 2) && largest < std::max(5.0, seen / 4);
}

/// Latent ranks double the Monte Carlo variance. In a small table, making up for that takes
/// seconds.
inline int usual_thin(const RowsSpec& set) {
  return family_of(set).is_ranked && !set.diary && set.values.size() <= 20'000 ? 2 : 1;
}

/// The cost of an exact prior draw grows steeply with the size of a prime component. Up to here a
/// default run takes seconds even on the worst graphs.
inline bool takes_the_exchange(int size) { return size <= 10; }

/// The exchange cannot draw on a large dense graph, the other kernels leave one slowly, and any
/// needs time to thin it out before the prior ratio is calibrated.
inline bool starts_apart(const std::string& kernel, bool asks_for_exchange, double warmup) {
  return (kernel == "sweep" || kernel == "joint-sweep" || kernel == "birth-death") &&
         !asks_for_exchange && warmup >= 100;
}

/// The shares of the edges that such starts have. Random blocks can trap a chain, so with groups
/// there are only the empty and the full graph.
inline std::vector<double> start_densities(int size, bool has_groups) {
  if (has_groups) return {0, 1};
  const double densest = std::min(1.0, dense_degree / (size - 1));
  return {0, densest, densest / 2, densest / 6};
}

inline bool is_small_and_long(int size, double rows) {
  return size <= most_variables_of_a_small_table && rows >= 10 * size;
}

/// Nothing for a table that is small, and long enough to tell its own density. No table is that
/// with factors, since a dense graph can take their place.
///
/// Under a flat prior the graph of few rows comes out empty. That of many variables can come out
/// nearly full, since with a learned scale a denser graph admits more edges. This prior is worth as
/// many pairs as a large graph has, which holds the edge probability half way to its own mean.
inline std::optional<BetaLaw> few_neighbours(int size, double rows, bool has_factors) {
  if (!has_factors && (size <= 10 || is_small_and_long(size, rows))) return std::nullopt;
  const auto pairs = static_cast<double>(pair_count(size));
  const double edges = std::min(usual_degree * size / 2, 0.3 * pairs);
  const double worth = has_factors ? 1 : std::min(1.0, size / 100.0);
  return BetaLaw{.a = std::max(std::nearbyint(worth * edges), 1.0),
                 .b = std::nearbyint(worth * (pairs - edges))};
}

/// The graph between subjects has few rows, so it is expected to be sparse.
/// Layers bring the slab, which on so few rows keeps fewer edges than its graph prior says.
inline BetaLaw between_prior(int size, bool has_layers) {
  return {.a = has_layers ? 3.0 : 1.0, .b = std::max(4.0, size / 2.0)};
}

/// The share of each variable's variance that the others leave unexplained. It is empty where that
/// says nothing of the kernel's work, or the rows are too few to tell.
inline Vector unexplained_shares(const RowsSpec& set) {
  if (set.diary || set.factors > 0 || 3 * set.nodes() > set.rows()) return {};
  const Matrix scatter = rough_scatter(set).xtx;
  Matrix correlations = in_units(scatter, diagonal_roots(scatter));
  correlations.diagonal().array() += 1e-5;
  return inverse(correlations).diagonal().cwiseInverse();
}

/// Whether the others explain so much of some variable that the sweep alone is slow.
inline bool is_collinear(const RowsSpec& set) {
  return (unexplained_shares(set).array() < 0.05).any();
}

/// The joint sweep needs few variables.
inline bool takes_the_joint_sweep(const RowsSpec& set) {
  return set.nodes() <= most_variables_of_a_small_table && is_collinear(set);
}

/// Among collinear variables a chain can keep one of two bundles of edges for thousands of
/// iterations. Four chains then agree on the same one in some runs of a hundred, and eight hardly
/// ever.
inline bool needs_more_chains(const std::vector<RowsSpec>& sets) {
  return sets.size() == 1 && sets[0].nodes() <= most_nodes_for_all_chains && is_collinear(sets[0]);
}

/// A scatter has already lost a row to the mean, and one to each covariate.
inline bool has_few_rows(const RowsSpec& set) {
  const double spent = set.reduced ? 0 : static_cast<double>(1 + set.covariates.cols());
  return !set.diary && set.rows() - spent < 45;
}

/// Why the G-Wishart suits a table better than the learned slab, or nothing if it does not.
inline std::optional<std::string> against_the_slab(const RowsSpec& set) {
  if (!set.contrasts.empty()) return std::nullopt;  // which have no other prior
  if (set.diary) return "the rows are repeated measures";
  if (has_few_rows(set)) return "there are too few rows to learn how strong edges are";
  if (set.factors > 0 && set.nodes() > 100) return "hidden factors act on many variables";
  if (takes_the_joint_sweep(set)) return "some variables are nearly collinear";
  if (set.nodes() > most_variables_of_a_small_table &&
      2 * (unexplained_shares(set).array() < 0.2).count() > set.nodes()) {
    return "most of the many variables are nearly collinear";
  }
  return std::nullopt;
}

/// With the probability `none` no edge differs, and otherwise their share has a beta law.
struct DifferenceAdvice {
  double none;
  BetaLaw share;
};

/// Under layers the share is often small or near one, and whole networks can differ in their scales
/// too. For one network or two, that anything differs is then about as likely as not.
inline DifferenceAdvice advised_differences(bool has_layers, bool has_lags) {
  if (!has_layers) return {.none = 0.5, .share = {.a = 1, .b = 4}};
  return {.none = has_lags ? 0.8 : 0.65, .share = {.a = 0.5, .b = 0.25}};
}

/// Why the G-Wishart suits populations better than layers, or nothing if it does not.
inline std::optional<std::string> against_layers(const std::vector<RowsSpec>& sets) {
  if (std::ranges::any_of(sets, is_collinear)) return "some variables are nearly collinear";
  return std::nullopt;
}

/// Whether there are subjects enough, with rows enough, to tell how they differ, and so few
/// variables that this is quick.
inline bool suits_individuals(const DiarySpec& diary, int size) {
  Vector rows(count(diary.ends));
  for (int s = 0, first = 0; s < rows.size(); first = diary.ends[s++])
    rows(s) = diary.follows.segment(first, diary.ends[s] - first).sum();
  return (rows.array() >= 10).count() >= 5 && median(rows) >= 10 && size * (1 + diary.lags) <= 60;
}

/// A subject that cannot have a network of its own.
struct Obstacle {
  int subject = -1;  ///< -1 if there is only one series
  int column = -1;   ///< a measurement that it never varies; -1 if it is in several groups
};

/// Under five cells may well be equal by chance, and cannot send a variance to zero.
inline std::optional<Obstacle> against_individuals(const RowsSpec& set) {
  if (!set.diary || !set.has_subjects()) return Obstacle();
  const Nodes& ends = set.diary->ends;
  const Nodes& groups = set.diary->groups;
  for (int s = 0, first = 0; s < count(ends); first = ends[s++]) {
    for (int row = first + 1; row < ends[s] && !groups.empty(); ++row) {
      if (groups[row] != groups[first]) return Obstacle{.subject = s};
    }
    for (int j = 0; j < set.nodes() && family_of(set).is_measured; ++j) {
      const std::vector<double> cells = present(set.values.col(j).segment(first, ends[s] - first));
      if (cells.size() >= 5 && std::ranges::min(cells) == std::ranges::max(cells))
        return Obstacle{.subject = s, .column = j};
    }
  }
  return std::nullopt;
}

/// With two rows a day, nothing tells a good day from an effect of the first on the second.
inline bool suits_day_means(const Nodes& day_ends, int lags) {
  int long_days = 0;
  for (int day = 0, first = 0; day < count(day_ends); first = day_ends[day++])
    long_days += day_ends[day] - first >= std::max(lags, 1) + 2 ? 1 : 0;
  return long_days >= 10;
}

struct GraphAdvice {
  BetaLaw density;
  bool has_hubs = false;
};

/// Nothing where the flat beta-Bernoulli prior serves. `is_short` if the G-Wishart was chosen for
/// want of rows.
///
/// Weak edges are part of the slab's answer, so a small table is left to find its own density,
/// unless it has hardly more rows than columns. In a long table each pair has the evidence that it
/// needs, and hubs would only slow the chains.
inline std::optional<GraphAdvice> advised_graph(int size, double rows, bool has_factors,
                                                bool has_slab, bool is_short) {
  const bool is_small = !has_factors && size <= most_variables_of_a_small_table;
  if (has_slab) {
    const BetaLaw free{.a = 3, .b = 3};
    const BetaLaw firm = few_neighbours(size, 0, has_factors).value_or(free);
    return GraphAdvice{.density = is_small && rows > 2 * size ? free : firm,
                       .has_hubs = !is_small_and_long(size, rows)};
  }
  std::optional<BetaLaw> law = few_neighbours(size, rows, has_factors);
  if (!law) return std::nullopt;
  // A firmer prior would let false edges into a graph that is sparser than it expects.
  if (is_short && is_small && rows > 1.5 * size) law = {.a = 3, .b = 9};
  return GraphAdvice{.density = *law, .has_hubs = is_short};
}

}  // namespace edgewise::detail
