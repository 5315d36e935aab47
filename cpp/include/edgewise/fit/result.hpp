// What `fit` returns.
#pragma once

#include <cstdint>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/types.hpp>
#include <edgewise/fit/options.hpp>
#include <map>
#include <optional>
#include <string>
#include <utility>

namespace edgewise {
namespace detail {

struct FitContents {
  std::string model;
  std::uint64_t seed = 0;
  int factors = 0;
  std::int64_t draws = 0;
  bool converged = false;
  bool was_stopped = false;
  std::map<std::string, Columns> matrices = {};
  std::string precision_prior = {};
};

}  // namespace detail

/// An estimate, and the ends of its 95% interval.
template <class T>
struct Estimate {
  T estimate;
  T lower;
  T upper;
};

/// Each matrix has a row and a column for each variable. One that the run does not have throws
/// InputError.
class Fit {
 public:
  explicit Fit(detail::FitContents contents) : contents_(std::move(contents)) {}

  /// As they were given or chosen.
  [[nodiscard]] const std::string& model() const { return contents_.model; }
  [[nodiscard]] const std::string& precision_prior() const { return contents_.precision_prior; }
  [[nodiscard]] std::uint64_t seed() const { return contents_.seed; }
  [[nodiscard]] int factors() const { return contents_.factors; }
  [[nodiscard]] std::int64_t draws() const { return contents_.draws; }

  /// Whether every check of the chains passed. That is evidence of convergence, not proof.
  [[nodiscard]] bool converged() const { return contents_.converged; }
  /// Whether `progress` ended the run.
  [[nodiscard]] bool was_stopped() const { return contents_.was_stopped; }

  [[nodiscard]] Matrix edge_probabilities() const { return get("edge probabilities"); }
  /// The Monte Carlo standard errors of those.
  [[nodiscard]] Matrix mc_errors() const { return get("errors"); }
  /// Posterior means over all graphs.
  [[nodiscard]] Matrix partial_correlations() const { return get("partial correlations"); }
  /// How many times a pair's own data have multiplied the odds that the rest of the network gave
  /// it.
  [[nodiscard]] Matrix bayes_factors() const { return get("Bayes factors"); }
  /// 1 where that is only a lower bound, -1 where it is an upper one, and else 0.
  [[nodiscard]] Matrix bayes_factor_bounds() const { return get("bounds"); }

  /// Each pair's partial correlation, not shrunk by the prior. With `by`, name the population.
  [[nodiscard]] Estimate<Matrix> own(std::optional<int> population = {}) const {
    const std::string whose = population ? " of population " + std::to_string(*population) : "";
    return {.estimate = get("own estimates" + whose),
            .lower = get("own lower ends" + whose),
            .upper = get("own upper ends" + whose)};
  }

  /// With `knowledge`: what the list adds to the log odds of a pair that has its largest score.
  [[nodiscard]] Estimate<double> knowledge_weight() const { return estimate("knowledge"); }

  /// The share of each variable's variance that factors explain, as the mean over any populations.
  [[nodiscard]] Vector factor_share() const { return get("factors"); }
  /// With `clusters`: the probability that two variables are in the same.
  [[nodiscard]] Matrix co_clustering() const { return get("clusters"); }

  /// With `by` or `moderator`: the probability that each pair differs, and one population's
  /// estimates. The populations 0, 1 and 2 of a moderator are its 10th, 50th and 90th percentiles.
  [[nodiscard]] Matrix difference_probabilities() const { return get("populations"); }
  [[nodiscard]] Matrix partial_correlations(int population) const {
    return get("population " + std::to_string(population));
  }

  /// The size of the edges in one population, as a multiple of that in another.
  [[nodiscard]] Estimate<double> overall_difference(int from, int to) const {
    return estimate("scales from " + std::to_string(from) + " to " + std::to_string(to));
  }

  /// With `individual`: one subject's partial correlations, and its slopes, with those of each lag
  /// below the last. The subjects are counted from zero, in the order of their labels.
  [[nodiscard]] Matrix individual(int subject) const {
    return get("subject " + std::to_string(subject));
  }
  [[nodiscard]] Matrix individual_coefficients(int subject) const {
    return get("lags of subject " + std::to_string(subject));
  }

  /// With `subject`: the probabilities of the edges between the subjects' means.
  [[nodiscard]] Matrix between_probabilities() const { return get("subjects"); }

  /// With lags: that the variable of a row predicts that of a column, and the standardised slope.
  [[nodiscard]] Matrix lagged_probabilities(int lag = 1) const {
    return get("lag " + std::to_string(lag));
  }
  [[nodiscard]] Matrix lagged_coefficients(int lag = 1) const {
    return get("coefficients at lag " + std::to_string(lag));
  }
  /// With `by` or `moderator` too: that such an effect differs.
  [[nodiscard]] Matrix lagged_difference_probabilities(int lag = 1) const {
    return get("differences at lag " + std::to_string(lag));
  }

 private:
  [[nodiscard]] Estimate<double> estimate(const std::string& name) const {
    const auto found = get(name);
    return {.estimate = found(0), .lower = found(1), .upper = found(2)};
  }

  [[nodiscard]] Eigen::Map<const Matrix> get(const std::string& name) const {
    detail::require(contents_.draws > 0, "the run was stopped before it had made a draw");
    const auto found = contents_.matrices.find(name);
    if (found == contents_.matrices.end()) throw InputError("this run has no " + name);
    return found->second.matrix();
  }

  detail::FitContents contents_;
};

}  // namespace edgewise
