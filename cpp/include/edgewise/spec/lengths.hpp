// How long `fit` runs, in both languages: its warm-up, its rounds, and its cap on work.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/chain/chain.hpp>
#include <edgewise/estimates/mixing.hpp>
#include <edgewise/spec/rows_spec.hpp>
#include <functional>
#include <optional>
#include <vector>

namespace edgewise::detail {

/// A cap on the work of each chain: about 45 seconds of one core.
inline constexpr double usual_work = 45e9;
/// Two runs with this Monte Carlo error differ by more than 0.15 on hardly any edge.
inline constexpr double usual_error = 0.045;
inline constexpr int usual_warmup = 500;
inline constexpr int least_calibration_warmup = 50;
inline constexpr double usual_degree = 5;
/// A first sweep from a denser graph would take longer than the rest of warm-up.
inline constexpr double dense_degree = 30;
/// Beyond this more than two would take too much memory, and each has to be warmed up.
inline constexpr int most_nodes_for_all_chains = 500;

/// Whether the size and the likelihood show when chains have met. The differences between networks,
/// and the slower kinds of latent value, can be on their way for long after that.
inline bool shows_its_approach(const std::vector<RowsSpec>& sets) {
  if (sets.size() != 1 || sets[0].diary || !sets[0].own_margins.empty() ||
      !sets[0].own_terms.empty())
    return false;
  return family_of(sets[0]).is_measured || family_of(sets[0]).is_ranked;
}

/// The iterations that the prior ratio needs to be calibrated.
inline int least_calibration(int size) {
  return is_very_wide(size) ? 12 : least_calibration_warmup;
}

/// The warm-up that has such an approach, and then adapts. The slab's pass needs to know which
/// edges are noisy, however wide the table.
inline Warmup warmup_with(std::uint64_t approach, int size, bool calibrates, bool has_slab) {
  constexpr int for_noise = 30;
  const std::uint64_t least =
      has_slab ? for_noise
               : std::min(least_calibration(size), calibrates ? usual_warmup : for_noise);
  return {.approach = approach, .whole = approach + std::max(approach / 2, least)};
}

/// The first approach to try. It is longer where that takes no time that anyone would notice.
inline std::uint64_t first_approach(int size, double work) {
  return is_very_wide(size) ? 15 : static_cast<std::uint64_t>(std::clamp(1e7 / work, 21.0, 300.0));
}

/// The next for chains that have not met, or nothing if it has reached a third of the `iterations`
/// that the cap on work allows.
inline std::optional<std::uint64_t> next_approach(std::uint64_t approach, double iterations) {
  const std::uint64_t longer = approach * 4 / 3;
  if (static_cast<double>(longer) > std::clamp(iterations / 3, 20.0, 1000.0)) return std::nullopt;
  return longer;
}

/// Iterations in each block of the sums, for a first round of so many. A run that may grow needs
/// blocks that are long enough for a slow edge.
inline std::uint64_t block_length_for(std::uint64_t iterations, bool may_grow) {
  const auto root = static_cast<std::uint64_t>(std::sqrt(iterations));
  return may_grow ? std::max(root, std::min<std::uint64_t>(25, iterations / 4)) : root;
}

/// The cap on the work of each chain.
inline double most_work(int size, bool has_factors, double base_work, double patience) {
  // With factors, the few edges that are slow to settle are too slow for a longer run to help.
  const double growth = std::min(size / (has_factors ? 200.0 : 100), 5.0);
  return base_work * std::max({patience, growth, std::min(size / 150.0, 20.0)});
}

/// What is nothing stays as a sampler has it.
struct Lengths {
  std::optional<int> chains;
  std::optional<int> warmup;  ///< if that does not end by itself
  std::optional<int> draws;   ///< of the first round
  std::optional<int> thin;
  double most_work = 0;
  int most_draws = 0;
};

/// The draws of each chain in a short first round, if each draw takes that much work.
inline int first_draws(int size, double work) {
  if (is_very_wide(size)) return size > 3000 ? 50 : 100;
  // The ends of an interval need some hundreds of draws in all.
  const double fewest = size > most_nodes_for_all_chains ? 160 : 120;
  return static_cast<int>(std::clamp(4e7 / work, fewest, 1000.0));
}

/// `work(edges)` is that of an iteration. `least_thin` is nothing if the thinning is not to be
/// chosen. `is_brief` if the warm-up ends when the chains have met, and short rounds follow.
/// With `has_more_chains`, twice the usual number share the usual work.
inline Lengths advised_lengths(int size, bool has_factors, bool has_slab, bool is_brief,
                               bool has_more_chains, double base_work, double patience,
                               std::optional<int> least_thin,
                               const std::function<double(double)>& work) {
  Lengths chosen;
  chosen.most_work = most_work(size, has_factors, base_work, patience);
  chosen.most_draws = size <= 30 ? 50'000 : 10'000;
  if (size > most_nodes_for_all_chains) chosen.chains = 2;
  const double each = work(usual_degree * size / 2);
  if (is_brief) {
    // The draws of a dense graph take much room, and the G-Wishart is kept for those.
    const int thin =
        std::max(least_thin.value_or(1), size > 30 && size <= 100 && !has_slab ? 2 : 1);
    if (least_thin) chosen.thin = thin;
    chosen.draws = first_draws(size, each * thin);
    if (size <= 100) chosen.most_draws = std::max(chosen.most_draws, 20'000);
    if (has_more_chains) {
      chosen.chains = 8;
      chosen.most_work /= 2;
    }
    return chosen;
  }
  if (size > 400) {
    // How dense the graph is will only show in the run, so its first round allows for a dense one.
    const double warmup =
        std::floor(chosen.most_work / 3 / work(dense_degree * size / 2) / 10) * 10;
    if (warmup < usual_warmup)
      chosen.warmup = chosen.draws = std::max(static_cast<int>(warmup), least_calibration_warmup);
  }
  if (size <= 30 || !least_thin || chosen.chains || chosen.warmup) return chosen;
  // A run that may grow long keeps only some of its draws.
  chosen.thin = static_cast<int>(
      std::clamp<double>(chosen.most_work / each / 4000, *least_thin, has_slab ? 3 : 5));
  chosen.draws = chosen.thin == 1 ? 1000 : 500;
  return chosen;
}

/// The draws that a run is to have after its next round, or nothing if it has reached `cap`.
/// Without an error that is `wanted`, it grows as fast as it may.
inline std::optional<std::int64_t> next_round(std::int64_t draws, double error,
                                              double effective_size, std::optional<double> wanted,
                                              std::optional<double> cap) {
  // An early estimate of the error is too rough to be trusted far.
  const double most = cap ? 2 : 4;
  // The error falls as the square root of the length, and the effective size grows with it.
  const double growth = wanted ? 1.1 * std::fmax(std::pow(std::min(error / *wanted, most), 2),
                                                 least_effective_size / effective_size)
                               : most;
  const auto made = static_cast<double>(draws);
  const double total =
      std::min(std::ceil(made * std::clamp(growth, 1.3, most)), std::floor(cap.value_or(infinity)));
  if (total < 1.1 * made) return std::nullopt;
  return static_cast<std::int64_t>(total);
}

}  // namespace edgewise::detail
