// Random streams. The distributions are written out because those of <random> differ between
// standard libraries and hold state that cannot be saved portably.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/types.hpp>
#include <utility>

namespace edgewise {

namespace detail {
class Uniforms;
}

/// A xoshiro256++ stream (Blackman and Vigna). Each (seed, stream) pair starts its own sequence.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) {
    std::uint64_t counter = scramble(scramble(seed) + stream);
    for (auto& word : words_) word = scramble(counter += 0x9e3779b97f4a7c15U);
  }

  /// Uniform on the open interval (0, 1).
  double uniform() {
    return (static_cast<double>(static_cast<std::int64_t>(next() >> 12U)) + 0.5) * 0x1p-52;
  }

  /// Standard normal, by the ratio of uniforms with Leva's (1992) quadratic bounds.
  double normal() {
    while (true) {
      const double u = uniform();
      const double v = 1.7156 * (uniform() - 0.5);
      const double x = u - 0.449871;
      const double y = std::abs(v) + 0.386595;
      const double bound = x * x + y * (0.19600 * y - 0.25472 * x);
      if (bound < 0.27597 || (bound <= 0.27846 && v * v <= -4 * u * u * std::log(u))) return v / u;
    }
  }

  double exponential() { return -std::log(uniform()); }

  /// Gamma with unit scale, by the method of Marsaglia and Tsang (2000).
  double gamma(double shape) {
    detail::require(shape > 0 && std::isfinite(shape), "shape must be positive and finite");
    const double boost = shape < 1 ? std::pow(uniform(), 1 / shape) : 1.0;
    const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    while (true) {
      const double x = normal();
      const double root = 1 + c * x;
      if (root <= 0) continue;
      const double v = root * root * root;
      const double u = uniform();
      if (u < 1 - 0.0331 * x * x * x * x || std::log(u) < x * x / 2 + d * (1 - v + std::log(v))) {
        return boost * d * v;
      }
    }
  }

  double chi_squared(double df) { return 2 * gamma(df / 2); }

  /// Uniform on 0, ..., count - 1.
  int below(int count) { return static_cast<int>(uniform() * count); }

  void persist(const detail::Archive& archive) {
    archive.field("random", std::span<std::uint64_t>(words_));
    detail::require(words_ != decltype(words_){}, "the saved random stream is all zeros");
  }

 private:
  friend class detail::Uniforms;

  // The output function of SplitMix64.
  static std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }

  std::uint64_t next() {
    auto& [a, b, c, d] = words_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  std::array<std::uint64_t, 4> words_{};
};

namespace detail {

/// A stream of its own, for work that may be done on another thread.
inline Random branch_of(Random& random) {
  return Random(static_cast<std::uint64_t>(random.uniform() * 0x1p52));
}

/// A move from `now` that keeps the χ² law, and tends to the other side of it: the one of the
/// opposite rank, among it and three new draws (Neal 1998).
inline double opposite_chi_squared(double now, double df, Random& random) {
  std::array<double, 3> drawn{};
  for (double& each : drawn) each = random.chi_squared(df);
  const auto [a, b, c] = drawn;
  const double least = std::min({a, b, c});
  const double most = std::max({a, b, c});
  if (now < least) return most;
  return now > most ? least : std::max(std::min(a, b), std::min(std::max(a, b), c));
}

/// The Metropolis-Hastings decision. A ratio that is not a number is a rejection.
inline bool accepts(double log_ratio, Random& random) { return -random.exponential() < log_ratio; }

/// odds / (1 + odds), also for infinite odds.
inline double probability_from(double odds) {
  odds = odds < 1e300 ? odds : 1e300;
  return odds / (1 + odds);
}

/// The first of `count` flags that a Gibbs update would change, given the probability that each is
/// set; or `count` if none. One uniform draw serves them all.
inline int first_change(const double* probabilities, const std::uint8_t* flags, int count,
                        Random& random) {
  const double threshold = random.uniform();
  double unchanged = 1;
  for (int k = 0; k < count; ++k) {
    unchanged *= flags[k] != 0 ? probabilities[k] : 1 - probabilities[k];
    if (unchanged < threshold) return k;
  }
  return count;
}

/// Fills `order` with a uniformly random permutation of its positions.
inline void permute(Nodes& order, Random& random) {
  for (int i = 0; i < count(order); ++i) {
    order[i] = i;
    std::swap(order[i], order[random.below(i + 1)]);
  }
}

}  // namespace detail
}  // namespace edgewise
