// A dense layer for people. An entry of person s is Normal(γ_s θ_g, τ²), where θ_g is that of its
// group, and γ_s ~ Normal(1, ω²) makes the person's whole network stronger or weaker. Without γ, a
// few people with strong networks would pass for a difference between groups.
//
//     log τ ~ Student t(4) about the level of its class of entries,      level, log ω ~ Normal.
//
// Given the people, θ_g and τ could move only in small steps. So the people follow them as their
// normal approximations would, and the move is weighed exactly.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/layers/layers.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

struct SpreadLaw {
  double usual = 0.08;     ///< the median of exp(level), and of ω
  double deviation = 0.8;  ///< of the level, and of log ω
  double scatter = 0.4;    ///< the scale of the t law
};

class People {
 public:
  /// `groups` has that of each person, and `classes` that of each entry.
  People(Nodes groups, Nodes classes, const SpreadLaw& law)
      : groups_(std::move(groups)),
        classes_(std::move(classes)),
        law_(law),
        spreads_(Vector::Constant(count(classes_), law.usual)),
        levels_(Vector::Constant(std::ranges::max(classes_) + 1, std::log(law.usual))),
        gains_(Vector::Ones(size())),
        gain_spread_(law.usual),
        follows_(size()),
        bases_(size()),
        next_(size()) {}

  [[nodiscard]] int size() const { return count(groups_); }
  [[nodiscard]] int group(int person) const { return groups_[person]; }
  [[nodiscard]] double gain(int person) const { return gains_(person); }

  /// The variances between the people of a group whose entries have those means.
  [[nodiscard]] Vector variances(const Vector& means) const {
    return spreads_.cwiseAbs2() + (gain_spread_ * means).cwiseAbs2();
  }

  /// For one entry, with the people's `values` and the groups' `means`. Writes what the people say
  /// of the means.
  void open(Index entry, std::span<const Line> lines, const double* values, const double* means,
            Quadratic& normal) {
    lines_ = lines;
    precision_ = std::pow(spreads_(entry), -2);
    normal.curvatures.setZero();
    normal.slopes.setZero();
    for (int s = 0; s < size(); ++s) {
      follows_(s) = gains_(s) * precision_ / (precision_ + lines[s].normal.curvature);
      bases_(s) = values[s] - follows_(s) * means[group(s)];
      normal.curvatures(group(s)) += gains_(s) * follows_(s) * lines[s].normal.curvature;
      normal.slopes(group(s)) += follows_(s) * lines[s].normal.slope;
    }
  }

  /// The log density of the people and their rows, if they follow the groups to those means.
  [[nodiscard]] double at(const Vector& means) const {
    double total = 0;
    for (int s = 0; s < size(); ++s) {
      const double mean = gains_(s) * means(group(s));
      const double value = bases_(s) + follows_(s) * means(group(s));
      total += lines_[s].at(value) - precision_ * (value - mean) * (value - mean) / 2;
    }
    return total;
  }

  /// Takes them there. Then it moves each by itself, and then τ.
  void close(Index entry, double* values, const Vector& means, Random& random) {
    double total = 0;
    for (int s = 0; s < size(); ++s) {
      const Line& line = lines_[s];
      const double mean = gains_(s) * means(group(s));
      const double value = bases_(s) + follows_(s) * means(group(s));
      double held = line.at(value);
      values[s] = moved(
          value, held, line.normal, {.curvature = precision_, .slope = precision_ * mean},
          [&](double x) { return line.at(x); }, random);
      total += held - precision_ * (values[s] - mean) * (values[s] - mean) / 2;
    }
    move_spread(entry, values, means, total, random);
  }

  /// Of the people's values and their γ, if each γ is multiplied by the factor of its group, with
  /// the Jacobian of that. `values` has a column for each group, and then for each person.
  [[nodiscard]] double log_prior(const Matrix& values, const Vector& factors) const {
    double total = 0;
    for (int s = 0; s < size(); ++s) {
      const double gain = gains_(s) * factors(group(s));
      const auto gaps = values.col(factors.size() + s) - gain * values.col(group(s));
      total +=
          std::log(factors(group(s))) -
          (gaps.cwiseQuotient(spreads_).squaredNorm() + std::pow((gain - 1) / gain_spread_, 2)) / 2;
    }
    return total;
  }

