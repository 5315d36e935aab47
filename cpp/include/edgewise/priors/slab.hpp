// The law of an edge's strength θ: a mixture of normal laws, whose means μ double from the weakest
// on, with either sign. Each has the standard deviation |μ| / 2, and the weights are learned.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/slice.hpp>
#include <edgewise/gwishart/pull.hpp>
#include <numbers>
#include <utility>

namespace edgewise::detail {

inline Vector dirichlet(Vector shapes, Random& random) {
  for (double& value : shapes) value = random.gamma(value) + 1e-100;
  return shapes / shapes.sum();
}

/// A move from `weights` that keeps that law. The number of weak edges and the weight of their
/// components hold each other in place, and this frees them.
inline Vector overrelaxed_dirichlet(Vector weights, const Vector& shapes, Random& random) {
  weights *= random.gamma(shapes.sum());  // they are now independent gamma variables
  for (Index m = 0; m < weights.size(); ++m) {
    const double shape = shapes(m);
    const auto log_density = [shape](double t) { return shape * t - std::exp(t); };
    weights(m) = shape < 3 ? random.gamma(shape) + 1e-100
                           : std::exp(overrelaxed_step(std::log(weights(m)), 3 / std::sqrt(shape),
                                                       log_density, random));
  }
  return weights / weights.sum();
}

class Slab {
 public:
  static constexpr int most_levels = 12;
  static constexpr double least_mean = 0.001;
  /// The largest mean lies between half of this and this.
  static constexpr double most_mean = 0.8;

  explicit Slab(double weakest) {
    require(weakest >= least_mean && weakest < most_mean, "the weakest strength is out of range");
    while (weakest < most_mean) sizes_[levels_++] = std::exchange(weakest, 2 * weakest);
    for (int m = 0; m < components(); ++m) reciprocals_[m] = 1 / mean(m);
    weights.setConstant(components(), 1.0 / components());
  }

  /// Of the components: the weakest positive one, the weakest negative one, and so on.
  Vector weights;
  double concentration = 0.5;  ///< of their Dirichlet law

  [[nodiscard]] int components() const { return 2 * levels_; }
  [[nodiscard]] double mean(int m) const { return m % 2 == 0 ? sizes_[m / 2] : -sizes_[m / 2]; }
  [[nodiscard]] double variance(int m) const { return sizes_[m / 2] * sizes_[m / 2] / 4; }

  /// What a component adds to the log density of an entry of K that is -θ / unit.
  [[nodiscard]] Pull pull(int m, double unit) const {
    const double curvature = unit / variance(m);
    return {.curvature = curvature * unit, .slope = curvature * mean(m)};
  }

  /// The mean of a likelihood of -θ, for `size` of them at once, to about five digits. One that
  /// comes out above `most_factor` may be larger still. Call it inside `with_widest_lanes`.
  template <int size>
  void factors(const float* curvatures, const float* slopes, float* out) const {
    for (int k = 0; k < size; ++k) out[k] = 0;
    const float most = most_exponent_;
    for (Index level = 0; level < levels_; ++level) {
      const auto mean = static_cast<float>(sizes_[level]);
      // The floor keeps a component of hardly any weight from hiding that it was capped.
      const auto up = static_cast<float>(std::max(weights(2 * level), 1e-14));
      const auto down = static_cast<float>(std::max(weights(2 * level + 1), 1e-14));
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < size; ++k) {
        const Blend<float> blend(curvatures[k], slopes[k], mean);
        out[k] += std::sqrt(blend.kept) * (up * single_exp(blend.even + blend.odd, most) +
                                           down * single_exp(blend.even - blend.odd, most));
      }
    }
  }

  /// The same under one component alone.
  template <int size>
  void factors_of(int m, const float* curvatures, const float* slopes, float* out) const {
    const auto own = static_cast<float>(mean(m));
    const float most = most_exponent_;
    EDGEWISE_DETAIL_SIMD
    for (int k = 0; k < size; ++k) {
      const Blend<float> blend(curvatures[k], slopes[k], own);
      out[k] = std::sqrt(blend.kept) * single_exp(blend.even + blend.odd, most);
    }
  }

  static constexpr float most_factor = 1e15F;

  /// The log of its density.
  [[nodiscard]] double log_density(double strength) const {
    Totals totals;  // NOLINT: filled as far as it is read
    return accumulate_at(strength, totals) +
           std::log(totals[components() - 1] * std::sqrt(2 / std::numbers::pi));
  }

