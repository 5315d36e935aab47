// The layers of a network that differs between groups of rows. In group g an entry has the value
//
//     θ_g = a_g s + x_g d,      log a_g = x_g α,      α ~ Normal(0, scale_deviation² I).
//
// The row x_g holds the group's contrasts, or curves in a moderator. An entry is absent (s = 0 and
// d = 0), shared (d = 0) or different. Then d has a density in proportion to |d|² Normal(0, τ² I)
// (Johnson and Rossell 2010), so a difference that is all but zero does not count as one. τ is one
// of a few sizes, each twice the last, whose weights have a Dirichlet law. The caller gives the law
// of s.
//
// To choose an entry's kind, what it lacks of s and d is drawn from a normal approximation, and
// each kind is weighed exactly against those draws (Carlin and Chib 1995).
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/small_cholesky.hpp>
#include <edgewise/layers/line.hpp>
#include <edgewise/populations/pattern.hpp>
#include <edgewise/priors/slab.hpp>
#include <numbers>
#include <utility>

namespace edgewise::detail {

struct DifferenceLaw {
  double weakest = 0.05;  ///< the least τ
  /// Of that size's weight, where the others have one. Faint differences can be told from none only
  /// where there are many, so they must earn their weight.
  double concentration = 0.05;
  double scale_deviation = 0.2;
};

/// The law of s for a partial correlation.
struct SlabStrengths {
  const Slab* slab;

  /// That of the component of a value, which is drawn.
  Pull around(double value, Random& random) const {
    return slab->pull(slab->component_of(value, random), 1);
  }
  /// The same for a value that has this likelihood, and is integrated out.
  Pull given(const Pull& data, Random& random) const {
    return slab->pull(slab->component_given(data, 1, random), 1);
  }
  [[nodiscard]] double log_factor(const Pull& data) const { return slab->log_factor(data, 1); }
};

/// The same for a slope.
struct NormalStrengths {
  double deviation;

  Pull around(double /*value*/, Random& /*random*/) const { return prior(); }
  Pull given(const Pull& /*data*/, Random& /*random*/) const { return prior(); }
  [[nodiscard]] double log_factor(const Pull& data) const {
    const double total = data.curvature + prior().curvature;
    return (data.slope * data.slope / total + std::log(prior().curvature / total)) / 2;
  }
  [[nodiscard]] Pull prior() const { return {.curvature = 1 / (deviation * deviation)}; }
};

/// What a visit tells of an entry, given all else.
struct Visit {
  BySharing chances;
  double difference_odds;  ///< under the prior
};

class Layers {
 public:
  /// `contrasts` has the x_g, and no column if there is one group.
  Layers(Index entries, Matrix contrasts, DifferencePrior prior, const DifferenceLaw& law)
      : contrasts_(std::move(contrasts)),
        prior_(std::move(prior)),
        law_(law),
        shared_(Vector::Zero(entries)),
        differences_(Matrix::Zero(contrasts_.cols(), entries)),
        logs_(Vector::Zero(contrasts_.cols())),
        scales_(Vector::Ones(contrasts_.rows())) {
    require(law.weakest > 0.001 && law.concentration > 0 && law.scale_deviation > 0,
            "the law of differences is out of range");
    const auto levels = static_cast<Index>(std::max(2.0, 1 + std::log2(most_size / law.weakest)));
    weights_.setConstant(levels, 1.0 / static_cast<double>(levels));
  }

  [[nodiscard]] const Matrix& contrasts() const { return contrasts_; }
  [[nodiscard]] Index groups() const { return contrasts_.rows(); }
  [[nodiscard]] bool can_differ() const { return contrasts_.cols() > 0; }
  [[nodiscard]] const Vector& shared() const { return shared_; }
  [[nodiscard]] const Vector& scales() const { return scales_; }
  [[nodiscard]] Index edge_count() const { return edges_; }
  [[nodiscard]] Index difference_count() const { return differing_; }

  [[nodiscard]] Sharing kind(Index entry) const {
    if (shared_(entry) == 0) return Sharing::absent;
    return can_differ() && differences_(0, entry) != 0 ? Sharing::different : Sharing::shared;
  }

  /// θ
  const Vector& values(Index entry) { return values_of(shared_(entry), differences_.col(entry)); }

  /// Makes the entry an edge of that size, which differs by as much if it can.
  void start(Index entry, double value) {
    shared_(entry) = value;
    differences_.col(entry).fill(value / static_cast<double>(groups()));
    recount();
  }

