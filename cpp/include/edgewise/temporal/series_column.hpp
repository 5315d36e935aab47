// One variable's latent values along all the rows of a series, given everything else. They are
// normal, and their precision Q is banded, since a value meets only those within the lags.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <edgewise/core/slice.hpp>
#include <edgewise/core/truncated_normal.hpp>
#include <edgewise/models/ranks.hpp>
#include <span>

namespace edgewise::detail {

class SeriesColumn {
 public:
  Vector values;
  Vector slopes;  ///< of minus the log density, in each value
  Matrix band;    ///< Q(t, t + h) at (h, t), which is zero past the last row

  /// With `reflect`, each value crosses to the far side of its law in place of a fresh draw.
  void redraw_missing(const Nodes& rows, bool reflect, Random& random) {
    for (const int row : rows) {
      const double gap = -slopes(row) / band(0, row);
      move(row, gap + (reflect ? gap : random.normal() / std::sqrt(band(0, row))));
    }
  }

  /// As RankedValues does for independent values.
  void redraw_ranked(const Ranks& ranks, bool reflect, Random& random) {
    warp(ranks, random);
    double lower = -infinity;
    for (int level = 0; level < ranks.levels(); ++level) {
      double upper = infinity;
      for (const int row : ranks.between(level + 1, level + 2))
        upper = std::min(upper, values(row));
      double largest = -infinity;
      for (const int row : ranks.between(level, level + 1)) {
        const double variance = 1 / band(0, row);
        const double mean = values(row) - slopes(row) * variance;
        const double deviation = std::sqrt(variance);
        const double drawn =
            reflect ? reflected_normal(values(row), mean, deviation, lower, upper, random)
                    : truncated_normal(mean, deviation, lower, upper, random);
        move(row, drawn - values(row));
        largest = std::max(largest, values(row) = drawn);
      }
      lower = largest;
    }
  }

 private:
  void move(Index row, double step) {
    values(row) += step;
    slopes(row) += band(0, row) * step;
    for (Index h = 1; h < band.rows(); ++h) {
      if (row + h < values.size()) slopes(row + h) += band(h, row) * step;
      if (row >= h) slopes(row - h) += band(h, row - h) * step;
    }
  }

  // A knot is the largest value below a level, and there is one in each of some equal stretches.
  void warp(const Ranks& ranks, Random& random) {
    const Index boundaries = ranks.levels() - 1;
    if (boundaries < 2) return;
    const Index number = std::min<Index>(boundaries, std::array{6, 6, 24, 96}[random.below(4)]);
    Nodes levels{0};
    for (Index s = 0; s < number; ++s) {
      const auto from = static_cast<int>(boundaries * s / number);
      const auto to = static_cast<int>(boundaries * (s + 1) / number);
      levels.push_back(1 + from + random.below(to - from));
    }
    levels.push_back(ranks.levels());
    const auto knot = [&](int level) {
      double largest = -infinity;
      for (const int row : ranks.between(level - 1, level))
        largest = std::max(largest, values(row));
      return largest;
    };
    shares_.setZero(values.size() + band.rows());
    for (Index s = 1; s <= number; ++s) {
      const std::array places{s > 1 ? knot(levels[s - 1]) : -infinity, knot(levels[s]),
                              s < number ? knot(levels[s + 1]) : infinity};
      move_knot(ranks.between(levels[s - 1], levels[s + 1]),
                ranks.between(levels[s - 1], levels[s]).size(), places, random);
    }
  }

  // The first `below` rows lie between the first two places, and the rest between the last two.
  void move_knot(std::span<const int> rows, std::size_t below, const std::array<double, 3>& places,
                 Random& random) {
    if (places[0] >= places[1] || places[1] >= places[2]) return;
    const double down = 1 / (places[1] - places[0]);
    const double up = 1 / (places[2] - places[1]);
    for (std::size_t k = 0; k < rows.size(); ++k)
      shares_(rows[k]) = 1 - (values(rows[k]) - places[1]) * (k < below ? -down : up);
    double slope = 0;
    double curvature = 0;
    for (const int row : rows) {
      double pull = band(0, row) * shares_(row);
      for (Index h = 1; h < band.rows(); ++h) pull += 2 * band(h, row) * shares_(row + h);
      slope += shares_(row) * slopes(row);
      curvature += shares_(row) * pull;
    }
    const auto log_density = [&](double step) {
      if (step * down <= -1 || step * up >= 1) return -infinity;
      return static_cast<double>(below - 1) * std::log1p(step * down) +
             static_cast<double>(rows.size() - below - 1) * std::log1p(-step * up) -
             step * (slope + curvature * step / 2);
    };
    const double step = slice_step(0, 3 / std::sqrt(curvature), log_density, random);
    for (const int row : rows) {
      move(row, step * shares_(row));
      shares_(row) = 0;
    }
  }

  Vector shares_;  // with which each value follows a knot
};

}  // namespace edgewise::detail
