// Learning, during warm-up, how far the formula for the prior ratio R is off.
//
// With f as in exchange.hpp, R = E[f] under G-e and 1 / R = E[1 / f] under G+e. So a Gibbs chain
// for the *prior*, on a snapshot of the current graph, measures R for every pair at once. The early
// snapshots tune the formula's slope. The later ones give each pair an offset, shrunk toward the
// mean offset as far as it is noisy. The last tenth of warm-up runs with the frozen result.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/neighbourhood.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>

namespace edgewise::detail {

/// For each pair, sums over snapshots of estimates of the formula's error.
class OffsetSums {
 public:
  explicit OffsetSums(Index pairs)
      : absent_(Vector::Zero(pairs)), present_(absent_), balance_(absent_), squares_(absent_) {}

  [[nodiscard]] std::uint64_t snapshots() const { return snapshots_; }

  /// `estimates` has mean exp(offset) for an absent edge, and exp(-offset) for a present one.
  void add(const Graph& graph, const Vector& estimates) {
    Index pair = 0;
    for (int i = 0; i < graph.nodes(); ++i) {
      for (int j = i + 1; j < graph.nodes(); ++j, ++pair) {
        const bool present = graph.has_edge(j, i);
        (present ? present_ : absent_)(pair) += estimates(pair);
        balance_(pair) += present ? -1 : 1;
        squares_(pair) += (estimates(pair) - 1) * (estimates(pair) - 1);
      }
    }
    ++snapshots_;
  }

  /// The offsets, shrunk by empirical Bayes. Needs two snapshots.
  [[nodiscard]] Vector offsets() const {
    const auto n = static_cast<double>(snapshots_);
    Vector raw(absent_.size());
    for (Index pair = 0; pair < raw.size(); ++pair) raw(pair) = raw_offset(pair);
    const Eigen::ArrayXd mean = (absent_ - present_ - balance_) / n;
    Eigen::ArrayXd noise = (squares_.array() / n - mean.square()).max(0.0) / (n - 1);
    noise /= (2 * raw.array().abs()).exp();  // to the log scale
    // A pair's own variance estimate is rough, and tied to its mean: lean on the typical one.
    noise = (noise + noise.mean()) / 2;
    const double pooled = raw.mean();
    const double spread = (raw.array() - pooled).square().mean() - noise.mean();
    if (!(spread > 0)) return Vector::Constant(raw.size(), pooled);
    return pooled + (raw.array() - pooled) * spread / (spread + noise);
  }

  void persist(const Archive& archive) {
    archive.field("absent", absent_);
    archive.field("present", present_);
    archive.field("balance", balance_);
    archive.field("squares", squares_);
    archive.field("snapshots", snapshots_);
  }

 private:
  // Solves absent · exp(-offset) - present · exp(offset) = balance, which holds in expectation.
  [[nodiscard]] double raw_offset(Index pair) const {
    const double balance = balance_(pair);
    const double root = std::sqrt(balance * balance + 4 * absent_(pair) * present_(pair));
    return std::log(balance > 0 ? 2 * absent_(pair) / (root + balance)
                                : (root - balance) / (2 * present_(pair)));
  }

  Vector absent_;
  Vector present_;
  Vector balance_;  // snapshots without the edge, less those with it
  Vector squares_;
  std::uint64_t snapshots_ = 0;
};

class Calibration {
 public:
  Calibration(const GWishart& law, int threads)
      : auxiliary_(diagonal_start({.df = law.df(), .inverse_scale = &law.inverse_scale()})),
        sums_(pair_count(law.nodes())),
        gibbs_(law.nodes(), threads),
        table_(law.nodes()),
        common_(law.nodes()) {}

  /// Call after each of the `warmup` iterations, counted from zero.
  void adapt(RatioFormula& formula, const Graph& graph, std::uint64_t iteration,
             std::uint64_t warmup, Random& random) {
    const std::uint64_t last = warmup - 1 - warmup / 10;
    const std::uint64_t stride = std::clamp<std::uint64_t>(warmup / 25, 1, 10);
    if (iteration > last || (last - iteration) % stride != 0 || iteration < warmup / 10) return;
    const Vector estimates = measure(formula, graph, random);
    if (iteration < warmup / 3) {
      tune_slope(formula, graph, estimates);
    } else {
      sums_.add(graph, estimates);
    }
    if (iteration == last) freeze(formula, graph);
  }

