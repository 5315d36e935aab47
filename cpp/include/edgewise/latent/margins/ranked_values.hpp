// Moves on the latent values of one column under the rank likelihood. Each is normal with its own
// mean, given that every value of a level lies below every value of the next.
//
// Drawn one by one, the values move the boundary between two levels by about 1 / n, and its
// posterior is 1 / √n wide. So they are also *warped*. The largest values of some levels serve as
// knots. When a knot moves, the values between it and its neighbours follow linearly, and those
// beyond an outer knot follow in parallel. That keeps the order. The log density is quadratic in
// the knots, and the Jacobian is a power of each gap, so a Metropolis step on a knot costs O(1).
//
// The knots are what all rows share, so sampling weights enter the warp, and its Jacobian.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/latent/column.hpp>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

class RankedValues {
 public:
  /// The values and their means are in the order of the levels, and level l ends before ends[l].
  RankedValues(std::span<double> values, std::span<const double> means, double deviation,
               const Nodes& ends)
      : values_(values), means_(means), deviation_(deviation), ends_(&ends) {}

  [[nodiscard]] int levels() const { return count(*ends_); }

  /// Gives the values those sampling weights, in the same order. It is for a plain column.
  void weigh(const double* counts) { counts_ = counts; }

  struct Extremes {
    double least = infinity;
    double largest = -infinity;

    void include(const Extremes& other) {
      least = std::min(least, other.least);
      largest = std::max(largest, other.largest);
    }
  };

  /// Hoff's Gibbs sweep, with a move within a slice for each draw. It writes the middle of the gap
  /// above each level but the last to `cuts`.
  void redraw(NormalSlices& slices, bool reflect, Uniforms& uniforms, double* cuts) {
    slices.open(values_.data(), means_.data(), ends_->back(), deviation_, reflect, uniforms);
    redraw(slices, {}, cuts);
  }

  /// The same with slices that are open. `held`, if not empty, has for each level the extremes of
  /// further values that stay as they are.
  void redraw(const NormalSlices& slices, std::span<const Extremes> held, double* cuts) {
    with_widest_lanes([&, mover = slices.mover()]<class L>(L) {
      double lower = -infinity;
      for (int level = 0; level < levels(); ++level) {
        Extremes next = level + 1 < levels() ? extremes<L>(level + 1) : Extremes();
        if (level + 1 < std::ssize(held)) next.include(held[level + 1]);
        Extremes moved = extremes<L>(level, [&]<class M>(M, int k, auto& value) {
          const typename M::Pack none{};
          mover.move<M>(k, value, none + lower, none + next.least);
          *M::at(&values_[k]) = value;
        });
        if (!held.empty()) moved.include(held[level]);
        if (level > 0) cuts[level - 1] = (lower + moved.least) / 2;
        lower = moved.largest;
      }
    });
  }

  /// The cuts of `redraw`, for values that stay as they are.
  void find_cuts(double* cuts) const {
    for (int level = 1; level < levels(); ++level)
      cuts[level - 1] =
          (extremes<Lanes<1>>(level - 1).largest + extremes<Lanes<1>>(level).least) / 2;
  }

  /// A warp with 1, 4, 16 or 64 knots, as far as there are levels for them.
  void warp(Random& random) {
    if (!place_knots(0, random)) return;
    measure();
    move_knots(random);
  }

  /// The same under the law of a column that is not plain, in which the values are at `rows`. One
  /// knot would only shift them, which the terms of such rows do better.
  void warp(const Column& law, const Nodes& rows, Random& random) {
    if (!place_knots(1, random)) return;
    measure(law, rows);
    move_knots(random);
  }

 private:
  struct Knot {
    int end;           // of its level
    double place;      // before the warp
    double shift = 0;  // from there
    double slope = 0;  // of half the sum of squared residuals, in the shift
    double curvature = 0;
    double coupling = 0;  // with the knot below
    double between = 0;   // the values strictly between it and that one, as they are counted
  };

  [[nodiscard]] int first(int level) const { return level == 0 ? 0 : (*ends_)[level - 1]; }
  [[nodiscard]] int knot_count() const { return static_cast<int>(knots_.size()); }

