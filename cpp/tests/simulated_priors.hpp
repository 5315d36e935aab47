// For joint-distribution tests: exact draws from the learned slab and the learned odds, whose
// moments have no closed form. They are written apart from the library, from the formulas at the
// heads of priors/slab_prior.hpp and priors/learned_odds.hpp.
#pragma once

#include <Eigen/Cholesky>
#include <edgewise/priors/learned_odds.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <optional>
#include <vector>

#include "simulated_rows.hpp"

namespace edgewise::testing {

inline Vector saved(const Snapshot& snapshot, const std::string& name) {
  const auto& values = std::get<std::vector<double>>(snapshot.at(name));
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

/// Of a network on three variables.
class SimulatedPriors {
 public:
  static constexpr int p = 3;

  /// `chance` is that of an edge, unless the stack learns it.
  SimulatedPriors(Stack stack, double chance) : stack_(std::move(stack)), chance_(chance) {}

  /// What the sampler believes, as is the next.
  static detail::SlabPrior slab(Flaw flaw) {
    const double believed = weakest * (flaw == Flaw::slab ? 1.4 : 1);
    return {GWishart(df, variances().asDiagonal()),
            {.rows = 1, .weakest = believed / 1.1, .least = least, .concentration = concentration}};
  }

  [[nodiscard]] std::optional<detail::OddsPrior> odds(Flaw flaw) const {
    if (!stack_.has_hubs && !stack_.has_knowledge) return std::nullopt;
    detail::OddsPrior prior{.weight_deviation = flaw == Flaw::knowledge ? 2 : 1.5};
    if (stack_.has_knowledge)
      prior.listed = {{.i = 0, .j = 1, .score = scores[0]}, {.i = 1, .j = 2, .score = scores[2]}};
    if (stack_.has_hubs) {
      prior.density = {.a = 2, .b = 3};
      prior.hub_spread = flaw == Flaw::hubs ? 1.1 : 0.8;
    } else {
      prior.given = Matrix::Constant(p, p, chance_ / (1 - chance_));
    }
    return prior;
  }

  /// Adds the statistics of a sampler's state, less those of an exact draw. The snapshot has the
  /// state of its priors.
  void measure(const Snapshot& snapshot, const Graph& graph, const Matrix& precision,
               Random& random, std::vector<double>& found) const {
    State own{.edges = {}, .precision = precision};
    for (int k = 0; k < p; ++k) own.edges[k] = graph.has_edge(pairs[k][0], pairs[k][1]);
    if (stack_.has_slab) {
      own.ratios = saved(snapshot, "slab.roots").cwiseAbs2();
      own.weights = saved(snapshot, "slab.weights");
    }
    if (stack_.has_hubs) {
      own.level = saved(snapshot, "level")(0);
      own.logs = saved(snapshot, "logs");
      own.spread = saved(snapshot, "spread")(0);
    }
    if (stack_.has_knowledge) own.weight = saved(snapshot, "weight")(0);
    const std::vector<double> first = statistics(own);
    const std::vector<double> second = statistics(drawn(random));
    for (std::size_t k = 0; k < first.size(); ++k) found.push_back(first[k] - second[k]);
  }

  static constexpr double weakest = 0.205;  // so there are four components
  static constexpr double least = 0.2;
  static constexpr double concentration = 0.7;
  static constexpr std::array<std::array<int, 2>, p> pairs{{{0, 1}, {0, 2}, {1, 2}}};

  static Vector variances() { return Vector{{0.8, 0.5, 0.3}}; }

  static double strength(const Vector& weights, Random& random) {
    int m = 0;
    for (double left = random.uniform() - weights(0); left > 0 && m < 3;) left -= weights(++m);
    return weakest * std::array{1, -1, 2, -2}[m] * (1 + random.normal() / 2);
  }

 private:
  static constexpr double df = 5;
  static constexpr std::array<double, p> scores{1, 0, -0.5};

  struct State {
    std::array<bool, p> edges;
    Matrix precision;
    Vector ratios = Vector::Ones(p);
    Vector weights = Vector::Ones(4);
    double level = 0;
    Vector logs = Vector::Zero(p);
    double spread = 0;
    double weight = 0;
  };

  [[nodiscard]] State drawn(Random& random) const {
    while (true) {
      State state = drawn_graph(random);
      // The beta-binomial law of (2, 3), as a share of its largest value.
      const double kept = std::array{10, 12, 9, 4}[std::ranges::count(state.edges, true)] / 12.0;
      if (stack_.has_hubs && random.uniform() > kept) continue;
      if (!stack_.has_slab || random.uniform() < add_precision(state, random)) return state;
    }
  }

  [[nodiscard]] State drawn_graph(Random& random) const {
    State state{.edges = {}, .precision = {}};
    if (stack_.has_knowledge) state.weight = 1.5 * random.normal();
    if (stack_.has_hubs) {
      state.level = std::log(random.exponential() / random.exponential());
      state.spread = 0.8 * std::abs(random.normal());
      for (double& x : state.logs)
        x = state.spread * random.normal() / std::sqrt(random.chi_squared(3) / 3);
    }
    for (int k = 0; k < p; ++k) {
      const double odds = (stack_.has_hubs ? 1 : chance_ / (1 - chance_)) *
                          std::exp(state.level + state.logs(pairs[k][0]) + state.logs(pairs[k][1]) +
                                   state.weight * scores[k]);
      state.edges[k] = random.uniform() * (1 + odds) < odds;
    }
    return state;
  }

  // Returns the probability with which the draw is to be kept.
  static double add_precision(State& state, Random& random) {
    double kept = 1;
    for (double& ratio : state.ratios) kept *= std::exp(-least / (ratio = random.exponential()));
    for (double& weight : state.weights) weight = random.gamma(concentration);
    state.weights /= state.weights.sum();
    const Vector units = state.ratios.cwiseProduct(variances()).cwiseSqrt();
    Matrix& precision = state.precision.setZero(p, p);
    for (int k = 0; k < p; ++k) {
      const auto [i, j] = pairs[k];
      if (state.edges[k])
        precision(i, j) = precision(j, i) =
            -strength(state.weights, random) / (units(i) * units(j));
      precision(k, k) = random.chi_squared(df) / (df * units(k) * units(k));
    }
    const Eigen::LLT<Matrix> factor(precision);
    if (factor.info() != Eigen::Success) return 0;
    const double root = factor.matrixLLT().diagonal().prod();
    return kept * std::pow(root * root / precision.diagonal().prod(), df / 2 - 1);
  }

  [[nodiscard]] std::vector<double> statistics(const State& state) const {
    std::vector<double> found(state.edges.begin(), state.edges.end());
    const double degree = found[0] + found[1];
    const double hub = std::atan(state.logs(0));
    found.insert(found.end(),
                 {degree * degree, state.level, state.level * degree, state.spread, hub, hub * hub,
                  hub * degree, state.weight, state.weight * state.weight, state.weight * found[0],
                  state.weight * found[2]});
    if (!stack_.has_slab) return found;
    const Vector units = state.ratios.cwiseProduct(variances()).cwiseSqrt();
    const Vector& w = state.weights;
    found.insert(found.end(), {w(0) + w(1), w.squaredNorm()});
    found.insert(found.end(), state.ratios.begin(), state.ratios.end());
    const Matrix scaled = state.precision.cwiseProduct(times(units, units.transpose()));
    const double sum = scaled(0, 1) + scaled(0, 2) + scaled(1, 2);
    found.insert(found.end(), {scaled.trace(), sum, sum * (w(0) - w(1) + w(2) - w(3)),
                               scaled.squaredNorm() - scaled.diagonal().squaredNorm(),
                               scaled(0, 1) * scaled(0, 2) * scaled(1, 2)});
    return found;
  }

  Stack stack_;
  double chance_;
};

}  // namespace edgewise::testing
