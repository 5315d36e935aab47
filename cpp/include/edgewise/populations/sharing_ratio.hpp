// The ratios of the prior's constants when a pair becomes shared or different in m populations. The
// prior is the product of their G-Wishart densities, on the matrices that fit the pattern.
//
// For D = I and a pair with no other neighbours, with independent χ² variables on b degrees,
//
//     R_different = (E √(2π χ²))^m,      R_shared = E √(2π / Σ_g 1 / χ²_g).
//
// A common neighbour adds to those degrees as in gwishart/ratio_formula.hpp, but a shared edge has
// 1 / m of the variance of a different one, and counts for that much less. Longer paths act as they
// do there, with a slope for each ratio that warm-up learns from draws of the prior.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/gwishart/column_gibbs.hpp>
#include <edgewise/gwishart/offset_sums.hpp>
#include <edgewise/populations/stacked_column.hpp>
#include <numbers>
#include <vector>

namespace edgewise::detail {

class SharingRatio {
 public:
  SharingRatio(double df, int populations) : df_(df), m_(populations) {
    // The sum under the root makes R_shared less than R / √m, by a factor of about
    // exp(-3 (1 - 1 / m) / (4 df)). The shift makes that exact where there is no neighbour.
    const double loss = log_unit(0) - std::log(m_) / 2 - std::log(lone_shared_ratio());
    shift_ = std::clamp(df - 0.75 * (1 - 1 / m_) / std::max(loss, 1e-12), -10.0, df - 0.1);
  }

  /// log R for D = I. It does not depend on the pair's own state.
  [[nodiscard]] BySharing log_ratios(Pattern pattern, int i, int j) const {
    return log_ratios(surroundings(pattern, i, j), slopes_);
  }

  /// Call after each of the `warmup` iterations, counted from zero.
  void adapt(Pattern pattern, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    const Stage stage = calibration_stage(iteration, warmup);
    if (stage == Stage::idle) return;
    const int p = pattern.edges->nodes();
    const std::array<Matrix, 2> estimates = measure(pattern, random);
    std::array<SlopeStep, 2> steps;
    Vector offsets(pair_count(p));
    for (int i = 0; i < p; ++i) {
      for (int j = i + 1; j < p; ++j) {
        const Surroundings around = surroundings(pattern, i, j);
        offsets(pair_index(p, i, j)) = log_ratios(around, slopes_)[1] - log_ratios(around, {})[1];
        const Sharing now = pattern.at(i, j);
        for (int k = 0; k < 2; ++k) {
          if (now != Sharing::absent && static_cast<int>(now) != k + 1) continue;
          const double x = around.paths[k];
          steps[k].add(now != Sharing::absent, (estimates[k](i, j) + estimates[k](j, i)) / 2,
                       (k == 0 ? 1 : m_) * x / (1 + slopes_[k] * x) / 2);
        }
      }
    }
    // Late steps shrink, which averages them.
    late_ += stage == Stage::early ? 0 : 1;
    for (int k = 0; k < 2; ++k)
      slopes_[k] += (steps[k].from(slopes_[k]) - slopes_[k]) / std::max(1.0, late_ / 2);
    summary_ = OffsetSummary::of(offsets);
  }

  void persist(const Archive& archive) {
    archive.field("slopes", std::span<double>(slopes_));
    archive.field("late", late_);
    summary_.persist(archive);
  }

 private:
  using Two = std::array<double, 2>;  // for a shared pair, and for a different one

  struct Surroundings {
    Two common;
    Two paths;  // the x of ratio_formula.hpp
  };

  // log E √(2π χ²), by a series for the ratio of gamma functions that is good to 0.001.
  [[nodiscard]] double log_unit(double common) const {
    const double x = (df_ + common) / 2 - 0.25;
    return std::log(4 * std::numbers::pi * (x + 1 / (32 * x + 2 / x))) / 2;
  }