  void scale_gains(const Vector& factors) {
    for (int s = 0; s < size(); ++s) gains_(s) *= factors(group(s));
  }

  /// Redraws ω, the γ and the levels. `values` has a row for each group, and then for each person.
  void learn(const Matrix& values, Random& random) {
    learn_gains(values, random);
    const Vector logs = spreads_.array().log();
    for (int kind = 0; kind < levels_.size(); ++kind) {
      const auto log_density = [&](double level) {
        double total = log_usual(level);
        for (Index entry = 0; entry < logs.size(); ++entry)
          total += classes_[entry] == kind ? log_t(logs(entry) - level) : 0;
        return total;
      };
      levels_(kind) = slice_step(levels_(kind), law_.scatter, log_density, random);
    }
  }

  void persist(const Archive& archive) {
    archive.field("spreads", spreads_);
    archive.field("levels", levels_);
    archive.field("gains", gains_);
    archive.field("gain_spread", gain_spread_);
  }

 private:
  [[nodiscard]] double log_t(double gap) const {
    return -2.5 * std::log1p(gap * gap / (4 * law_.scatter * law_.scatter));
  }

  // ω is drawn with the γ integrated out.
  void learn_gains(const Matrix& values, Random& random) {
    const Index groups = values.rows() - size();
    const Matrix weighed =
        values.topRows(groups) * spreads_.cwiseAbs2().cwiseInverse().asDiagonal();
    std::vector<Pull> data(size());  // of γ - 1
    for (int s = 0; s < size(); ++s) {
      data[s].curvature = weighed.row(group(s)).dot(values.row(group(s)));
      data[s].slope = weighed.row(group(s)).dot(values.row(groups + s)) - data[s].curvature;
    }
    const auto log_density = [&](double t) {
      double total = log_usual(t);
      const NormalStrengths law{std::exp(t)};
      for (const Pull& own : data) total += law.log_factor(own);
      return total;
    };
    gain_spread_ =
        std::exp(slice_step(std::log(gain_spread_), law_.deviation, log_density, random));
    for (int s = 0; s < size(); ++s) {
      const double precision = data[s].curvature + std::pow(gain_spread_, -2);
      gains_(s) = 1 + data[s].slope / precision + random.normal() / std::sqrt(precision);
    }
  }

  [[nodiscard]] double log_usual(double level) const {
    return -std::pow((level - std::log(law_.usual)) / law_.deviation, 2) / 2;
  }

  // A random walk on log τ, in which each person keeps its score under its normal approximation.
  // `before` is the log density that `at` would give.
  void move_spread(Index entry, double* values, const Vector& means, double before,
                   Random& random) {
    const double step = (random.uniform() < 0.5 ? 3 / std::sqrt(size() + 8) : 1) * random.normal();
    const double precision = precision_ * std::exp(-2 * step);
    const double gap = std::log(spreads_(entry)) - levels_(classes_[entry]);
    double gain = log_t(gap + step) - log_t(gap) - before;
    double jacobian = 1;
    for (int s = 0; s < size(); ++s) {
      const auto [curvature, slope] = lines_[s].normal;
      const double mean = gains_(s) * means(group(s));
      const double variance = 1 / (curvature + precision);
      const double ratio = std::sqrt((curvature + precision_) * variance);
      const double score = values[s] - (slope + precision_ * mean) / (curvature + precision_);
      next_(s) = (slope + precision * mean) * variance + ratio * score;
      gain += lines_[s].at(next_(s)) - precision * (next_(s) - mean) * (next_(s) - mean) / 2 - step;
      jacobian *= ratio;
      if (s % 32 == 31) gain += std::log(std::exchange(jacobian, 1));
    }
    if (!accepts(gain + std::log(jacobian), random)) return;
    spreads_(entry) *= std::exp(step);
    std::ranges::copy(next_, values);
  }

  Nodes groups_;
  Nodes classes_;
  SpreadLaw law_;
  Vector spreads_;  // τ
  Vector levels_;
  Vector gains_;        // γ
  double gain_spread_;  // ω

  // Of the entry that is open. A person's value is its base, and a share of its group's.
  std::span<const Line> lines_;
  double precision_ = 0;
  Vector follows_;
  Vector bases_;
  Vector next_;
};

}  // namespace edgewise::detail
