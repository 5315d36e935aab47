// Independent edges whose odds are learned. Those of the pair (i, j) are
//
//     exp(m + x_i + x_j + β · score_ij) · given_ij.
//
// The level m makes a probability that has a beta law, or is zero. With hubs, x_i / s has Student's
// law with three degrees of freedom, and s is half normal: a few variables may then have far more
// edges than the rest. With outside knowledge β is normal about zero, so the list is trusted only
// as far as the data bear it out.
//
// All the x_i could rise together, at little cost, and undo a firm law of the level. So with hubs
// that law is flat, and the joint prior is multiplied by the beta-binomial law of the number of
// edges.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/quantities.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/slice.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <edgewise/priors/partition.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct ScoredPair {
  int i;
  int j;
  double score;
};

inline constexpr double usual_hub_spread = 1;

struct OddsPrior {
  static constexpr double usual_weight_deviation = 2.5;

  std::optional<BetaLaw> density = {};
  Matrix given = {};                    ///< in place of a density; 0 forbids, infinity forces
  double hub_spread = 0;                ///< the scale of s; zero for no hubs
  std::vector<ScoredPair> listed = {};  ///< each pair once
  double weight_deviation = usual_weight_deviation;  ///< of β
};

/// Σ log(1 + scale · factors_k · odds_k), as the logarithm of one product unless that overflows.
/// `odds` may be null for ones.
// NOLINTNEXTLINE(misc-no-recursion): each turn halves the length
inline double log_total(double scale, const double* factors, const double* odds, int length) {
  double product = 1;
  with_widest_lanes([&]<class L>(L) {
    const auto multiply = [&]<class M, int packs>(int first) {
      typename M::Pack products[packs];  // NOLINT: std::array would drop the attribute
      for (auto& each : products) each = typename M::Pack{} + 1;
      for (; first + packs * M::count <= length; first += packs * M::count) {
        EDGEWISE_DETAIL_UNROLL
        for (int k = 0; k < packs; ++k) {
          typename M::Pack terms = *M::at(factors + first + k * M::count);
          if (odds != nullptr) terms *= *M::at(odds + first + k * M::count);
          products[k] *= 1 + scale * terms;
        }
      }
      for (int k = 1; k < packs; ++k) products[0] *= products[k];
      product *= M::fold(products[0], [](auto& a, const auto& b) { a *= b; });
      return first;
    };
    // Each multiplication waits for the last, so there are several products.
    const int done = multiply.template operator()<L, 1>(multiply.template operator()<L, 4>(0));
    multiply.template operator()<Lanes<1>, 1>(done);
  });
  if (product < 1e300 || length == 1) return std::log(product);
  const int half = length / 2;
  return log_total(scale, factors, odds, half) +
         log_total(scale, factors + half, odds == nullptr ? nullptr : odds + half, length - half);
}

class LearnedOdds {
 public:
  LearnedOdds(int nodes, OddsPrior prior)
      : prior_(std::move(prior)),
        logs_(Vector::Zero(nodes)),
        spread_(prior_.hub_spread / 5),
        waits_(prior_.hub_spread > 0 ? first_waits : 0) {
    require(prior_.density ? prior_.given.size() == 0 && prior_.density->a > 0 &&
                                 prior_.density->b > 0 && prior_.hub_spread >= 0
                           : prior_.given.rows() == nodes && prior_.given.cols() == nodes &&
                                 prior_.hub_spread == 0,
            "learned odds need a law of the density, or else given odds and no hubs");
    if (prior_.density) level_ = std::log(prior_.density->a / prior_.density->b);
    for (const auto& [i, j, score] : prior_.listed) {
      require(i != j && std::min(i, j) >= 0 && std::max(i, j) < nodes && std::abs(score) <= 1,
              "a listed pair needs two of the variables, and a score between -1 and 1");
    }
  }

  /// The graph prior that holds until the next update.
  GraphPrior update(const Graph& graph, Random& random) {
    const Index p = logs_.size();
    require(graph.nodes() == p, "the learned odds and the graph differ in size");
    if (!prior_.listed.empty()) update_weight(graph, random);
    Matrix odds = prior_.given;  // it stays empty where all are one
    if (prior_.density && !prior_.listed.empty()) odds.setOnes(p, p);
    odds.diagonal().setZero();
    for (const auto& [i, j, score] : prior_.listed)
      odds(j, i) = odds(i, j) *= std::exp(weight_ * score);
    is_waiting_ = waits_ > 0;
    if (is_waiting_ && prior_.density) return wait(graph, *prior_.density, std::move(odds));
    if (prior_.hub_spread > 0) {
      update_each(graph, odds, random);
      update_spread(graph, odds, random);
    }
    Vector factors;
    if (prior_.density) {
      update_level(graph, odds, random);
      if (prior_.hub_spread > 0) update_shift(random);
      factors = (logs_.array() + level_ / 2).exp();
    }
    const BetaLaw law = prior_.hub_spread > 0 && prior_.density ? *prior_.density : flat;
    const auto size_odds = [law](Index links, Index capacity) {
      const auto edges = static_cast<double>(links);
      const auto others = static_cast<double>(capacity - links - 1);
      return (law.a + edges) / (1 + edges) * (1 + others) / (law.b + others);
    };
    return with_node_odds(GraphPrior(size_odds, std::move(odds)), std::move(factors));
  }

