// The posterior odds of each edge, with their error, or a bound where the draws support no more.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/estimates/errors.hpp>
#include <vector>

namespace edgewise::detail {

struct EdgeOdds {
  Vector log_odds;
  Vector errors;  ///< of those; NaN for a bound
  /// 1 for a lower bound, -1 for an upper one, and else 0.
  Eigen::Matrix<std::int8_t, Eigen::Dynamic, 1> sides;
  std::vector<Index> rough;  ///< the strong edges, for which a better estimate is worth seeking
};

/// How long the chains could stay away from a state that they missed: they are taken to be as slow
/// to leave it as they are on the slower of the edges in doubt.
inline double unseen_stay(const Eigen::Ref<const Vector>& probabilities,
                          const Eigen::Ref<const Vector>& errors, const Visits& visits) {
  std::vector<double> stays;
  for (Index pair = 0; pair < errors.size(); ++pair) {
    const double mean = probabilities(pair);
    if (std::abs(mean - 0.5) < 0.45)
      stays.push_back(visits.iterations * errors(pair) * errors(pair) / (mean * (1 - mean)));
  }
  if (stays.empty()) return 2 * visits.stay;
  const auto slow = stays.begin() + static_cast<Index>(0.9 * static_cast<double>(stays.size() - 1));
  std::ranges::nth_element(stays, slow);
  return std::max(2 * visits.stay, *slow);
}

/// `prior` has the prior's log odds, of each pair or of all: NaN if an edge is forced or forbidden.
inline EdgeOdds edge_odds(const Eigen::Ref<const Vector>& probabilities,
                          const Eigen::Ref<const Vector>& errors,
                          const Eigen::Ref<const Vector>& prior, const Visits& visits) {
  // Relative errors of the less likely state's probability: beyond the first a better estimate is
  // sought, and beyond the second there is only a bound, which lies that many errors out.
  constexpr double rough = 0.15;
  constexpr double useless = 0.4;
  constexpr double margin = 4;
  const Index size = probabilities.size();
  require(errors.size() == size && (prior.size() == size || prior.size() == 1),
          "each edge needs an error and a prior");
  const double stay = unseen_stay(probabilities, errors, visits);
  EdgeOdds odds{.log_odds = Vector(size), .errors = Vector(size), .sides = {}, .rough = {}};
  odds.sides.setZero(size);
  for (Index pair = 0; pair < size; ++pair) {
    const double mean = probabilities(pair);
    const bool is_free = std::isfinite(prior(prior.size() == 1 ? 0 : pair));
    const std::int8_t sign = mean > 0.5 ? 1 : -1;
    const double error = std::hypot(errors(pair), visits.weight(mean, stay));
    double rare = std::min(mean, 1 - mean);
    if (is_free && mean > 0.9 && error > rough * rare) odds.rough.push_back(pair);
    const double limit = std::min(rare + margin * error, 0.99);
    const bool is_bound = error > useless * rare && (limit < 0.5 || rare == 0);
    if (is_bound) rare = limit;
    odds.log_odds(pair) = sign * (std::log1p(-rare) - std::log(rare));
    odds.errors(pair) = is_bound || !is_free ? not_a_number : error / (rare * (1 - rare));
    if (is_bound && is_free) odds.sides(pair) = sign;
  }
  return odds;
}

}  // namespace edgewise::detail
