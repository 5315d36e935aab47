// A column of counts, each of which is Poisson with the mean exp(its latent value).
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <edgewise/latent/components.hpp>

namespace edgewise::detail {

class PoissonMargin final : public Margin {
 public:
  explicit PoissonMargin(const Vector& counts)
      : counts_(counts.array().isNaN().select(0, counts)),
        logs_((counts_.array() + 0.5).log()),
        guesses_(counts.array().isNaN().select(counts, logs_)) {
    require((counts_.array() >= 0).all() && counts_.allFinite(),
            "the counts must be finite and not negative");
  }

  [[nodiscard]] Vector guesses() const override { return guesses_; }

  void update(Column& column, Random& random) const override {
    column.move_all([&](double* values, Conditionals law) {
      redraw(values, law, column.reflect, column.work, random);
    });
  }

  /// An independence step from a t law with four degrees of freedom at the mode. Its tails are
  /// heavier than the target's on both sides, so no value can hold the chain. With `reflect`, the
  /// proposal is the value's mirror image in that mode.
  void redraw(double* values, Conditionals law, bool reflect, Workspace& work,
              Random& random) const {
    const auto n = static_cast<int>(counts_.size());
    auto& [peaks, bends, jumps, uniforms] = work.columns;
    for (Panels* each : {&peaks, &bends, &jumps}) each->resize(n);
    find_modes(law, peaks.data(), bends.data());
    for (double& jump : jumps) jump = reflect ? 0 : width * student(random);
    work.uniforms->fill(uniforms, n);
    with_widest_lanes([=, counts = counts_.data(), modes = peaks.data(), curvatures = bends.data(),
                       steps = jumps.data(), thresholds = uniforms.data(),
                       mirror = reflect ? 1.0 : 0.0](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = 0; i < n; ++i) {
        const double value = values[i];
        const double before = value - modes[i];
        const double after = steps[i] / std::sqrt(curvatures[i]) - mirror * before;
        const double ratio = (4 * width * width + curvatures[i] * after * after) /
                             (4 * width * width + curvatures[i] * before * before);
        const double change = after - before;
        // In this form, large counts lose nothing to rounding.
        const double rise =
            change * (counts[i] - law.precisions[i] * (value + change / 2 - law.means[i])) -
            Exponential::within_limits(value).value() *
                Exponential::within_limits(change).less_one();
        const double odds =
            Exponential::within_limits(rise).value() * ratio * ratio * std::sqrt(ratio);
        values[i] = value + (thresholds[i] < odds ? change : 0);
      }
    });
  }

 private:
  static constexpr double width = 0.9;  // of the t law, in deviations at the mode

  // By Newton's method, until every step of the column is within half a deviation.
  void find_modes(Conditionals law, double* modes, double* curvatures) const {
    const auto n = static_cast<int>(counts_.size());
    with_widest_lanes([=, counts = counts_.data(), logs = logs_.data()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = 0; i < n; ++i)
        modes[i] = ((counts[i] + 0.5) * logs[i] + law.precisions[i] * law.means[i]) /
                   (counts[i] + 0.5 + law.precisions[i]);
      double unsettled = 1;
      for (int turn = 0; turn < 60 && unsettled > 0; ++turn) {
        std::uint64_t bits = 0;
        EDGEWISE_DETAIL_SIMD
        for (int i = 0; i < n; ++i) {
          const double rate = Exponential::within_limits(modes[i]).value();
          const double curvature = curvatures[i] = rate + law.precisions[i];
          const double step =
              (counts[i] - rate - law.precisions[i] * (modes[i] - law.means[i])) / curvature;
          modes[i] += step < 1 ? step : 1;
          bits |= std::bit_cast<std::uint64_t>(
              step * step * (curvature > 1 ? curvature : 1) < 0.25 ? 0.0 : 1.0);
        }
        unsettled = std::bit_cast<double>(bits);
      }
    });
  }

  // Bailey's (1994) polar method.
  static double student(Random& random) {
    while (true) {
      const double u = 2 * random.uniform() - 1;
      const double v = 2 * random.uniform() - 1;
      const double w = u * u + v * v;
      if (w < 1) return 2 * u * std::sqrt((1 / std::sqrt(w) - 1) / w);
    }
  }

  Vector counts_;
  Vector logs_;
  Vector guesses_;
};

}  // namespace edgewise::detail