  /// Call before any update whose draws are kept.
  void stop_waiting() { waits_ = 0; }

  [[nodiscard]] bool has_level() const { return prior_.density && !is_waiting_; }

  /// The log ratio of the level's own law, if that much were added to it.
  [[nodiscard]] double weigh_shift(double change) const {
    return of_level(level_ + change) - of_level(level_);
  }

  /// Adds it, and returns what becomes of the prior that `update` gave.
  GraphPrior shift(double change, const GraphPrior& prior) {
    level_ += change;
    return with_node_odds(prior, node_odds(prior) * std::exp(change / 2));
  }

  void record(ModelDraws& draws) const {
    if (!prior_.listed.empty()) append(draws, "knowledge_weight", &weight_);
    if (prior_.hub_spread == 0) return;
    const Vector factors = logs_.array().exp();
    append(draws, "propensity", factors.data(), factors.size());
  }

  void persist(const Archive& archive) {
    archive.field("level", level_);
    archive.field("logs", logs_);
    archive.field("spread", spread_);
    archive.field("weight", weight_);
    if (archive.restoring()) waits_ = 0;
    if (archive.restoring() ? archive.holds("waits") : waits_ > 0) archive.field("waits", waits_);
  }

 private:
  // No log goes beyond this, so that no odds overflow. The priors have next to no mass there.
  static constexpr double bound = 40;
  static constexpr BetaLaw flat{.a = 1, .b = 1};

  // In the first sweeps a few nodes take all the edges, and as hubs they would go on to gather
  // hundreds of weak ones, which the data are slow to refute. So warm-up starts without hubs.
  static constexpr std::uint64_t first_waits = 8;

  GraphPrior wait(const Graph& graph, const BetaLaw& law, Matrix odds) {
    --waits_;
    const auto edges = static_cast<double>(graph.edge_count());
    level_ = std::log((edges + 1) / (static_cast<double>(graph.link_capacity()) - edges + 1));
    const auto size_odds = [plain = GraphPrior::beta_bernoulli(law.a, law.b)](Index links,
                                                                              Index capacity) {
      return plain.size_odds(links, capacity);
    };
    return GraphPrior(size_odds, std::move(odds));
  }

  static double normal(double x, double deviation) { return -x * x / (2 * deviation * deviation); }
  static double student(double x, double scale) {
    return -2 * std::log1p(x * x / (3 * scale * scale));
  }

  // Of all of them, with one logarithm for several.
  static double students(const Vector& logs, double shift, double scale) {
    const Vector squares = (logs.array() + shift).square();
    return -2 * log_total(1 / (3 * scale * scale), squares.data(), nullptr,
                          static_cast<int>(logs.size()));
  }

  [[nodiscard]] double of_level(double level) const {
    if (!prior_.density || std::abs(level) > bound) return -infinity;
    const auto [a, b] = prior_.hub_spread > 0 ? flat : *prior_.density;
    return a * level - (a + b) * std::log1p(std::exp(level));
  }

  static const double* column_of(const Matrix& odds, int j) {
    return odds.size() == 0 ? nullptr : &odds(0, j);
  }

  // The part of the graph's log probability that depends on the level. `factors` are exp(x).
  static double of_factors(const Graph& graph, const Matrix& odds, double level,
                           const Vector& factors) {
    const double scale = std::exp(level);
    double total = level * static_cast<double>(graph.edge_count());
    for (int j = 0; j < graph.nodes(); ++j)
      total -= log_total(scale * factors(j), factors.data(), column_of(odds, j), j);
    return total;
  }

  void update_weight(const Graph& graph, Random& random) {
    std::vector<std::pair<double, double>> free;  // the other odds, and the score
    double found = 0;
    for (const auto& [i, j, score] : prior_.listed) {
      const double odds =
          prior_.density ? std::exp(level_ + logs_(i) + logs_(j)) : prior_.given(i, j);
      if (odds == 0 || !std::isfinite(odds)) continue;
      free.emplace_back(odds, score);
      found += graph.has_edge(i, j) ? score : 0;
    }
    const auto log_density = [&](double weight) {
      if (std::abs(weight) > bound) return -infinity;
      double total = found * weight + normal(weight, prior_.weight_deviation);
      for (const auto& [odds, score] : free) total -= std::log1p(odds * std::exp(weight * score));
      return total;
    };
    weight_ = slice_step(weight_, 1.5, log_density, random);
  }