  // Of the values of a level, after `change(lanes, k, pack)` has had each of them.
  template <class L, class Change>
  [[nodiscard]] Extremes extremes(int level, const Change& change) const {
    Extremes found;
    const double* values = values_.data();
    const auto visit = [&]<class M>(M, int from, int to) {
      auto least = typename M::Pack{} + found.least;
      auto largest = typename M::Pack{} + found.largest;
      for (int k = from; k < to; k += M::count) {
        // NOLINTNEXTLINE(misc-const-correctness): some changes write
        typename M::Pack value = *M::at(values + k);
        change(M(), k, value);
        least = least < value ? least : value;
        largest = largest > value ? largest : value;
      }
      found = {.least = M::least(least), .largest = M::largest(largest)};
    };
    in_packs<L>(first(level), (*ends_)[level], visit);
    return found;
  }

  template <class L>
  [[nodiscard]] Extremes extremes(int level) const {
    return extremes<L>(level, [](auto, int, const auto&) {});
  }

  // One in each of some equal stretches of the boundaries, from the choices past the first
  // `skipped`. False if rounding has made two knots one.
  bool place_knots(int skipped, Random& random) {
    const std::array<int, 4> choices{1, 4, 16, 64};
    const auto usable = static_cast<int>(
        1 + std::ranges::count_if(choices, [&](int n) { return n < 64 && n < levels() - 1; }));
    const int choice = skipped + random.below(std::max(usable - skipped, 1));
    const int number = std::clamp(levels() - 1, 1, choices[choice]);
    const Index boundaries = std::max(levels() - 1, 1);
    knots_.clear();
    for (int s = 0; s < number; ++s) {
      const auto from = static_cast<int>(boundaries * s / number);
      const int level = from + random.below(static_cast<int>(boundaries * (s + 1) / number) - from);
      with_widest_lanes([&]<class L>(L) {
        knots_.push_back({.end = (*ends_)[level], .place = extremes<L>(level).largest});
      });
      if (s > 0) knots_[s].between = knots_[s].end - knots_[s - 1].end - 1;
    }
    return std::ranges::adjacent_find(knots_, std::greater_equal{}, &Knot::place) == knots_.end();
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

  void measure() {
    for_each_stretch([&](int from, int to, Knot& below, Knot& above, double unit) {
      double total = counts_ == nullptr ? to - from : 0;
      double shares = 0;
      double squares = 0;
      double residuals = 0;
      double products = 0;
      with_widest_lanes([&, place = below.place, counts = counts_]<class L>(L) {
        in_packs<L>(from, to, [&]<class M>(M, int begin, int end) {
          typename M::Pack sums[4] = {};  // NOLINT: std::array would drop the attribute
          for (int k = begin; k < end; k += M::count) {
            const auto u = (*M::at(&values_[k]) - place) * unit;
            auto residual = *M::at(&values_[k]) - *M::at(&means_[k]);
            auto counted = u;
            if (counts != nullptr) {
              counted *= *M::at(counts + k);
              residual *= *M::at(counts + k);
            }
            sums[0] += counted;
            sums[1] += counted * u;
            sums[2] += residual;
            sums[3] += u * residual;
          }
          shares += M::sum(sums[0]);
          squares += M::sum(sums[1]);
          residuals += M::sum(sums[2]);
          products += M::sum(sums[3]);
        });
      });
      if (counts_ != nullptr && to > from) {
        total = Eigen::Map<const Vector>(counts_ + from, to - from).sum();
        if (&below != &above) above.between *= total / (to - from);
      }
      below.slope += residuals - products;
      below.curvature += total - 2 * shares + squares;
      above.slope += products;
      above.curvature += squares;
      above.coupling += shares - squares;
    });
  }

  // Values that are near in time may lie in any stretches, so every two knots are coupled.
  void measure(const Column& law, const Nodes& rows) {
    const Index stretches = knot_count() + 1;
    Nodes stretch_of(law.size() + law.band().rows());
    std::vector<Eigen::Vector2d> follows(stretch_of.size(), Eigen::Vector2d::Zero());
    int stretch = 0;
    for_each_stretch([&](int from, int to, Knot& below, Knot& above, double unit) {
      Eigen::Vector2d slopes = Eigen::Vector2d::Zero();
      for (int k = from; k < to; ++k) {
        const double share = (values_[k] - below.place) * unit;
        stretch_of[rows[k]] = stretch;
        follows[rows[k]] = {1 - share, share};
        slopes += law.slopes()(rows[k]) * follows[rows[k]];
      }
      below.slope += slopes(0);
      above.slope += slopes(1);
      ++stretch;
    });
    std::vector<Eigen::Matrix2d> sums(stretches * stretches, Eigen::Matrix2d::Zero());
    for (Index row = 0; row < law.size(); ++row) {
      for (Index h = 0; h < law.band().rows(); ++h) {
        const Eigen::Vector2d own = law.band()(h, row) * (h == 0 ? 0.5 : 1) * follows[row];
        sums[stretch_of[row] * stretches + stretch_of[row + h]].noalias() +=
            own * follows[row + h].transpose();
      }
    }
    Matrix half = Matrix::Zero(knot_count(), knot_count());
    const auto knot = [&](Index s, Index side) {
      return std::clamp<Index>(s - 1 + side, 0, knot_count() - 1);
    };
    for (Index k = 0; k < std::ssize(sums); ++k) {
      for (Index side = 0; side < 4; ++side)
        half(knot(k / stretches, side % 2), knot(k % stretches, side / 2)) += sums[k](side);
    }
    couplings_ = half + half.transpose();
    for (int s = 0; s < knot_count(); ++s) knots_[s].curvature = std::exchange(couplings_(s, s), 0);
  }

  void move_knots(Random& random) {
    for (int pass = std::clamp(16 / knot_count(), 2, 4); pass > 0; --pass) {
      for (int s = 0; s < knot_count(); ++s) move_knot(s, random);
    }
    follow_knots();
  }

  void move_knot(int s, Random& random) {
    Knot& knot = knots_[s];
    const bool is_inner = s > 0 && s + 1 < knot_count();
    const auto now = [&](int t) { return knots_[t].place + knots_[t].shift; };
    // The length of the step must not depend on where this knot is.
    double length = deviation_ / std::sqrt(knot.curvature);
    if (is_inner) {
      const double between = knots_[s + 1].between + knot.between + 2;
      length = std::min(length, (now(s + 1) - now(s - 1)) / std::sqrt(4.0 * between));
    }
    const double step = length * 2.5 * random.uniform() * random.normal();
    double slope = knot.slope + knot.curvature * knot.shift;
    double log_jacobian = 0;
    for (const int t : {s - 1, s + 1}) {
      if (t < 0 || t == knot_count()) continue;
      const double stretch = 1 + step / (now(s) - now(t));
      if (!(stretch > 0)) return;
      log_jacobian += knots_[std::max(s, t)].between * std::log(stretch);
      slope += knots_[std::max(s, t)].coupling * knots_[t].shift;
    }
    for (Index t = 0; t < couplings_.rows(); ++t) slope += couplings_(t, s) * knots_[t].shift;
    const double loss = step * (slope + knot.curvature * step / 2) / (deviation_ * deviation_);
    if (accepts(log_jacobian - loss, random)) knot.shift += step;
  }

  void follow_knots() {
    for_each_stretch([&](int from, int to, const Knot& below, const Knot& above, double unit) {
      const double tilt = (above.shift - below.shift) * unit;
      with_widest_lanes(
          [=, values = values_.data(), shift = below.shift, place = below.place](auto) {
            EDGEWISE_DETAIL_SIMD
            for (int k = from; k < to; ++k) values[k] += shift + tilt * (values[k] - place);
          });
    });
  }

  std::span<double> values_;
  std::span<const double> means_;
  double deviation_;
  const Nodes* ends_;
  const double* counts_ = nullptr;
  std::vector<Knot> knots_;
  Matrix couplings_;  // in place of those of the knots, if any two may be coupled
};

}  // namespace edgewise::detail
