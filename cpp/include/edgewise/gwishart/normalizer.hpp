// The normalising constant I_G(b, D), a product over prime components: in closed form for the
// complete ones, and by importance sampling (component_proposal.hpp) for the others.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/gwishart/component_proposal.hpp>
#include <limits>

namespace edgewise {

struct LogNormalizer {
  double value = 0;
  /// Zero when the graph is decomposable.
  double standard_error = 0;
  /// The fewest effective samples behind any component's estimate. When they are only a handful,
  /// the value tends to be too low and the standard error too small.
  double effective_samples = std::numeric_limits<double>::infinity();
};

namespace detail {

/// The log of the mean of exp(-penalty) over proposals, which is also their log acceptance rate.
inline LogNormalizer log_mean_weight(ComponentProposal& proposal, Random& random, Index samples) {
  double least = std::numeric_limits<double>::max();
  double sum = 0;
  double squares = 0;
  for (Index sample = 0; sample < samples; ++sample) {
    // A weight below exp(-40) of the largest cannot change the sums.
    const double penalty = proposal.propose(random, least + 40);
    if (penalty < least) {
      const double shrink = std::exp(penalty - least);
      sum *= shrink;
      squares *= shrink * shrink;
      least = penalty;
    }
    const double weight = std::exp(least - penalty);
    sum += weight;
    squares += weight * weight;
  }
  const auto n = static_cast<double>(samples);
  if (sum == 0) {
    return {.value = -infinity, .standard_error = infinity, .effective_samples = 0};
  }
  const double effective = sum * sum / squares;
  return {.value = std::log(sum / n) - least,
          .standard_error = std::sqrt(std::max(0.0, n / effective - 1) / (n - 1)),
          .effective_samples = effective};
}

}  // namespace detail

/// log I_G(b, D), from `samples` proposals on each prime component that is not complete.
inline LogNormalizer log_normalizer(const GWishart& law, const Graph& graph, Random& random,
                                    Index samples = 20'000) {
  detail::require(samples >= 2, "samples must be at least 2");
  LogNormalizer total;
  for (detail::ComponentProposal& proposal : detail::component_proposals(law, graph)) {
    total.value += proposal.log_constant();
    if (proposal.is_complete()) continue;
    const LogNormalizer part = detail::log_mean_weight(proposal, random, samples);
    total.value += part.value;
    total.standard_error = std::hypot(total.standard_error, part.standard_error);
    total.effective_samples = std::min(total.effective_samples, part.effective_samples);
  }
  if (!std::isfinite(total.value)) {
    throw NumericalError(
        "the normalising constant is out of reach: every proposal had zero weight, as happens "
        "on large graphs that are far from decomposable");
  }
  return total;
}

/// The log density without its constant; minus infinity outside the support.
inline double log_unnormalized_density(const GWishart& law, const Graph& graph,
                                       const Matrix& precision) {
  detail::require_same_size(graph, law.inverse_scale());
  detail::require_same_size(graph, precision);
  Matrix on_graph = precision;
  detail::zero_off_graph(on_graph, graph);
  const Vector scale = precision.diagonal().cwiseAbs().cwiseSqrt();
  const Matrix rounding = 1e-8 * scale * scale.transpose();
  if (!detail::is_symmetric(precision) || !detail::is_positive_definite(on_graph) ||
      ((precision - on_graph).array().abs() > rounding.array()).any()) {
    return -std::numeric_limits<double>::infinity();
  }
  const double log_determinant = detail::log_determinant_from_cholesky(detail::cholesky(on_graph));
  return ((law.df() - 2) * log_determinant - law.inverse_scale().cwiseProduct(on_graph).sum()) / 2;
}

}  // namespace edgewise
