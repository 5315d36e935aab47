// A move for *twins*: two joined variables a and b that are much alike. A third, j, then needs an
// edge to one of them, and can hardly change over while the entries of K between the twins stay.
//
// Given K outside the three, let S be the inverse of their Σ, which is their K less a constant.
// Write τ for S_jj and s for S between j and the twins. This move holds τ and the twins' Σ, so
// their block of K follows s sᵀ / τ, and the Jacobian is one. With E and d the parts of D on the
// twins and between them and j, s is normal with precision E / τ and mean -τ E⁻¹ d. So s integrates
// out, and j chooses among an edge to a, to b, and to both.
//
// A variable's twin is the one most correlated with it in D. That and the twins' set of neighbours
// are not changed by the move, so they may decide where it is tried. It is also tried on two that
// are less alike, if warm-up has found that j has a noisy edge to each, or may have.
//
// Under a slab that choice, made as if the slab were flat, is a proposal. It is accepted on the
// slab's densities of the three entries that it changes.
#pragma once

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/held_matrix.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <iterator>
#include <numbers>
#include <numeric>
#include <vector>

namespace edgewise::detail {

class Twins {
 public:
  /// Call before each sweep. One that has none is its own twin.
  void find(const SweepLaw& law) {
    const auto p = static_cast<int>(law.size);
    weights_ = Vector::NullaryExpr(p, [&](Index j) { return 1 / law(j, j); });
    squares_.setZero(p);
    twins_.resize(p);
    std::iota(twins_.begin(), twins_.end(), 0);
    is_alike_.assign(p, 0);
    for (int a = 0; a < p; ++a) {
      const double* column = &(*law.pairs)(0, a);
      const double least = correlation_of_alike * correlation_of_alike * law(a, a);
      int above = 0;
      vectorized([&, weights = weights_.data()] {
        for (int b = a + 1; b < p; ++b) above += column[b] * weights[b] * column[b] > least ? 1 : 0;
      });
      for (int b = a + 1; b < p && above > 0; ++b) {
        if (const double square = column[b] * weights_(b) * column[b]; square > least) {
          offer(a, b, square * weights_(a));
          offer(b, a, square * weights_(a));
        }
      }
    }
  }

  /// 1 for each variable that is much like some other, if not enough to be its twin.
  [[nodiscard]] const std::vector<char>& is_alike() const { return is_alike_; }

  /// `covariance` holds Σ. The target's `odds_beside` must be exact. `noisy` is as Turns has it.
  template <class Target, class G>
  void move(Target& target, State<G>& state, HeldMatrix& covariance,
            const std::vector<Nodes>& noisy, Random& random) {
    for (int j = 0; j < std::ssize(noisy); ++j)
      move_among(target, state, covariance, j, noisy[j], random);
    const Graph& graph = state.graph.ordinary();
    for (int a = 0; a < graph.nodes(); ++a) {
      const int b = twins_[a];
      if (b == a || (b < a && twins_[b] == a) || !graph.has_edge(a, b)) continue;
      near_.clear();
      std::ranges::set_union(graph.neighbours(a), graph.neighbours(b), std::back_inserter(near_));
      for (const int j : near_) {
        if (j != a && j != b) choose(target, state, covariance, j, {a, b}, random);
      }
    }
  }

 private:
  using Pair = std::array<int, 2>;
  using Vector2 = Eigen::Vector2d;
  using Matrix2 = Eigen::Matrix2d;

  static constexpr double correlation_of_twins = 0.85;
  static constexpr double correlation_of_alike = 0.7;
  static constexpr double correlation_of_noisy = 0.3;
  // Of a variance, below which rounding would swamp the move.
  static constexpr double least_share = 1e-6;

  void offer(int a, int b, double square) {
    is_alike_[a] = 1;
    if (square <= std::max(squares_(a), correlation_of_twins * correlation_of_twins)) return;
    squares_(a) = square;
    twins_[a] = b;
  }

  template <class Target, class G>
  void move_among(Target& target, State<G>& state, HeldMatrix& covariance, int j,
                  const Nodes& others, Random& random) {
    const Graph& graph = state.graph.ordinary();
    const SweepLaw d = target.sweep_law();
    for (const int a : others) {
      for (const int b : others) {
        if (b < a && graph.has_edge(a, b) && (graph.has_edge(a, j) || graph.has_edge(b, j)) &&
            d(a, b) * weights_(a) * d(a, b) * weights_(b) >
                correlation_of_noisy * correlation_of_noisy)
          choose(target, state, covariance, j, {a, b}, random);
      }
    }
  }

  // One of the two choices other than the present one, by their weights, or else that one. This
  // keeps the weights, and stays less often than a draw from them would (Liu 1996).
  static int next_choice(int present, const std::array<double, 3>& weights, Random& random) {
    const int first = (present + 1) % 3;
    const int second = (present + 2) % 3;
    const double others = weights[first] + weights[second];
    const int next = random.uniform() * others < weights[first] ? first : second;
    const double back = weights[present] + weights[first + second - next];
    return random.uniform() * back < others ? next : present;
  }