  /// `exact(θ)` is the log likelihood, and `odds` are those of an edge under the prior.
  template <class Exact, class Strengths>
  Visit update(Index entry, const Quadratic& normal, const Exact& exact, const Strengths& law,
               double odds, Random& random) {
    if (odds == 0) return {.chances = {1, 0, 0}, .difference_odds = 0};
    const Sharing now = kind(entry);
    edges_ -= now == Sharing::absent ? 0 : 1;
    differing_ -= now == Sharing::different ? 1 : 0;
    normal.times(scales_, weighed_);
    const Pull data{.curvature = scales_.dot(weighed_), .slope = scales_.dot(normal.slopes)};
    links_ = contrasts_.transpose().lazyProduct(weighed_);
    drawn_ = differences_.col(entry);

    double s = shared_(entry);
    const auto along = [&](double value) { return exact(values_of(value, drawn_)); };
    if (now == Sharing::absent) s = drawn_given(data, law, random);
    double held = along(s);
    if (now != Sharing::absent) {
      const Pull given{.curvature = data.curvature, .slope = data.slope - links_.dot(drawn_)};
      s = moved(s, held, given, law.around(s, random), along, random);
    }

    const double common = law.log_factor(data) - log_density_of(data, s);
    BySharing logs{exact(values_.setZero()) - std::log(std::min(odds, 1e300)),
                   common + (now == Sharing::different ? exact(values_ = s * scales_) : held),
                   -infinity};
    BySharing weights{1, 1, 0};
    if (can_differ()) {
      weights = prior_.weights(edges_, differing_);
      logs[2] =
          common + weigh_difference(s, now == Sharing::different, held, normal, exact, random);
      for (int k = 0; k < 3; ++k) logs[k] += std::log(weights[k]);
    }
    const BySharing chances = chances_from(logs);
    const auto next = static_cast<Sharing>(next_kind(chances, static_cast<int>(now), random));
    shared_(entry) = next == Sharing::absent ? 0 : s;
    differences_.col(entry) = next == Sharing::different ? drawn_ : drawn_.setZero();
    edges_ += next == Sharing::absent ? 0 : 1;
    differing_ += next == Sharing::different ? 1 : 0;
    return {.chances = chances, .difference_odds = weights[2] / (weights[0] / odds + weights[1])};
  }

  /// Moves s alone, where `exact(s)` is the log density of all but its own prior, and `normal`
  /// approximates that. An entry that does not differ may come or go.
  template <class Exact, class Strengths>
  void update_shared(Index entry, const Pull& normal, const Exact& exact, const Strengths& law,
                     double odds, Random& random) {
    const Sharing now = kind(entry);
    double s = now == Sharing::absent ? drawn_given(normal, law, random) : shared_(entry);
    double held = exact(s);
    if (now != Sharing::absent)
      shared_(entry) = s = moved(s, held, normal, law.around(s, random), exact, random);
    if (now == Sharing::different) return;
    const Index others = edges_ - (now == Sharing::shared ? 1 : 0);
    const BySharing weights =
        can_differ() ? prior_.weights(others, differing_) : BySharing{1, 1, 0};
    const double log_odds = std::log(odds * weights[1] / weights[0]) + law.log_factor(normal) -
                            log_density_of(normal, s) + held - exact(0.0);
    if (!accepts(now == Sharing::absent ? log_odds : -log_odds, random)) return;
    shared_(entry) = now == Sharing::absent ? s : 0;
    edges_ = others + (now == Sharing::absent ? 1 : 0);
  }

  /// Adds to the s of an entry that is not absent.
  void shift(Index entry, double step) { shared_(entry) += step; }

  /// Moves α_c, given `exact()`, the log likelihood of the layers as they then stand; its last call
  /// is at the result. Where many entries differ, they can stand in for α, so with `shears` their d
  /// take the opposite step.
  template <class Exact>
  void update_scale(Index c, bool shears, const Exact& exact, Random& random) {
    const Vector before = differences_.row(c);
    Vector step = Vector::Zero(before.size());
    for (Index k = 0; k < step.size() && shears; ++k) step(k) = before(k) == 0 ? 0 : shared_(k);
    // Either they stay as they are, or they make up for the other entries too.
    if (shears && random.uniform() < 0.5) step *= shared_.squaredNorm() / step.squaredNorm();
    const double start = logs_(c);
    const auto log_density = [&](double value) {
      logs_(c) = value;
      scales_ = scales_at_logs();
      differences_.row(c) = (before - (value - start) * step).transpose();
      return exact() + (shears ? log_prior() : 0) - std::pow(value / law_.scale_deviation, 2) / 2;
    };
    log_density(slice_step(start, law_.scale_deviation / 4, log_density, random));
  }

  /// Redraws the weights of the sizes τ.
  void learn(Random& random) {
    if (!can_differ()) return;
    Vector counts = Vector::Ones(weights_.size());
    counts(0) = law_.concentration;
    for (Index entry = 0; entry < shared_.size(); ++entry) {
      if (kind(entry) == Sharing::different)
        ++counts(level_given(differences_.col(entry).squaredNorm(), contrasts_.cols(), random));
    }
    weights_ = dirichlet(counts, random);
  }

  void persist(const Archive& archive) {
    archive.field("shared", shared_);
    if (can_differ()) {
      archive.field("differences", differences_);
      archive.field("logs", logs_);
      archive.field("weights", weights_);
    }
    scales_ = scales_at_logs();
    recount();
  }

 private:
  static constexpr double most_size = 0.32;

