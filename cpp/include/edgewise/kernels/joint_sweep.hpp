// The node sweep, with moves for collinear data. There an entry of K is all but fixed by the other
// columns, so now and then all of K moves at once, guided by gwishart/normal_approximation.hpp.
//
// A birth draws the entry t from its marginal q, and shifts all free entries by their regression on
// it; a death shifts them back. The Jacobian is one. A flip is first screened with the odds that
// the approximation gives, and then accepted on what the exact density adds to them (Christen and
// Fox 2005), so the kernel is as exact as its prior ratio. Bundles of edges move by
// excursion.hpp, with the same second stage. Crank-Nicolson steps then move K alone.
//
// The cost grows as p⁶, and the proposals are good when there are several times more rows than
// variables.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <edgewise/gwishart/normal_approximation.hpp>
#include <edgewise/kernels/excursion.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <numeric>
#include <utility>

namespace edgewise::detail {

class JointSweep : public WishartSweep {
 public:
  static constexpr Hooks<JointSweep> hooks{.priors = true};
  static constexpr int most_nodes = 64;

  using WishartSweep::WishartSweep;

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): no kernel is held by its base
  StepEstimates step(State<Graph>& state, const Scatter& data, Random& random) {
    const int p = target().nodes();
    // So that the two kinds of move take about as long in all.
    if (random.uniform() * (1 + p * p / 60.0) < 1) move_jointly(state, data, random);
    return WishartSweep::step(state, data, random);
  }

  void move_jointly(State<Graph>& state, const Scatter& data, Random& random) {
    const int p = target().nodes();
    require(p <= most_nodes, "the joint sweep takes at most 64 variables");
    target().condition_on(data, state);
    if (!guide_.open(target().law(), state.graph)) return;
    precision_ = state.precision.matrix();
    log_density_ = log_density(precision_);
    CommonNeighbours common(p);
    Nodes order(p);
    permute(order, random);
    for (const int j : order) {
      common.open(state.graph, j);
      for (int i = 0; i < j; ++i) {
        if (try_flip(state.graph, common, i, random)) common.follow_flip(state.graph, i);
      }
    }
    // The exchange confirms single flips only.
    if (target().odds_are_final()) {
      const Matrix closeness = inverse(*target().law().inverse_scale).cwiseAbs();
      for (int turn = 0; turn * 6 < p; ++turn)
        try_excursion(state.graph, closeness, order[turn], random);
    }
    move_free_entries(random);
    state.precision = Precision(precision_);
  }

 private:
  [[nodiscard]] double log_density(const Matrix& precision) {
    if (factor_.compute(precision).info() != Eigen::Success) return -infinity;
    const LawView law = target().law();
    return (law.df - 2) * factor_.matrixLLT().diagonal().array().log().sum() -
           law.inverse_scale->cwiseProduct(precision).sum() / 2;
  }

  // Takes `proposed_`, unless the exact density, with `log_rest` added, or `confirm()` refuses.
  template <class Confirm>
  bool accept(double log_rest, Random& random, const Confirm& confirm) {
    const double proposed = log_density(proposed_);
    if (!accepts(proposed - log_density_ + log_rest, random) || !confirm()) return false;
    precision_.swap(proposed_);
    log_density_ = proposed;
    return true;
  }

  // Flips an entry of `proposed_`, and returns what the guide's density loses by that.
  double propose_flip(int entry, bool present, Random& random) {
    const auto [i, j] = guide_.ends(entry);
    const auto [mean, variance] = guide_.marginal(entry);
    const double sign = present ? -1 : 1;
    const double value = present ? proposed_(i, j) : mean + std::sqrt(variance) * random.normal();
    guide_.shift(proposed_, entry, sign * value);
    return sign * value * (value - 2 * mean) / (2 * variance);
  }

  bool try_flip(Graph& graph, const CommonNeighbours& common, int i, Random& random) {
    const int j = common.node();
    const int entry = guide_.entry(i, j);
    const bool present = graph.has_edge(i, j);
    const double odds = approximate_odds(target(), graph, common, i, guide_.marginal(entry), odds_);
    if (!(present ? random.uniform() * odds < 1 : random.uniform() < odds)) return false;
    proposed_ = precision_;
    const double log_rest = propose_flip(entry, present, random);
    if (!accept(log_rest, random, [&] { return target().try_flip(graph, i, j, random); }))
      return false;
    guide_.flip(entry);
    return true;
  }

  // On a node and the two that the data tie most closely to it.
  void try_excursion(Graph& graph, const Matrix& closeness, int node, Random& random) {
    Nodes nodes(graph.nodes());
    std::iota(nodes.begin(), nodes.end(), 0);
    std::ranges::sort(nodes, {}, [&](int i) {
      return std::pair(-closeness(i, node) / std::sqrt(closeness(i, i)), i);
    });
    nodes.resize(std::min(3, graph.nodes()));
    Nodes entries = Excursion(graph.nodes()).run(target(), graph, guide_, nodes, random);
    const auto is_absent = [&](int entry) {
      return !graph.has_edge(guide_.ends(entry).first, guide_.ends(entry).second);
    };
    // Births come first, in an order that is as likely as the way back.
    for (int k = 1; k < count(entries); ++k) std::swap(entries[k], entries[random.below(k + 1)]);
    std::ranges::partition(entries, is_absent);
    proposed_ = precision_;
    double log_rest = 0;
    for (const int entry : entries) {
      log_rest += propose_flip(entry, !is_absent(entry), random);
      guide_.flip(entry);
    }
    const bool accepted = accept(log_rest, random, [] { return true; });
    for (const int entry : entries) {
      if (!target().settle(graph, guide_.ends(entry).first, guide_.ends(entry).second, accepted))
        guide_.flip(entry);
    }
  }

  // With H = L Lᵀ on the free entries, `scores` is Lᵀ times their distance from the guide's mean.
  void move_free_entries(Random& random) {
    constexpr int steps = 40;
    const Nodes entries = guide_.free_entries();
    const Index size = count(entries);
    const Eigen::LLT<Matrix> root(Matrix::NullaryExpr(
        size, size, [&](Index a, Index b) { return guide_.curvature(entries[a], entries[b]); }));
    if (root.info() != Eigen::Success) return;
    Vector gaps = Vector::NullaryExpr(size, [&](Index a) {
      const auto [i, j] = guide_.ends(entries[a]);
      return precision_(i, j) - guide_.marginal(entries[a]).mean;
    });
    Vector scores = root.matrixU() * gaps;
    Matrix noise(size, steps);
    for (double& value : noise.reshaped()) value = random.normal();
    const Matrix directions = root.matrixU().solve(noise);
    for (int turn = 0; turn < steps; ++turn) {
      const double angle = std::exp(-2.3 * random.uniform());
      const Vector change = (std::cos(angle) - 1) * gaps + std::sin(angle) * directions.col(turn);
      const Vector turned = std::cos(angle) * scores + std::sin(angle) * noise.col(turn);
      proposed_ = precision_;
      for (Index a = 0; a < size; ++a) {
        const auto [i, j] = guide_.ends(entries[a]);
        proposed_(j, i) = proposed_(i, j) += change(a);
      }
      if (!accept((turned.squaredNorm() - scores.squaredNorm()) / 2, random, [] { return true; }))
        continue;
      gaps += change;
      scores = turned;
    }
  }

  NormalApproximation guide_;
  Matrix precision_;
  Matrix proposed_;
  double log_density_ = 0;
  Eigen::LLT<Matrix> factor_;
  Vector odds_;
};

}  // namespace edgewise::detail