  template <class Target, class G>
  void choose(Target& target, State<G>& state, HeldMatrix& covariance, int j, Pair twins,
              Random& random) {
    const auto [a, b] = twins;
    const Graph& graph = state.graph.ordinary();
    const SweepLaw d = target.sweep_law();
    const double between = covariance.read(a, b);
    const Matrix2 own{{covariance.diagonal()[a], between}, {between, covariance.diagonal()[b]}};
    const Vector2 across(covariance.read(j, a), covariance.read(j, b));
    const Vector2 slopes = own.inverse() * across;
    const double variance = covariance.diagonal()[j] - slopes.dot(across);  // 1 / τ
    const bool is_sound = own.determinant() > least_share * own(0, 0) * own(1, 1) &&
                          variance > least_share * d(j, j) / d.df;
    if (!is_sound) return;

    // The log density of K's two entries k is pullᵀ k - kᵀ curvature k / 2.
    Matrix& precision = state.precision.precision_;
    const Vector2 entries(precision(a, j), precision(b, j));
    const Matrix2 curvature = variance * Matrix2{{d(a, a), d(a, b)}, {d(a, b), d(b, b)}};
    const Vector2 pull = curvature * (entries + slopes / variance) - Vector2(d(a, j), d(b, j));
    std::array<double, 2> without{};  // the odds of losing each edge, from both
    for (const int k : {0, 1}) {
      const double lean = curvature(0, 1) / curvature(1 - k, 1 - k);
      const double rest = curvature(k, k) - lean * curvature(0, 1);
      const double left = pull(k) - lean * pull(1 - k);
      const double odds = target.odds_beside(graph, j, twins[k], twins[1 - k]);
      if (rest <= 0 || odds <= 0 || !std::isfinite(odds)) return;
      without[k] =
          std::sqrt(rest / (2 * std::numbers::pi)) * std::exp(-left * left / (2 * rest)) / odds;
    }
    const int present = graph.has_edge(j, a) ? 1 + (graph.has_edge(j, b) ? 1 : 0) : 0;
    const int next = next_choice(present, {without[0], without[1], 1}, random);
    if (next == present) return;
    const std::array kept{next != 0, next != 1};

    const Vector2 values = draw(curvature, pull, kept, random);
    const Vector2 change = variance * (entries - values);  // of the slopes
    const Vector2 middle = slopes + change / 2;
    const Matrix2 gain = (change * middle.transpose() + middle * change.transpose()) / variance;
    if (const Slab* slab = target.priors().precision->slab()) {
      const PrecisionPrior& prior = *target.priors().precision;
      const auto log_density = [&](int i, int other, double entry) {
        const double unit = SlabPrior::unit(prior, i) * SlabPrior::unit(prior, other);
        return entry == 0 ? 0 : slab->log_density(-entry * unit);
      };
      double log_ratio =
          log_density(a, b, precision(a, b) + gain(0, 1)) - log_density(a, b, precision(a, b));
      for (const int k : {0, 1})
        log_ratio += log_density(j, twins[k], values(k)) - log_density(j, twins[k], entries(k));
      if (!accepts(log_ratio, random)) return;
    }
    for (const int k : {0, 1}) {
      if (kept[k] != graph.has_edge(j, twins[k])) target.settle(state.graph, j, twins[k], true);
      precision(j, twins[k]) = precision(twins[k], j) = values(k);
      precision(twins[k], twins[k]) += gain(k, k);
    }
    precision(a, b) = precision(b, a) += gain(0, 1);
    follow(covariance, j, twins,
           {.variance = variance,
            .slopes = slopes,
            .change = change,
            .squared = change.dot(own * change)});
  }

  static Vector2 draw(const Matrix2& curvature, const Vector2& pull, std::array<bool, 2> kept,
                      Random& random) {
    Vector2 values = Vector2::Zero();
    if (kept[0] && kept[1]) {
      const double lean = curvature(0, 1) / curvature(0, 0);
      const double rest = curvature(1, 1) - lean * curvature(0, 1);
      values(1) = (pull(1) - lean * pull(0)) / rest + random.normal() / std::sqrt(rest);
    }
    const int k = kept[0] ? 0 : 1;
    values(k) = (pull(k) - curvature(0, 1) * values(1 - k)) / curvature(k, k) +
                random.normal() / std::sqrt(curvature(k, k));
    return values;
  }

  // Of j on the twins.
  struct Regression {
    double variance;
    Vector2 slopes;
    Vector2 change;
    double squared;  // the variance of what that change adds to j
  };

  // With x the slope of each variable on j's residual, and y its covariance with what is added to
  // j, Σ gains x yᵀ + y xᵀ + squared · x xᵀ, which is a difference of two squares.
  void follow(HeldMatrix& covariance, int j, Pair twins, const Regression& regression) {
    const int length = covariance.length();
    for (Panels& column : columns_) column.resize(length);
    covariance.read_column(j, columns_[0].data());
    covariance.read_column(twins[0], columns_[1].data());
    covariance.read_column(twins[1], columns_[2].data());
    vectorized([r = regression, length, own = columns_[0].data(), a = columns_[1].data(),
                b = columns_[2].data()] {
      EDGEWISE_DETAIL_SIMD
      for (int i = 0; i < length; ++i) {
        const double x =
            (own[i] - r.slopes[0] * a[i] - r.slopes[1] * b[i]) * (r.squared / r.variance);
        a[i] = r.change[0] * a[i] + r.change[1] * b[i];
        own[i] = a[i] + x;
      }
    });
    if (!(regression.squared > 0)) return;
    covariance.update(1 / regression.squared, columns_[0].data());
    covariance.update(-1 / regression.squared, columns_[1].data());
  }

  Nodes twins_;
  Nodes near_;
  Vector weights_;
  Vector squares_;  // of each one's correlation with its twin
  std::vector<char> is_alike_;
  std::array<Panels, 3> columns_;
};

}  // namespace edgewise::detail
