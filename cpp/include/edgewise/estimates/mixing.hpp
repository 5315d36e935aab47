// R-hat and effective sample sizes of a trace that has a column for each chain, as in Vehtari,
// Gelman, Simpson, Carpenter and Bürkner (2021); and the checks that chains must pass.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/quantiles.hpp>
#include <numbers>
#include <vector>

namespace edgewise::detail {

inline constexpr double most_rhat = 1.05;
inline constexpr double least_effective_size = 100;
inline constexpr double most_disagreement = 0.2;  ///< of two chains, on the probability of an edge
inline constexpr int least_draws = 8;

/// Each chain as two, so that a drift shows as a disagreement.
inline Matrix halves(const Matrix& trace) {
  const Index half = trace.rows() / 2;
  Matrix split(half, 2 * trace.cols());
  split << trace.topRows(half), trace.bottomRows(half);
  return split;
}

/// Blom's normal scores, among the draws of all the chains.
inline Matrix rank_scores(const Matrix& trace) {
  return Ranks(trace.reshaped()).normal_scores(3.0 / 8).reshaped(trace.rows(), trace.cols());
}

/// The variance within a chain, and an estimate of the posterior's that counts their spread.
inline std::pair<double, double> chain_variances(const Matrix& trace) {
  const auto length = static_cast<double>(trace.rows());
  const Vector means = trace.colwise().mean();
  const double within =
      (trace.rowwise() - means.transpose()).colwise().squaredNorm().mean() / (length - 1);
  return {within, within * (1 - 1 / length) + std::pow(deviation_of_present(means), 2)};
}

/// The discrete Fourier transform in place, for a length that is a power of two.
inline void fourier(std::vector<std::complex<double>>& values) {
  const std::size_t size = values.size();
  for (std::size_t i = 1, j = 0; i < size; ++i) {
    std::size_t bit = size >> 1U;
    for (; (j & bit) != 0; bit >>= 1U) j ^= bit;
    j ^= bit;
    if (i < j) std::swap(values[i], values[j]);
  }
  std::vector<std::complex<double>> turns(size / 2);
  for (std::size_t k = 0; k < turns.size(); ++k)
    turns[k] = std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k) / size);
  for (std::size_t half = 1; half < size; half *= 2) {
    for (std::size_t first = 0; first < size; first += 2 * half) {
      for (std::size_t k = 0, step = size / (2 * half); k < half; ++k) {
        const std::complex<double> turned = turns[k * step] * values[first + half + k];
        values[first + half + k] = values[first + k] - turned;
        values[first + k] += turned;
      }
    }
  }
}

/// At each lag, as the mean over an even number of chains. Two go into one complex transform.
inline Vector autocovariances(const Matrix& trace) {
  const Matrix centred = trace.rowwise() - trace.colwise().mean();
  const std::size_t size = std::bit_ceil(static_cast<std::size_t>(2 * trace.rows()));
  std::vector<std::complex<double>> power(size);
  for (Index chain = 0; chain < trace.cols(); chain += 2) {
    std::vector<std::complex<double>> waves(size);
    for (Index t = 0; t < trace.rows(); ++t) waves[t] = {centred(t, chain), centred(t, chain + 1)};
    fourier(waves);
    for (std::size_t k = 0; k < size; ++k) power[k] += std::norm(waves[k]);
  }
  fourier(power);
  return Vector::NullaryExpr(trace.rows(), [&](Index lag) { return power[lag].real(); }) /
         (static_cast<double>(size) * static_cast<double>(trace.size()));
}

/// Of chains that have been halved.
inline double effective_size(const Matrix& trace) {
  const auto total = static_cast<double>(trace.size());
  if (trace.minCoeff() == trace.maxCoeff()) return total;
  const auto [within, variance] = chain_variances(trace);
  Vector correlations = 1 - (within - autocovariances(trace).array()) / variance;
  correlations(0) = 1;
  // Geyer's rule: true sums of two successive lags are positive and fall, and the rest is noise.
  double time = -1;
  double least = infinity;
  Index lag = 0;
  const auto sum = [&] { return correlations(lag) + correlations(lag + 1); };
  for (; lag + 4 < trace.rows() && sum() > 0; lag += 2)
    time += 2 * (least = std::min(least, sum()));
  time += sum() >= 0 ? correlations(lag) : std::max(correlations(lag), 0.0);
  return total / std::max(time, 1 / std::log10(total));
}

