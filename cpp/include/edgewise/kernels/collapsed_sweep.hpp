// The collapsed sampler of Armstrong (2005, chapter 4). The decomposable graph and the parameters
// of the prior move with K integrated out; K is then drawn exactly. The prior is G-Wishart with
//
//     D = τ ((1 - ρ) B + ρ J),      J all ones.
//
// What is learned has a uniform prior: τ on (0, 10¹⁰), ρ on (-1 / (p - 1), 1), and the degrees of
// freedom on whole steps between two bounds. A step is reversible for the graph and those
// parameters.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/kernels/decomposable_sweep.hpp>
#include <edgewise/kernels/gaussian_evidence.hpp>
#include <optional>
#include <span>
#include <utility>

namespace edgewise {

struct HyperPrior {
  /// B, and the least degrees of freedom.
  GWishart base;
  /// None learns it.
  std::optional<double> tau = 1;
  /// None learns it. Unless it is zero, B must be the identity.
  std::optional<double> rho = 0;
  /// How far the degrees of freedom may lie above the least.
  int df_steps = 0;
};

class CollapsedSweep {
 public:
  static constexpr detail::Hooks<CollapsedSweep> hooks{.traces = true};

  using graph_type = DecomposableGraph;

  CollapsedSweep(GraphPrior graph_prior, HyperPrior prior)
      : sweep_(std::move(graph_prior)),
        prior_(std::move(prior)),
        values_{prior_.tau.value_or(1), prior_.rho.value_or(0), prior_.base.df()} {
    detail::require(prior_.df_steps >= 0 && is_possible(values_),
                    "tau must lie between 0 and 1e10, and rho between -1 / (p - 1) and 1");
    detail::require(prior_.rho == 0 || prior_.base.inverse_scale().isIdentity(0),
                    "rho applies to the identity only");
  }

  State<graph_type> start(graph_type graph, const Scatter& data, Random& random) {
    GaussianEvidence score = evidence(data);
    graph = sweep_.start(std::move(graph), score, random).graph;
    Precision precision = draw(graph, score, random);
    return {.graph = std::move(graph), .precision = std::move(precision)};
  }

  StepEstimates step(State<graph_type>& state, const Scatter& data, Random& random) {
    const bool parameters_first = random.uniform() < 0.5;
    if (parameters_first) move_parameters(state.graph, data, random);
    GaussianEvidence score = evidence(data);
    StepEstimates estimates = sweep_.update(state.graph, score, random);
    if (!parameters_first && move_parameters(state.graph, data, random)) score = evidence(data);
    state.precision = draw(state.graph, score, random);
    estimates.mean_precision = &mean_;
    return estimates;
  }

  /// Tunes the random walks toward the acceptance rate that is best in one dimension.
  void adapt(const State<graph_type>& /*state*/, std::uint64_t iteration, std::uint64_t /*warmup*/,
             Random& /*random*/) {
    for (const int k : {tau, rho}) {
      lengths_[k] *= std::exp(surplus_[k] / std::sqrt(static_cast<double>(iteration) + 4));
      lengths_[k] = std::clamp(lengths_[k], 1e-8, 10.0);
    }
  }

  /// For a caller that rejected a step made by a copy: there is then nothing to adapt to.
  void forget_step() { surplus_.fill(0); }

  /// Under the current parameters of the prior.
  [[nodiscard]] GaussianEvidence evidence(const Scatter& data) const {
    return evidence_at(values_, data);
  }

  [[nodiscard]] std::array<std::pair<const char*, double>, 3> traces() const {
    return {{{"tau", values_[tau]}, {"rho", values_[rho]}, {"df", values_[df]}}};
  }

  void persist(const detail::Archive& archive) {
    sweep_.persist(archive);
    archive.field("parameters", std::span<double>(values_));
    archive.field("step_lengths", std::span<double>(lengths_));
  }

 private:
  using Values = std::array<double, 3>;
  static constexpr int tau = 0;
  static constexpr int rho = 1;
  static constexpr int df = 2;

  [[nodiscard]] bool is_possible(const Values& values) const {
    const double steps = values[df] - prior_.base.df();
    return values[tau] > 0 && values[tau] < 1e10 && values[rho] < 1 &&
           values[rho] * (prior_.base.nodes() - 1) > -1 && steps > -0.5 &&
           steps < prior_.df_steps + 0.5;
  }

  [[nodiscard]] GaussianEvidence evidence_at(const Values& values, const Scatter& data) const {
    return {values[df],
            values[tau] * ((1 - values[rho]) * prior_.base.inverse_scale().array() + values[rho]),
            data};
  }

  // False if there is nothing to learn.
  bool move_parameters(const graph_type& graph, const Scatter& data, Random& random) {
    Nodes learned;
    if (!prior_.tau) learned.push_back(tau);
    if (!prior_.rho) learned.push_back(rho);
    if (prior_.df_steps > 0) learned.push_back(df);
    if (learned.empty()) return false;
    const JunctionTree tree = detail::required_junction_tree(graph.ordinary());
    double current = evidence(data).log_score(tree);
    surplus_.fill(0);
    for (int turn = 0; turn < 2 * detail::count(learned); ++turn) {
      const int k = learned[random.below(detail::count(learned))];
      Values values = values_;
      const double log_jacobian = propose(k, values, random);
      const double proposed =
          is_possible(values) ? evidence_at(values, data).log_score(tree) : -detail::infinity;
      const bool accepted = detail::accepts(proposed - current + log_jacobian, random);
      surplus_[k] += (accepted ? 1 : 0) - 0.44;
      if (!accepted) continue;
      values_ = values;
      current = proposed;
    }
    return true;
  }

  // The walks are on log τ and on log(1 - ρ). The data fix τ (1 - ρ) / df far better than any of
  // its factors, so a learned τ moves along with the other two.
  double propose(int k, Values& values, Random& random) const {
    if (k == df) {
      values[df] += (random.uniform() < 0.5 ? -1 : 1) * (1 + random.below(1 + prior_.df_steps / 8));
      if (prior_.tau || values[df] <= 0) return 0;
      values[tau] *= values[df] / values_[df];
      return std::log(values[df] / values_[df]);
    }
    const double step = lengths_[k] * random.normal();
    values[k] = k == tau ? values[k] * std::exp(step) : 1 - (1 - values[k]) * std::exp(step);
    if (k == tau || prior_.tau) return step;
    values[tau] *= std::exp(-step);
    return 0;
  }

  Precision draw(const graph_type& graph, GaussianEvidence& score, Random& random) {
    Matrix drawn;
    score.draw(detail::required_junction_tree(graph.ordinary()), drawn, mean_, random);
    try {
      return Precision(drawn);
    } catch (const InputError&) {
      detail::lost_definiteness();
    }
  }

  DecomposableSweep sweep_;
  HyperPrior prior_;
  Values values_;
  Values lengths_{0.5, 0.5, 0};
  Values surplus_{};  // of the last step's acceptances over the aim
  Matrix mean_;
};

}  // namespace edgewise
