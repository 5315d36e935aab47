// What a cell tells of its latent value, for ShiftedRows.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <edgewise/core/normal_slices.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The normal laws of a column's values given the others. Reflections cross a narrow ridge in fewer
/// sweeps.
struct Conditionals {
  const double* means;
  double precision;
  bool reflect;
};

/// What a chain needs to redraw cells, whose data it shares with other chains.
struct CellWork {
  Panels modes;
  Panels curvatures;
  Panels steps;
  Panels thresholds;
  NormalSlices slices;
};

/// Each count is Poisson with the mean exp(η). NaN is missing.
class PoissonCells {
 public:
  explicit PoissonCells(Matrix counts) : counts_(std::move(counts)), missing_(counts_.cols()) {
    require(!(counts_.array() < 0).any() && !counts_.array().isInf().any(),
            "the counts must be finite and not negative");
    for (Index j = 0; j < counts_.cols(); ++j) {
      for (int i = 0; i < counts_.rows(); ++i) {
        if (!std::isnan(counts_(i, j))) continue;
        missing_[j].push_back(i);
        counts_(i, j) = 0;
      }
    }
    logs_ = (counts_.array() + 0.5).log();
  }

  [[nodiscard]] bool fits(const Matrix& latent) const {
    return latent.rows() == counts_.rows() && latent.cols() == counts_.cols();
  }

  static bool is_free(Index /*column*/) { return true; }

  /// An independence step from a t law with four degrees of freedom at the mode. Its tails are
  /// heavier than the target's on both sides, so no value can hold the chain. With `reflect`, the
  /// proposal is the value's mirror image in that mode.
  void redraw(Index column, double* values, Conditionals law, CellWork& work, Random& random,
              Uniforms& uniforms) const {
    const auto n = static_cast<int>(counts_.rows());
    find_modes(column, law, work);
    for (int i = 0; i < n; ++i) work.steps[i] = law.reflect ? 0 : width * student(random);
    uniforms.fill(work.thresholds, n);
    with_widest_lanes([=, counts = &counts_(0, column), modes = work.modes.data(),
                       curvatures = work.curvatures.data(), steps = work.steps.data(),
                       thresholds = work.thresholds.data(),
                       mirror = law.reflect ? 1.0 : 0.0](auto) {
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
            change * (counts[i] - law.precision * (value + change / 2 - law.means[i])) -
            Exponential::within_limits(value).value() *
                Exponential::within_limits(change).less_one();
        const double odds =
            Exponential::within_limits(rise).value() * ratio * ratio * std::sqrt(ratio);
        values[i] = value + (thresholds[i] < odds ? change : 0);
      }
    });
    for (const int i : missing_[column])
      values[i] = law.means[i] + random.normal() / std::sqrt(law.precision);
  }

 private:
  static constexpr double width = 0.9;  // of the t law, in deviations at the mode

  // By Newton's method, until every step of the column is within half a deviation.
  void find_modes(Index column, Conditionals law, CellWork& work) const {
    const auto n = static_cast<int>(counts_.rows());
    for (Panels* each : {&work.modes, &work.curvatures, &work.steps}) each->resize(n);
    with_widest_lanes([=, counts = &counts_(0, column), logs = &logs_(0, column),
                       modes = work.modes.data(), curvatures = work.curvatures.data()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = 0; i < n; ++i)
        modes[i] = ((counts[i] + 0.5) * logs[i] + law.precision * law.means[i]) /
                   (counts[i] + 0.5 + law.precision);
      double far = 1;
      for (int turn = 0; turn < 60 && far > 0; ++turn) {
        std::uint64_t bits = 0;
        EDGEWISE_DETAIL_SIMD
        for (int i = 0; i < n; ++i) {
          const double rate = Exponential::within_limits(modes[i]).value();
          const double curvature = curvatures[i] = rate + law.precision;
          const double step =
              (counts[i] - rate - law.precision * (modes[i] - law.means[i])) / curvature;
          modes[i] += step < 1 ? step : 1;
          bits |= std::bit_cast<std::uint64_t>(
              step * step * (curvature > 1 ? curvature : 1) < 0.25 ? 0.0 : 1.0);
        }
        far = std::bit_cast<double>(bits);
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

  Matrix counts_;
  Matrix logs_;
  std::vector<Nodes> missing_;  // the rows of each column
};

/// Each value lies between two bounds, which may be infinite, or equal.
class BoundedCells {
 public:
  BoundedCells(Matrix lower, Matrix upper) : lower_(std::move(lower)), upper_(std::move(upper)) {
    require(lower_.rows() == upper_.rows() && lower_.cols() == upper_.cols(),
            "the two bounds differ in size");
  }

  [[nodiscard]] bool fits(const Matrix& latent) const {
    return latent.rows() == lower_.rows() && latent.cols() == lower_.cols() &&
           (lower_.array() <= latent.array() && latent.array() <= upper_.array()).all();
  }

  [[nodiscard]] bool is_free(Index column) const {
    return lower_.col(column) != upper_.col(column);
  }

  void redraw(Index column, double* values, Conditionals law, CellWork& work, Random& /*random*/,
              Uniforms& uniforms) const {
    const auto n = static_cast<int>(lower_.rows());
    work.slices.open(values, law.means, n, 1 / std::sqrt(law.precision), law.reflect, uniforms);
    with_widest_lanes([=, mover = work.slices.mover(), lowers = &lower_(0, column),
                       uppers = &upper_(0, column)]<class L>(L) {
      in_packs<L>(0, n, [&]<class M>(M, int from, int to) {
        for (int i = from; i < to; i += M::count) {
          typename M::Pack value = M::at(values + i);
          const typename M::Pack lower = M::at(lowers + i);
          const typename M::Pack upper = M::at(uppers + i);
          mover.move<M>(i, value, lower, upper);
          M::at(values + i) = value;
        }
      });
    });
  }

 private:
  Matrix lower_;
  Matrix upper_;
};

}  // namespace edgewise::detail