  /// Draws the component of an edge that has this strength.
  int component_of(double strength, Random& random) const {
    Totals totals;  // NOLINT: likewise
    accumulate_at(strength, totals);
    return draw(totals, random);
  }

  /// Draws that of an entry which has this likelihood, and is integrated out.
  int component_given(const Pull& data, double unit, Random& random) const {
    Chances chances = chances_given(data, unit);
    accumulate(chances);
    return draw(chances.scales, random);
  }

  /// Draws an entry which has this likelihood, under one component.
  double draw_entry(int m, const Pull& data, double unit, Random& random) const {
    const Pull prior = pull(m, unit);
    const double precision = data.curvature + prior.curvature;
    return random.normal() / std::sqrt(precision) - (data.slope + prior.slope) / precision;
  }

  /// The log of what `factors` gives.
  [[nodiscard]] double log_factor(const Pull& data, double unit) const {
    Chances chances = chances_given(data, unit);
    return accumulate(chances) + std::log(chances.scales[components() - 1]);
  }

 private:
  // The likelihood of an entry of K, as one of -θ.
  static Pull of_strength(const Pull& data, double unit) {
    const double reciprocal = 1 / unit;
    return {.curvature = data.curvature * reciprocal * reciprocal,
            .slope = data.slope * reciprocal};
  }

  // A likelihood of θ under the components ±mean: `kept` is the share of their variance that is
  // left, and the exponent of their factor is even ± odd.
  template <class T>
  struct Blend {
    Blend(T curvature, T slope, T mean) {
      const T curved = curvature * mean * mean;
      const T sloped = slope * mean;
      kept = 1 / (1 + curved / 4);
      even = kept * (sloped * sloped / 8 - curved / 2);
      odd = kept * sloped;
    }

    T kept;
    T even;
    T odd;
  };

  using Totals = std::array<double, 2 * std::size_t{most_levels}>;

  // Each is scale · exp(log).
  struct Chances {
    Totals logs;
    Totals scales;
  };

  // The running totals of the components' densities. Returns the log of their unit.
  double accumulate_at(double strength, Totals& totals) const {
    const int size = components();
    // Only beyond the largest mean can all of them be too small for a double.
    const double beyond = std::max(std::abs(strength) * reciprocals_[size - 2] - 1, 0.0);
    const double most = -2 * beyond * beyond;
    vectorized([=, out = totals.data(), reciprocals = reciprocals_.data(), own = weights.data()] {
      EDGEWISE_DETAIL_SIMD
      for (int m = 0; m < size; ++m) {
        const double away = strength * reciprocals[m] - 1;
        out[m] = own[m] * std::abs(reciprocals[m]) *
                 Exponential::within_limits(-2 * away * away - most).value();
      }
    });
    for (int m = 1; m < size; ++m) totals[m] += totals[m - 1];
    return most;
  }

  [[nodiscard]] Chances chances_given(const Pull& data, double unit) const {
    Chances chances;  // NOLINT: filled as far as it is read
    const Pull own = of_strength(data, unit);
    for (int m = 0; m < components(); m += 2) {
      const Blend<double> blend(own.curvature, own.slope, sizes_[m / 2]);
      const double root = std::sqrt(blend.kept);
      chances.logs[m] = blend.even + blend.odd;
      chances.logs[m + 1] = blend.even - blend.odd;
      chances.scales[m] = weights(m) * root;
      chances.scales[m + 1] = weights(m + 1) * root;
    }
    return chances;
  }

  // Leaves the running totals in `scales`, and returns the log of their unit.
  double accumulate(Chances& chances) const {
    const int size = components();
    const double most = *std::max_element(chances.logs.begin(), chances.logs.begin() + size);
    vectorized([&] {
      EDGEWISE_DETAIL_SIMD
      for (int m = 0; m < size; ++m)
        chances.scales[m] *= Exponential::within_limits(chances.logs[m] - most).value();
    });
    for (int m = 1; m < size; ++m) chances.scales[m] += chances.scales[m - 1];
    return most;
  }

  int draw(const Totals& totals, Random& random) const {
    const double drawn = random.uniform() * totals[components() - 1];
    int found = 0;
    for (int m = 0; m + 1 < components(); ++m) found += totals[m] < drawn ? 1 : 0;
    return found;
  }

  std::array<double, most_levels> sizes_{};
  Totals reciprocals_{};  // of the means
  int levels_ = 0;
  float most_exponent_ = 80;
};

}  // namespace edgewise::detail
