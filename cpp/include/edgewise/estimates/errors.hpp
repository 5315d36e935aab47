// The Monte Carlo errors of the probabilities of edges, from the sums of chain/running_sums.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/quantiles.hpp>
#include <vector>

namespace edgewise::detail {

/// How well a run can have seen a state that is rare.
struct Visits {
  double iterations;  ///< of all the chains
  double stay = 1;    ///< that pass before the kernel looks again at a link that it has flipped
  /// Whether each iteration gives every edge's conditional probability.
  bool averages_odds = false;

  /// The weight of one visit of that length. Conditional odds tell how unlikely an absent edge is
  /// without any. Those of a strong edge do not, since its absence would move the rest of K.
  [[nodiscard]] double weight(double probability, double length) const {
    const bool is_told = averages_odds && probability > 0 && probability < 0.5;
    return is_told ? 0 : std::min(length / iterations, 1.0);
  }
};

/// The sums of some pairs. S and W are those of an edge and of the weight in a finished block.
struct Tally {
  Matrix by_chain;            ///< the probabilities, with a column for each chain
  Vector weights;             ///< of each chain
  Vector squares;             ///< ΣS²
  Vector products;            ///< ΣSW
  double block_weight = 0;    ///< ΣW
  double weight_squares = 0;  ///< ΣW²
  double blocks = 0;

  [[nodiscard]] Vector probabilities() const {
    return by_chain.lazyProduct(weights / weights.sum()).cwiseMin(1);
  }

  /// The larger of two standard errors: from blocks of iterations, and from whole chains.
  ///
  /// Blocks give a precise estimate, but too small a one if the chains mix slowly; chains give a
  /// rough one that holds even then. Neither knows of a state that was never visited, so the error
  /// is at least the weight of one visit.
  [[nodiscard]] Vector errors(const Vector& means, const Visits& visits) const {
    require(by_chain.cols() == weights.size() && by_chain.rows() == means.size() &&
                squares.size() == means.size() && products.size() == means.size(),
            "the sums of the edges differ in size");
    if (blocks < 2) return Vector::Constant(means.size(), infinity);
    const Eigen::ArrayXd shares = weights / weights.sum();
    const auto chains = static_cast<double>(weights.size());
    return Vector::NullaryExpr(means.size(), [&](Index pair) {
      const double mean = means(pair);
      double variance = (squares(pair) - 2 * mean * products(pair) + mean * mean * weight_squares) /
                        (block_weight * block_weight) * blocks / (blocks - 1);
      if (chains > 1) {
        const auto gaps = (by_chain.row(pair).transpose().array() - mean) * shares;
        variance = std::max(variance, gaps.square().sum() * chains / (chains - 1));
      }
      return std::max({std::sqrt(std::max(variance, 0.0)), visits.weight(mean, visits.stay),
                       std::numeric_limits<double>::min()});
    });
  }
};

}  // namespace edgewise::detail
