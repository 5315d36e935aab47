// The learned scale of the G-Wishart prior. Its D is diagonal, and D_ii is
// multiplied by exp(x_i), where
//
//     x_i ~ Normal(m, s²),      m ~ Normal(0, level²),      s ~ |Normal(0, spread²)|,
//
// all given that no exp(x_i) is below `least`: variables that determine one another would otherwise
// send it to zero, and K to infinity. By priors/wishart_prior.hpp, (G, K) adds to the log density
//
//     Σ (b + degree_i) x_i / 2 - exp(x_i) D_ii K_ii / 2.
//
// Given the x_i, a small s can hardly move, nor then can m. So both also move with the x_i in tow.
#pragma once

#include <cmath>
#include <edgewise/core/slice.hpp>

namespace edgewise::detail {

struct ScalePrior {
  double level = 2;
  double spread = 0.5;
  double least = 1e-4;
};

class LearnedScale {
 public:
  LearnedScale(int nodes, ScalePrior prior)
      : prior_(prior), logs_(Vector::Zero(nodes)), spread_(prior.spread / 2) {
    require(prior.level > 0 && prior.spread > 0 && prior.least > 0 && prior.least < 1,
            "the prior of the scale needs positive widths, and a bound between 0 and 1");
  }

  /// The square roots of what multiplies D.
  [[nodiscard]] Vector roots() const { return (logs_ / 2).array().exp(); }

  /// Given that the log density has the terms powers_i x_i - rates_i exp(x_i).
  void update(const Eigen::ArrayXd& powers, const Eigen::ArrayXd& rates, Random& random) {
    const Index p = logs_.size();
    const double floor = std::log(prior_.least);
    const auto log_weight = [&](const Eigen::ArrayXd& x) {
      return x.minCoeff() < floor ? -infinity : (powers * x - rates * x.exp()).sum();
    };

    for (Index i = 0; i < p; ++i) {
      const auto log_density = [&](double x) {
        return x < floor ? -infinity
                         : powers(i) * x - rates(i) * std::exp(x) + normal(x - level_, spread_);
      };
      logs_(i) = slice_step(logs_(i), 3 / std::sqrt(powers(i) + 1 / (spread_ * spread_)),
                            log_density, random);
    }
    update_level_and_spread(random);

    const Eigen::ArrayXd gaps = logs_.array() - level_;
    const double width = 3 / std::sqrt(powers.sum());
    level_ = slice_step(
        level_, width, [&](double m) { return log_weight(m + gaps) + normal(m, prior_.level); },
        random);
    const Eigen::ArrayXd scores = gaps / spread_;
    const auto of_spread = [&](double s) {
      return s > 0 ? log_weight(level_ + s * scores) + normal(s, prior_.spread) : -infinity;
    };
    spread_ = slice_step(spread_, width, of_spread, random);
    logs_ = (level_ + spread_ * scores).max(floor);
  }

  void persist(const Archive& archive) {
    archive.field("logs", logs_);
    archive.field("level", level_);
    archive.field("spread", spread_);
  }

 private:
  static double normal(double x, double deviation) { return -x * x / (2 * deviation * deviation); }

  void update_level_and_spread(Random& random) {
    const auto p = static_cast<double>(logs_.size());
    const double precision = p / (spread_ * spread_) + 1 / (prior_.level * prior_.level);
    level_ = logs_.sum() / (spread_ * spread_) / precision + random.normal() / std::sqrt(precision);
    const double distance = (logs_.array() - level_).matrix().norm();
    const auto log_density = [&](double t) {
      return (1 - p) * t + normal(distance, std::exp(t)) + normal(std::exp(t), prior_.spread);
    };
    spread_ = std::exp(slice_step(std::log(spread_), 2 / std::sqrt(p), log_density, random));
  }

  ScalePrior prior_;
  Vector logs_;       // x
  double level_ = 0;  // m
  double spread_;     // s
};

}  // namespace edgewise::detail