  void update_each(const Graph& graph, const Matrix& odds, Random& random) {
    Vector factors = (logs_.array() + level_).exp();
    for (int j = 0; j < graph.nodes(); ++j) {
      const double degree = graph.degrees()[j];
      factors(j) = 0;
      const auto log_density = [&](double x) {
        if (std::abs(x) > bound) return -infinity;
        return degree * x + student(x, spread_) -
               log_total(std::exp(x), factors.data(), column_of(odds, j), graph.nodes());
      };
      const double information = std::min(degree, graph.nodes() - 1 - degree);
      logs_(j) = slice_step(logs_(j), 4 / std::sqrt(information + 1 / (spread_ * spread_)),
                            log_density, random);
      factors(j) = std::exp(logs_(j) + level_);
    }
  }

  // Given the x_i, a small s can hardly move, and given the x_i / s it moves only in steps of about
  // 1 / √edges. So it also moves with the x_i following as their own laws would, if each were
  // normal with a weight λ_i and the degrees were Poisson. The level keeps the expected number of
  // edges.
  void update_spread(const Graph& graph, const Matrix& odds, Random& random) {
    const Index p = logs_.size();
    const auto size = static_cast<double>(p);
    const auto of_prior = [&](double t) {
      return t + normal(std::exp(t), prior_.hub_spread) - size * t;
    };
    const auto alone = [&](double t) { return of_prior(t) + students(logs_, 0, std::exp(t)); };
    const double before = slice_step(std::log(spread_), 3 / std::sqrt(size), alone, random);

    Eigen::ArrayXd weights = 3 + logs_.array().square() * std::exp(-2 * before);
    for (double& each : weights) each = 2 * random.gamma(2) / each;
    const double usual = 2 * static_cast<double>(graph.edge_count()) / size;
    const Eigen::ArrayXd slopes =
        Eigen::Map<const Eigen::ArrayXi>(graph.degrees().data(), p).cast<double>() - usual;
    const Eigen::ArrayXd curvatures = (usual + slopes / 2) * (1 - usual / size);
    const auto deviations_at = [&](double t) {
      return (curvatures + weights * std::exp(-2 * t)).rsqrt().eval();
    };
    const Eigen::ArrayXd former = deviations_at(before);
    const Eigen::ArrayXd scores = logs_.array() / former - slopes * former;
    const double held = level_ + 2 * std::log(logs_.array().exp().sum());
    const auto go_to = [&](double t) {
      const Eigen::ArrayXd deviations = deviations_at(t);
      spread_ = std::exp(t);
      logs_ = deviations * (scores + slopes * deviations);
      if (logs_.cwiseAbs().maxCoeff() > bound) return -infinity;
      const Vector factors = logs_.array().exp();
      level_ = held - 2 * std::log(factors.sum());
      return of_prior(t) + of_level(level_) + deviations.log().sum() -
             (weights * logs_.array().square()).sum() / (2 * spread_ * spread_) +
             logs_.dot((slopes + usual).matrix()) + of_factors(graph, odds, level_, factors);
    };
    go_to(slice_step(before, 1.5, go_to, random));
  }

  void update_level(const Graph& graph, const Matrix& odds, Random& random) {
    const Vector factors = logs_.array().exp();
    const auto log_density = [&](double level) {
      if (std::abs(level) > bound) return -infinity;
      return of_level(level) + of_factors(graph, odds, level, factors);
    };
    const auto rarer = std::min(graph.edge_count(), graph.link_capacity() - graph.edge_count());
    level_ = overrelaxed_step(level_, 3 / std::sqrt(static_cast<double>(rarer + 1)), log_density,
                              random);
  }

  // The graph tells only m + x_i + x_j.
  void update_shift(Random& random) {
    const auto of_shift = [&](double shift) {
      if ((logs_.array() + shift).abs().maxCoeff() > bound) return -infinity;
      return of_level(level_ - 2 * shift) + students(logs_, shift, spread_);
    };
    const double shift = slice_step(0, 3 * spread_ / std::sqrt(logs_.size()), of_shift, random);
    level_ -= 2 * shift;
    logs_.array() += shift;
  }

  OddsPrior prior_;
  double level_ = 0;   // m
  Vector logs_;        // x
  double spread_;      // s
  double weight_ = 0;  // β
  std::uint64_t waits_;
  bool is_waiting_ = false;  // since the last update
};

}  // namespace edgewise::detail
