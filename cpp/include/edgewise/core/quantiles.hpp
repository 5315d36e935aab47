// Ranks, quantiles and normal scores.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/types.hpp>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline double normal_share(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

/// The inverse of `normal_share`: formula 26.2.23 of Abramowitz and Stegun, and Halley's steps.
inline double normal_quantile(double share) {
  const double tail = std::min(share, 1 - share);
  if (!(tail > 0)) return share < 0.5 ? -infinity : infinity;
  const double t = std::sqrt(-2 * std::log(tail));
  double x = (2.515517 + t * (0.802853 + t * 0.010328)) /
                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
             t;
  for (int turn = 0; turn < 2 && x > -37; ++turn) {
    const double step =
        (normal_share(x) - tail) * std::sqrt(2 * std::numbers::pi) * std::exp(x * x / 2);
    x -= step / (1 + x * step / 2);
  }
  return share < 0.5 ? x : -x;
}

/// Those that are not NaN.
inline std::vector<double> present(const Vector& cells) {
  std::vector<double> values(cells.begin(), cells.end());
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

/// By linear interpolation between the sorted values; zero if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<Index>(place);
  std::ranges::nth_element(values, below);
  const double beyond = place - std::floor(place);
  if (beyond == 0) return *below;
  const double above = *std::min_element(below + 1, values.end());
  // So that a median is equally far from its two neighbours as often as rounding allows.
  return beyond == 0.5 ? (*below + above) / 2 : *below + beyond * (above - *below);
}

inline double median(const Vector& cells) { return quantile(present(cells), 0.5); }

/// The order of some cells, of which NaN marks those that are missing.
struct Ranks {
  explicit Ranks(const Vector& cells) {
    std::vector<std::pair<double, int>> sorted;
    for (int row = 0; row < cells.size(); ++row) {
      if (std::isnan(cells(row))) {
        missing.push_back(row);
      } else {
        sorted.emplace_back(cells(row), row);
      }
    }
    std::ranges::sort(sorted);
    for (std::size_t k = 0; k < sorted.size(); ++k) {
      rows.push_back(sorted[k].second);
      if (k + 1 == sorted.size() || sorted[k + 1].first != sorted[k].first)
        ends.push_back(count(rows));
    }
  }

  [[nodiscard]] int levels() const { return count(ends); }

  [[nodiscard]] std::span<const int> at_level(int level) const {
    const int first = level == 0 ? 0 : ends[level - 1];
    return std::span(rows).subspan(first, ends[level] - first);
  }

  /// The normal quantile of (rank - offset) / (count + 1 - 2 offset). Ties share their mean rank.
  [[nodiscard]] Vector normal_scores(double offset = 0) const {
    Vector scores = Vector::Constant(count(rows) + count(missing), not_a_number);
    for (int level = 0; level < levels(); ++level) {
      const double rank = ends[level] - (count(at_level(level)) - 1) / 2.0;
      const double score = normal_quantile((rank - offset) / (count(rows) + 1 - 2 * offset));
      for (const int row : at_level(level)) scores(row) = score;
    }
    return scores;
  }

  Nodes rows;  ///< those observed, by level
  Nodes ends;  ///< of each level among them
  Nodes missing;
};

/// The mean of the cells that are not NaN.
inline double mean_of_present(const Vector& cells) {
  const auto is_missing = cells.array().isNaN();
  return is_missing.select(0, cells).sum() / static_cast<double>(cells.size() - is_missing.count());
}

/// Their standard deviation, from one less than their number.
inline double deviation_of_present(const Vector& cells) {
  const auto seen = static_cast<double>(cells.size() - cells.array().isNaN().count());
  const Vector squares = (cells.array() - mean_of_present(cells)).square();
  return std::sqrt(mean_of_present(squares) * seen / (seen - 1));
}

/// Normal scores with mean 0 and variance 1, or all zero if the cells do not vary.
inline Vector standard_scores(const Ranks& ranks) {
  Vector scores = ranks.normal_scores();
  if (ranks.levels() < 2) return scores;
  return (scores.array() - mean_of_present(scores)) / deviation_of_present(scores);
}

/// The same where each row counts as so many.
inline Vector standard_scores(const Ranks& ranks, const Vector& counts) {
  if (counts.size() == 0 || ranks.levels() < 2) return standard_scores(ranks);
  Vector scores = Vector::Constant(counts.size(), not_a_number);
  double total = 0;
  for (const int row : ranks.rows) total += counts(row);
  double before = 0;
  double sum = 0;
  double squares = 0;
  for (int level = 0; level < ranks.levels(); ++level) {
    double own = 0;
    for (const int row : ranks.at_level(level)) own += counts(row);
    const double score = normal_quantile((before + (own + 1) / 2) / (total + 1));
    for (const int row : ranks.at_level(level)) scores(row) = score;
    before += own;
    sum += own * score;
    squares += own * score * score;
  }
  return (scores.array() - sum / total) / std::sqrt((squares - sum * sum / total) / total);
}

}  // namespace edgewise::detail
