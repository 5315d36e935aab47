// Moves on the latent values of one column under the rank likelihood. Each is normal with its own
// mean, given that every value of a level lies below every value of the next.
//
// Drawn one by one, the values move the boundary between two levels by about 1 / n, and its
// posterior is 1 / √n wide. So they are also *warped*. The largest values of some levels serve as
// knots. When a knot moves, the values between it and its neighbours follow linearly, and those
// beyond an outer knot follow in parallel. That keeps the order. The log density is quadratic in
// the knots, and the Jacobian is a power of each gap, so a Metropolis step on a knot costs O(1).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/truncated_normal.hpp>
#include <functional>
#include <span>
#include <vector>

namespace edgewise::detail {

class RankedValues {
 public:
  /// The values and their means are in the order of the levels, and level l ends before ends[l].
  RankedValues(std::span<double> values, std::span<const double> means, double deviation,
               const Nodes& ends)
      : values_(values), means_(means), deviation_(deviation), ends_(&ends) {}

  [[nodiscard]] int levels() const { return count(*ends_); }
  [[nodiscard]] double least(int level) const { return std::ranges::min(of_level(level)); }
  [[nodiscard]] double largest(int level) const { return std::ranges::max(of_level(level)); }

  /// Hoff's Gibbs sweep, in O(n); or the same with reflections in place of draws.
  void redraw(bool reflect, Random& random) {
    double lower = -infinity;
    for (int level = 0; level < levels(); ++level) {
      const double upper = level + 1 < levels() ? least(level + 1) : infinity;
      for (int k = first(level); k < (*ends_)[level]; ++k) {
        values_[k] = reflect
                         ? reflected_normal(values_[k], means_[k], deviation_, lower, upper, random)
                         : truncated_normal(means_[k], deviation_, lower, upper, random);
      }
      lower = largest(level);
    }
  }

  /// A warp with 1, 4, 16 or 64 knots, as far as there are levels for them.
  void warp(Random& random) {
    std::array<int, 4> choices{1, 4, 16, 64};
    const auto usable =
        1 + std::ranges::count_if(choices, [&](int n) { return n < 64 && n < levels() - 1; });
    place_knots(std::clamp(levels() - 1, 1, choices[random.below(static_cast<int>(usable))]),
                random);
    if (!measure()) return;
    for (int pass = 0; pass < 6; ++pass) {
      for (int s = 0; s < knot_count(); ++s) move_knot(s, random);
    }
    follow_knots();
  }

 private:
  struct Knot {
    int end;           // of its level
    double place;      // before the warp
    double shift = 0;  // from there
    double slope = 0;  // of half the sum of squared residuals, in the shift
    double curvature = 0;
    double coupling = 0;  // with the knot below
  };

  [[nodiscard]] int first(int level) const { return level == 0 ? 0 : (*ends_)[level - 1]; }
  [[nodiscard]] std::span<const double> of_level(int level) const {
    return values_.subspan(first(level), (*ends_)[level] - first(level));
  }
  [[nodiscard]] int knot_count() const { return static_cast<int>(knots_.size()); }

  // One in each of that many equal stretches of the boundaries.
  void place_knots(int number, Random& random) {
    const Index boundaries = std::max(levels() - 1, 1);
    knots_.clear();
    for (int s = 0; s < number; ++s) {
      const auto from = static_cast<int>(boundaries * s / number);
      const int level = from + random.below(static_cast<int>(boundaries * (s + 1) / number) - from);
      knots_.push_back({.end = (*ends_)[level], .place = largest(level)});
    }
  }

  // Calls visit(from, to, below, above, unit) on the values between two knots, or beyond an outer
  // one. A value follows `above` with the share u = (value - below.place) · unit, and `below` with
  // the rest.
  template <class Visit>
  void for_each_stretch(const Visit& visit) {
    const auto size = static_cast<int>(values_.size());
    for (int s = 0; s <= knot_count(); ++s) {
      Knot& below = knots_[std::max(s - 1, 0)];
      Knot& above = knots_[std::min(s, knot_count() - 1)];
      const double unit = &below == &above ? 0 : 1 / (above.place - below.place);
      visit(s == 0 ? 0 : below.end, s == knot_count() ? size : above.end, below, above, unit);
    }
  }

  // False if rounding has made two knots one.
  bool measure() {
    if (std::ranges::adjacent_find(knots_, std::greater_equal{}, &Knot::place) != knots_.end()) {
      return false;
    }
    for_each_stretch([&](int from, int to, Knot& below, Knot& above, double unit) {
      double shares = 0;
      double squares = 0;
      double residuals = 0;
      double products = 0;
      for (int k = from; k < to; ++k) {
        const double u = (values_[k] - below.place) * unit;
        const double residual = values_[k] - means_[k];
        shares += u;
        squares += u * u;
        residuals += residual;
        products += u * residual;
      }
      below.slope += residuals - products;
      below.curvature += (to - from) - 2 * shares + squares;
      above.slope += products;
      above.curvature += squares;
      above.coupling += shares - squares;
    });
    return true;
  }

  void move_knot(int s, Random& random) {
    Knot& knot = knots_[s];
    const bool is_inner = s > 0 && s + 1 < knot_count();
    const auto now = [&](int t) { return knots_[t].place + knots_[t].shift; };
    // The length of the step must not depend on where this knot is.
    double length = deviation_ / std::sqrt(knot.curvature);
    if (is_inner) {
      const int between = knots_[s + 1].end - knots_[s - 1].end;
      length = std::min(length, (now(s + 1) - now(s - 1)) / std::sqrt(4.0 * between));
    }
    const double step = length * 2.5 * random.uniform() * random.normal();
    double slope = knot.slope + knot.curvature * knot.shift;
    double log_jacobian = 0;
    for (const int t : {s - 1, s + 1}) {
      if (t < 0 || t == knot_count()) continue;
      const double stretch = 1 + step / (now(s) - now(t));
      if (!(stretch > 0)) return;
      log_jacobian += (std::abs(knot.end - knots_[t].end) - 1) * std::log(stretch);
      slope += knots_[std::max(s, t)].coupling * knots_[t].shift;
    }
    const double loss = step * (slope + knot.curvature * step / 2) / (deviation_ * deviation_);
    if (accepts(log_jacobian - loss, random)) knot.shift += step;
  }

  void follow_knots() {
    for_each_stretch([&](int from, int to, const Knot& below, const Knot& above, double unit) {
      const double tilt = (above.shift - below.shift) * unit;
      for (int k = from; k < to; ++k) values_[k] += below.shift + tilt * (values_[k] - below.place);
    });
  }

  std::span<double> values_;
  std::span<const double> means_;
  double deviation_;
  const Nodes* ends_;
  std::vector<Knot> knots_;
};

}  // namespace edgewise::detail