/// The larger split R-hat of two: of the ranks, and of those of distances from the median.
inline double rhat(const Matrix& trace) {
  const Matrix split = halves(trace);
  const auto reduction = [](const Matrix& values) {
    const auto [within, variance] = chain_variances(rank_scores(values));
    return std::sqrt(variance / within);
  };
  return std::max(reduction(split), reduction((split.array() - median(split.reshaped())).abs()));
}

/// The effective sample size of the ranks.
inline double bulk_size(const Matrix& trace) { return effective_size(rank_scores(halves(trace))); }

/// The lesser of the effective sample sizes of the 5% and the 95% quantile.
inline double tail_size(const Matrix& trace) {
  const auto below = [&](double share) {
    const double end = quantile(present(trace.reshaped()), share);
    return effective_size(halves((trace.array() <= end).cast<double>()));
  };
  return std::min(below(0.05), below(0.95));
}

/// All are NaN for a trace that is too short, or never varies.
struct Mixing {
  double rhat = not_a_number;
  double bulk_size = not_a_number;
  double tail_size = not_a_number;
};

inline Mixing mixing_of(const Matrix& trace) {
  if (trace.rows() < least_draws || !(trace.minCoeff() < trace.maxCoeff())) return {};
  const Index half = trace.rows() / 2;
  return {.rhat = rhat(trace.cols() > 1 ? trace : trace.topRows(2 * half).reshaped(half, 2).eval()),
          .bulk_size = bulk_size(trace),
          .tail_size = tail_size(trace)};
}

/// Whether chains have met, by a trace of their approach with a column for each. In its last third
/// all must have come within their own spread of one level, and together they must have stopped
/// drifting.
inline bool have_met(const Matrix& trace) {
  const Index length = trace.rows() / 3;
  if (length < 2) return false;
  const Matrix last = trace.bottomRows(length);
  const Matrix before = trace.middleRows(trace.rows() - 2 * length, length);
  const double within = std::sqrt((last.rowwise() - last.colwise().mean()).array().square().mean());
  const double spread = std::sqrt((last.array() - last.mean()).square().mean());
  return last.colwise().minCoeff().maxCoeff() - last.colwise().maxCoeff().minCoeff() <= within &&
         std::abs(last.mean() - before.mean()) <= 1.5 * spread;
}

/// The same by all that each chain has traced, as `Chain::approach_traces` gives it.
inline bool chains_have_met(const std::vector<std::vector<double>>& traces) {
  require(!traces.empty(), "there must be a chain");
  Matrix trace(traces.front().size() / 2, traces.size());
  for (const Index which : {0, 1}) {
    for (Index k = 0; k < trace.cols(); ++k) {
      require(std::ssize(traces[k]) == 2 * trace.rows(), "the chains have not come equally far");
      for (Index t = 0; t < trace.rows(); ++t) trace(t, k) = traces[k][2 * t + which];
    }
    if (!have_met(trace)) return false;
  }
  return true;
}

/// Whether chains agree on the strength of every edge, to about the standard error of so many rows.
inline bool estimates_agree(double largest_gap, double rows) {
  return largest_gap <= std::max(1 / std::sqrt(rows + 1), 0.02);
}

/// Whether chains pass the checks that a longer run can help with, given the worst of each figure.
inline bool chains_agree(Index draws, double rhat, double effective_size, double disagreement) {
  return draws >= least_draws && !(rhat > most_rhat) && !(effective_size < least_effective_size) &&
         !(disagreement > most_disagreement);
}

}  // namespace edgewise::detail