  // E (Σ 1 / χ²)^(-1/2) = ∫ (E exp(-s / χ²))^m / √(π s) ds, on grids of logarithms.
  [[nodiscard]] double lone_shared_ratio() const {
    const double reach = 16 / std::sqrt(df_);
    const Eigen::ArrayXd logs = Eigen::ArrayXd::LinSpaced(160, -reach, reach);
    const Eigen::ArrayXd weights = (df_ / 2 * (logs + 1 - logs.exp())).exp();
    const Eigen::ArrayXd reciprocals = (-logs).exp();
    constexpr double step = 0.25;
    double total = 0;
    for (int k = -120; k < 40; ++k) {
      const double s = std::exp(k * step);
      const double mean = (weights * (-s * reciprocals).exp()).sum() / weights.sum();
      total += std::pow(mean, m_) * std::sqrt(s) * step;
    }
    return std::sqrt(2 * df_) * total;
  }

  [[nodiscard]] double weight(Pattern pattern, int i, int j) const {
    if (!pattern.edges->has_edge(i, j)) return 0;
    return pattern.differences->has_edge(i, j) ? 1 : 1 / m_;
  }

  [[nodiscard]] Surroundings surroundings(Pattern pattern, int i, int j) const {
    const auto others = [&](int node) {
      const double different = pattern.differences->degrees()[node];
      return different + (pattern.edges->degrees()[node] - different) / m_ - weight(pattern, i, j);
    };
    double own = others(i);
    double theirs = others(j);
    double room = pattern.edges->nodes() - 1;
    Two common{};
    for (const int k : pattern.edges->neighbours(j)) {
      const double to_i = weight(pattern, k, i);
      if (to_i == 0) continue;
      const double to_j = weight(pattern, k, j);
      common[0] += std::min(to_i, to_j);
      common[1] += to_i * to_j;
      own -= to_i;
      theirs -= to_j;
      room -= 1;
    }
    const double paths = std::max(own * theirs, 0.0) / room;
    return {.common = common,
            .paths = {paths / (df_ + common[0] - 0.5), paths / (df_ + common[1] - 0.5)}};
  }

  [[nodiscard]] BySharing log_ratios(const Surroundings& around, Two slopes) const {
    const double loss = 0.75 * (1 - 1 / m_) / (df_ + around.common[0] - shift_);
    return {
        0, log_unit(around.common[0]) - loss + std::log((1 + slopes[0] * around.paths[0]) / m_) / 2,
        m_ * (log_unit(around.common[1]) + std::log1p(slopes[1] * around.paths[1]) / 2)};
  }

  // With f the factor of stacked_column.hpp under the prior: the mean of f / R for an absent pair,
  // and of R / f for another. Both are one where the formula is right.
  [[nodiscard]] std::array<Matrix, 2> measure(Pattern pattern, Random& random) const {
    constexpr int settling = 6;
    const int p = pattern.edges->nodes();
    const int sweeps = std::clamp(200 / p, 3, 12);
    const Matrix identity = Matrix::Identity(p, p);
    const auto m = static_cast<int>(m_);
    const std::vector<LawView> laws(m, {.df = df_, .inverse_scale = &identity});
    std::vector<Precision> draws(m, diagonal_start(laws.front()));
    std::array<Matrix, 2> estimates{Matrix::Zero(p, p), Matrix::Zero(p, p)};
    StackedColumn column;
    Matrix entries;
    for (int sweep = -settling; sweep < sweeps; ++sweep) {
      for (int j = 0; j < p; ++j) {
        column.open(draws, laws, pattern, j);
        for (int i = 0; i < p && sweep >= 0; ++i) {
          if (i == j) continue;
          const Sharing now = pattern.at(i, j);
          if (now != Sharing::absent) column.remove(i);
          const BySharing factors = column.log_factors(i);
          const BySharing ratios = log_ratios(pattern, i, j);
          column.add(i, now);
          const double sign = now == Sharing::absent ? 1 : -1;
          estimates[0](i, j) += std::exp(sign * (factors[1] - ratios[1])) / sweeps;
          estimates[1](i, j) += std::exp(sign * (factors[2] - ratios[2])) / sweeps;
        }
        column.draw(entries, random);
        for (int g = 0; g < m; ++g)
          set_column(draws[g], *pattern.edges, j, &entries(0, g), random.chi_squared(df_));
      }
    }
    return estimates;
  }

  double df_;
  double m_;
  double shift_ = 0;
  Two slopes_{1, 1};
  double late_ = 0;
  OffsetSummary summary_;
};

}  // namespace edgewise::detail