  void persist(const Archive& archive) {
    auxiliary_.persist(archive);
    sums_.persist(archive);
    archive.field("mean_offset", mean_offset_);
    archive.field("rms_offset", rms_offset_);
    archive.field("largest_offset", largest_offset_);
  }

 private:
  static constexpr int settling_sweeps = 3;

  Vector measure(const RatioFormula& formula, const Graph& graph, Random& random) {
    const int p = graph.nodes();
    const LawView law{.df = formula.law().df(), .inverse_scale = &formula.law().inverse_scale()};
    gibbs_.sweep(auxiliary_, graph, law, random, settling_sweeps);
    // A small graph has few pairs to average over, and its sweeps are cheap.
    const int measuring_sweeps = std::clamp(300 / p, 3, 15);
    Vector estimates = Vector::Zero(pair_count(p));
    Vector factors(p);
    Vector reciprocals(p);
    for (int sweep = 0; sweep < measuring_sweeps; ++sweep) {
      for (int j = 0; j < p; ++j) {
        table_.open(auxiliary_, j, graph.neighbours(j), law);
        table_.factors(0, p, factors.data());
        common_.open(graph, j);
        formula.reciprocals(graph, common_, 0, p, reciprocals.data());
        factors.array() *= reciprocals.array();
        for (const int i : graph.neighbours(j)) factors(i) = 1 / factors(i);
        // The bounds bind only when D is far from diagonal, where f can have no variance.
        factors = factors.cwiseMax(1e-3).cwiseMin(1e3);
        for (int i = 0; i < j; ++i) estimates(pair_index(p, i, j)) += factors(i);
        for (int i = j + 1; i < p; ++i) estimates(pair_index(p, j, i)) += factors(i);
        gibbs_.redraw(auxiliary_, graph, j, law, random);
      }
    }
    return estimates / (2 * measuring_sweeps);
  }

  // Calls visit(i, j, x) on each pair i < j, with the x of ratio_formula.hpp.
  template <class Visit>
  void for_each_pair(const RatioFormula& formula, const Graph& graph, const Visit& visit) {
    for (int i = 0; i < graph.nodes(); ++i) {
      common_.open(graph, i);
      const RatioFormula::LongPaths paths = formula.long_paths(graph, common_);
      for (int j = i + 1; j < graph.nodes(); ++j) {
        visit(i, j, paths.numerator(j) / paths.denominator(j));
      }
    }
  }

  // A damped Gauss-Newton step on the errors of log R.
  void tune_slope(RatioFormula& formula, const Graph& graph, const Vector& estimates) {
    double gradient = 0;
    double curvature = 0.1;
    for_each_pair(formula, graph, [&](int i, int j, double x) {
      const double error = std::min(estimates(pair_index(graph.nodes(), i, j)) - 1, 2.0);
      const double derivative = x / (1 + formula.slope() * x) / 2;
      gradient += derivative * (graph.has_edge(i, j) ? -error : error);
      curvature += derivative * derivative;
    });
    formula.set_slope(std::max(0.0, formula.slope() + gradient / curvature / 2));
  }

  void freeze(RatioFormula& formula, const Graph& graph) {
    const Index pairs = pair_count(graph.nodes());
    if (pairs == 0) return;
    Vector offsets = sums_.snapshots() >= 2 ? sums_.offsets() : Vector::Zero(pairs);
    for_each_pair(formula, graph, [&](int i, int j, double x) {
      double& offset = offsets(pair_index(graph.nodes(), i, j));
      formula.set_offset(i, j, offset);
      offset += std::log1p(formula.slope() * x) / 2;
    });
    mean_offset_ = offsets.mean();
    rms_offset_ = std::sqrt(offsets.array().square().mean());
    largest_offset_ = offsets.cwiseAbs().maxCoeff();
  }

  Precision auxiliary_;
  OffsetSums sums_;
  // The whole correction to log R, over all pairs of the last snapshot.
  double mean_offset_ = 0;
  double rms_offset_ = 0;
  double largest_offset_ = 0;
  ColumnGibbs gibbs_;
  Neighbourhood table_;
  CommonNeighbours common_;
};

}  // namespace edgewise::detail
