// The entries of one network in all its sets of rows: the groups' layers, and the people's.
#pragma once

#include <algorithm>
#include <edgewise/layers/design.hpp>
#include <edgewise/layers/paired_column.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Entries {
 public:
  /// `classes` are as for People.
  Entries(const Nodes& classes, const LayerDesign& design, const LayerLaws& laws)
      : lines(design.sets()),
        layers_(count(classes), design.contrasts, laws.differing, laws.differences),
        values_(Matrix::Zero(design.sets(), count(classes))),
        edge_chances_(Vector::Zero(count(classes))),
        difference_chances_(edge_chances_),
        difference_odds_(edge_chances_),
        normal_{.curvatures = Vector(groups()), .slopes = Vector(groups())} {
    if (!design.people.empty()) people_.emplace(design.people, classes, laws.spreads);
  }

  /// The caller puts here the likelihood of an entry in each set, and then calls `update`.
  std::vector<Line> lines;

  [[nodiscard]] Index size() const { return values_.cols(); }
  [[nodiscard]] int sets() const { return static_cast<int>(values_.rows()); }
  [[nodiscard]] Index groups() const { return layers_.groups(); }
  [[nodiscard]] const Layers& layers() const { return layers_; }
  [[nodiscard]] const People* people() const { return people_ ? &*people_ : nullptr; }
  /// With a row for each set.
  [[nodiscard]] const Matrix& values() const { return values_; }

  /// Summed over the visits since `forget_visits`.
  [[nodiscard]] const Vector& edge_chances() const { return edge_chances_; }
  [[nodiscard]] const Vector& difference_chances() const { return difference_chances_; }
  /// Under the prior, at the last visit.
  [[nodiscard]] const Vector& difference_odds() const { return difference_odds_; }

  void forget_visits() {
    edge_chances_.setZero();
    difference_chances_.setZero();
  }

  /// For an edge that a chain starts with. The people's entries stay at zero.
  void start(Index entry, double value) {
    layers_.start(entry, value);
    refresh(entry);
  }

  /// `paired` is the factor that ties occasions together, if there are any; it is aimed at `lines`.
  template <class Strengths>
  void update(Index entry, const Strengths& law, double odds, PairedColumn* paired,
              Random& random) {
    double* means = &values_(0, entry);
    if (people_) {
      people_->open(entry, std::span(lines).subspan(groups()), means + groups(), means, normal_);
    } else {
      approximate(paired);
    }
    const auto exact = [&](const Vector& values) { return likelihood(values, paired); };
    const Visit visit = layers_.update(entry, normal_, exact, law, odds, random);
    edge_chances_(entry) += std::min(visit.chances[1] + visit.chances[2], 1.0);
    difference_chances_(entry) += visit.chances[2];
    difference_odds_(entry) = visit.difference_odds;
    const Vector& found = refresh(entry);
    if (people_) people_->close(entry, means + groups(), found, random);
    if (paired != nullptr) paired->settle(found);
  }

  /// Moves an entry's s, and returns its step. Here `lines` are of the step in each group, and
  /// there are no people. `others` is what else has a say in the step.
  template <class Strengths>
  double update_shared(Index entry, const Pull& others, const Strengths& law, double odds,
                       PairedColumn* paired, Random& random) {
    const Vector& scales = layers_.scales();
    const double before = layers_.shared()(entry);
    approximate(paired);
    normal_.times(scales, steps_);
    Pull normal =
        others + Pull{.curvature = scales.dot(steps_), .slope = scales.dot(normal_.slopes)};
    normal.slope += normal.curvature * before;
    const auto exact = [&](double s) {
      return likelihood(steps_ = (s - before) * scales, paired) +
             log_density_of(others, s - before);
    };
    layers_.update_shared(entry, normal, exact, law, odds, random);
    refresh(entry);
    const double step = layers_.shared()(entry) - before;
    if (paired != nullptr && step != 0) paired->settle(steps_ = step * scales);
    return step;
  }

  void shift(Index entry, double step) {
    layers_.shift(entry, step);
    refresh(entry);
  }

  /// `likelihood(values, sets)` is the log likelihood of that many of the first sets, at values
  /// with a column for each.
  template <class Likelihood>
  void update_scales(const Likelihood& likelihood, Random& random) {
    for (Index c = 0; c < layers_.contrasts().cols(); ++c) {
      update_scale(c, {.shears = false, .people_follow = true}, likelihood, random);
      if (layers_.difference_count() > 0)
        update_scale(c, {.shears = true, .people_follow = true}, likelihood, random);
      if (people_) update_scale(c, {.shears = false, .people_follow = false}, likelihood, random);
    }
  }

  void learn(Random& random) {
    layers_.learn(random);
    if (people_) people_->learn(values_, random);
  }

  void persist(const Archive& archive) {
    layers_.persist(archive);
    archive.field("values", values_);
    if (people_) people_->persist(archive);
  }

 private:
  void approximate(PairedColumn* paired) {
    for (Index g = 0; g < groups(); ++g) {
      normal_.curvatures(g) = lines[g].normal.curvature;
      normal_.slopes(g) = lines[g].normal.slope;
    }
    if (paired != nullptr) paired->add_to(normal_);
  }

  double likelihood(const Vector& values, PairedColumn* paired) const {
    double total = 0;
    for (Index g = 0; g < groups(); ++g) total += lines[g].at(values(g));
    if (total == -infinity) return total;
    return total + (people_ ? people_->at(values) : 0) +
           (paired == nullptr ? 0 : paired->at(values));
  }

  const Vector& refresh(Index entry) {
    const Vector& found = layers_.values(entry);
    values_.col(entry).head(groups()) = found;
    return found;
  }

  // People who do not follow their groups stay as they are, and their gains make up for the scales.
  struct Move {
    bool shears;
    bool people_follow;
  };

  template <class Likelihood>
  void update_scale(Index c, Move move, const Likelihood& likelihood, Random& random) {
    const Matrix before = values_.transpose();
    const Vector old = layers_.scales();
    Matrix trial = before;
    const int moving = move.people_follow ? sets() : static_cast<int>(groups());
    const auto exact = [&] {
      for (Index entry = 0; entry < size(); ++entry)
        trial.row(entry).head(groups()) = layers_.values(entry).transpose();
      if (!people_) return likelihood(trial, moving);
      for (auto set = static_cast<int>(groups()); set < moving; ++set) {
        const auto s = static_cast<int>(set - groups());
        const Index g = people_->group(s);
        trial.col(set) = before.col(set) + people_->gain(s) * (trial.col(g) - before.col(g));
      }
      return likelihood(trial, moving) +
             (move.people_follow ? 0
                                 : people_->log_prior(trial, old.cwiseQuotient(layers_.scales())));
    };
    layers_.update_scale(c, move.shears, exact, random);
    if (people_ && !move.people_follow) people_->scale_gains(old.cwiseQuotient(layers_.scales()));
    values_ = trial.transpose();
  }

  Layers layers_;
  std::optional<People> people_;
  Matrix values_;
  Vector edge_chances_;
  Vector difference_chances_;
  Vector difference_odds_;
  Quadratic normal_;
  Vector steps_;
};

}  // namespace edgewise::detail