  template <class Strengths>
  static double drawn_given(const Pull& data, const Strengths& law, Random& random) {
    const Pull both = data + law.given(data, random);
    return both.slope / both.curvature + random.normal() / std::sqrt(both.curvature);
  }

  [[nodiscard]] Vector scales_at_logs() const {
    return contrasts_.lazyProduct(logs_).array().exp();
  }
  [[nodiscard]] double size(int level) const { return std::ldexp(law_.weakest, level); }

  const Vector& values_of(double shared, const Eigen::Ref<const Vector>& difference) {
    return values_ = shared * scales_ + contrasts_.lazyProduct(difference);
  }

  void recount() {
    edges_ = (shared_.array() != 0).count();
    differing_ = can_differ() ? (differences_.row(0).array() != 0).count() : 0;
  }

  // Of each size τ, given so many numbers with that sum of squares. Returns the log of their unit.
  double find_chances(double squares, Index count) {
    chances_.resize(weights_.size());
    for (int level = 0; level < chances_.size(); ++level) {
      chances_(level) = -squares / (2 * size(level) * size(level)) -
                        (static_cast<double>(count) + 2) * level * std::numbers::ln2;
    }
    const double most = chances_.maxCoeff();
    for (int level = 0; level < chances_.size(); ++level)
      chances_(level) = weights_(level) * std::exp(chances_(level) - most);
    return most;
  }

  // Of all the d.
  double log_prior() {
    double total = 0;
    for (Index entry = 0; entry < shared_.size(); ++entry) {
      if (kind(entry) != Sharing::different) continue;
      const double squares = differences_.col(entry).squaredNorm();
      total += find_chances(squares, contrasts_.cols()) + std::log(squares);
      total += std::log(chances_.sum());
    }
    return total;
  }

  // There may be no numbers.
  int level_given(double squares, Index count, Random& random) {
    chances_ = weights_;
    if (count > 0) find_chances(squares, count);
    double left = random.uniform() * chances_.sum();
    int level = 0;
    while (level + 1 < chances_.size() && (left -= chances_(level)) > 0) ++level;
    return level;
  }

  // Moves d if the entry has one, whose log likelihood is then `held`, and else draws one. Returns
  // the log of its likelihood and its prior, over the density of such a draw.
  template <class Exact>
  double weigh_difference(double s, bool is_held, double held, const Quadratic& normal,
                          const Exact& exact, Random& random) {
    const auto count = static_cast<int>(contrasts_.cols());
    const double tau = size(level_given(drawn_.squaredNorm(), is_held ? count : 0, random));
    normal.times(contrasts_, weighed_contrasts_);
    inner_ = contrasts_.transpose().lazyProduct(weighed_contrasts_);
    slopes_ = contrasts_.transpose().lazyProduct(normal.slopes) - s * links_;
    next_ = slopes_;
    const auto entry = [&](int a, int b) { return inner_(a, b) + (a == b ? 1 / (tau * tau) : 0); };
    solver_.factor(count, entry, next_.data());
    double log_factor = next_.squaredNorm() / 2;
    for (int c = 0; c < count; ++c) log_factor += std::log(solver_.reciprocal(c) / tau);
    const auto approximate = [&](const Vector& d) {
      return d.dot(slopes_ - inner_.lazyProduct(d) / 2) -
             std::log(d.squaredNorm() / (count * tau * tau) + 1e-300);
    };

    if (is_held && random.uniform() < slice_share) {
      const int c = random.below(count);
      const auto whole = [&](double value) {
        drawn_(c) = value;
        return exact(values_of(s, drawn_)) - value * value / (2 * tau * tau) +
               std::log(drawn_.squaredNorm());
      };
      const double drawn = slice_step(drawn_(c), 3 / std::sqrt(entry(c, c)), whole, random);
      drawn_(c) = drawn;
      return log_factor + exact(values_of(s, drawn_)) - approximate(drawn_);
    }
    const double kept = is_held ? relaxation : 0;
    for (double& value : next_)
      value = (1 - kept) * value + (is_held ? relaxed_noise : 1) * random.normal();
    solver_.solve_upper(next_.data());
    next_ += kept * drawn_;
    const double excess = exact(values_of(s, next_)) - approximate(next_);
    const double before = held - approximate(drawn_);
    if (is_held && !accepts(excess - before, random)) return log_factor + before;
    drawn_ = next_;
    return log_factor + excess;
  }

  Matrix contrasts_;
  DifferencePrior prior_;
  DifferenceLaw law_;
  Vector shared_;       // s
  Matrix differences_;  // d, in a column for each entry
  Vector logs_;         // α
  Vector scales_;       // a
  Vector weights_;      // of the sizes τ
  Index edges_ = 0;
  Index differing_ = 0;

  Vector values_ = scales_;
  Vector weighed_;
  Matrix weighed_contrasts_;
  Matrix inner_;
  Vector links_;  // the curvatures between s and d
  Vector slopes_;
  Vector drawn_;
  Vector next_;
  Vector chances_;
  SmallCholesky solver_;
};

}  // namespace edgewise::detail
