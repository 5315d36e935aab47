// A column whose latent values each lie between two bounds, which may be infinite, or equal.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/quantiles.hpp>
#include <edgewise/latent/components.hpp>
#include <numbers>
#include <utility>

namespace edgewise::detail {

class BoundedMargin final : public Margin {
 public:
  /// `guesses` lie within the bounds, or are NaN.
  BoundedMargin(Vector lower, Vector upper, Vector guesses)
      : lower_(std::move(lower)), upper_(std::move(upper)), guesses_(std::move(guesses)) {
    require(lower_.size() == guesses_.size() && upper_.size() == guesses_.size() &&
                !(guesses_.array() < lower_.array() || guesses_.array() > upper_.array()).any(),
            "the latent values need starts within their bounds");
  }

  /// For standard normal values. A cell with no finite bound, or with NaN for one, is missing.
  static BoundedMargin standard(const Vector& lower, const Vector& upper) {
    const auto middle = [&](Index row) {
      if (!std::isfinite(lower(row)) && !std::isfinite(upper(row))) return not_a_number;
      // In the lower tail, where shares are accurate.
      const double sign = lower(row) > 0 ? -1 : 1;
      const double share = (normal_share(sign * lower(row)) + normal_share(sign * upper(row))) / 2;
      return std::clamp(sign * normal_quantile(share), lower(row), upper(row));
    };
    return {lower, upper, Vector::NullaryExpr(lower.size(), middle)};
  }

  /// For the logs of shares, of which a zero is any share below its limit.
  static BoundedMargin of_shares(const Vector& shares, const Vector& limits) {
    const Vector logs = shares.unaryExpr([](double share) { return std::log(share); });
    const Vector tops = limits.array().log();
    const auto is_zero = shares.array() == 0;
    return {logs, is_zero.select(tops, logs),
            is_zero.select(tops.array() - std::numbers::ln2, logs)};
  }

  /// For standardised measurements. A cell whose side is negative is a limit that the value lies
  /// under, and one whose side is positive is a limit that it lies above.
  static BoundedMargin of_limits(const Vector& cells, const Vector& sides) {
    return {(sides.array() < 0).select(-infinity, cells),
            (sides.array() > 0).select(infinity, cells), cells + sides.cwiseSign() / 2};
  }

  [[nodiscard]] Vector guesses() const override { return guesses_; }
  [[nodiscard]] bool is_latent() const override { return (lower_.array() < upper_.array()).any(); }

  void update(Column& column, Random& /*random*/) const override {
    const int n = column.size();
    NormalSlices& slices = column.work.slices;
    column.move_all([&](double* values, Conditionals law) {
      Uniforms& uniforms = *column.work.uniforms;
      if (column.is_plain()) {
        slices.open(values, law.means, n, 1 / std::sqrt(column.precision(0)), column.reflect,
                    uniforms);
      } else {
        slices.open(values, law.means, n, law.precisions, column.reflect, uniforms);
      }
      with_widest_lanes(
          [=, mover = slices.mover(), lowers = lower_.data(), uppers = upper_.data()]<class L>(L) {
            in_packs<L>(0, n, [&]<class M>(M, int from, int to) {
              for (int i = from; i < to; i += M::count) {
                typename M::Pack value = *M::at(values + i);
                const typename M::Pack lower = *M::at(lowers + i);
                const typename M::Pack upper = *M::at(uppers + i);
                mover.move<M>(i, value, lower, upper);
                *M::at(values + i) = value;
              }
            });
          });
    });
  }

 private:
  Vector lower_;
  Vector upper_;
  Vector guesses_;
};

}  // namespace edgewise::detail
