// The entries of one network in all its sets of rows: the groups' layers, and the people's.
#pragma once

#include <algorithm>
#include <edgewise/layers/design.hpp>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// What ties the groups' likelihoods together, where nothing does.
struct Uncoupled {
  static void add_to(Quadratic& /*normal*/) {}
  static double at(const Vector& /*values*/) { return 0; }
};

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
    values_.col(entry).head(groups()) = layers_.values(entry);
  }

  template <class Strengths, class Coupling = Uncoupled>
  void update(Index entry, const Strengths& law, double odds, Random& random,
              const Coupling& coupling = {}) {
    double* means = &values_(0, entry);
    if (people_) {
      people_->open(entry, std::span(lines).subspan(groups()), means + groups(), means, normal_);
    } else {
      for (Index g = 0; g < groups(); ++g) {
        normal_.curvatures(g) = lines[g].normal.curvature;
        normal_.slopes(g) = lines[g].normal.slope;
      }
      coupling.add_to(normal_);
    }
    const auto exact = [&](const Vector& values) {
      double total = 0;
      for (Index g = 0; g < groups(); ++g) total += lines[g].at(values(g));
      if (total == -infinity) return total;
      return total + (people_ ? people_->at(values) : coupling.at(values));
    };
    const Visit visit = layers_.update(entry, normal_, exact, law, odds, random);
    edge_chances_(entry) += std::min(visit.chances[1] + visit.chances[2], 1.0);
    difference_chances_(entry) += visit.chances[2];
    difference_odds_(entry) = visit.difference_odds;
    const Vector& found = layers_.values(entry);
    std::ranges::copy(found, means);
    if (people_) people_->close(entry, means + groups(), found, random);
  }

  /// `likelihood(values, sets)` is the log likelihood of that many of the first sets, at values
  /// with a column for each.
  template <class Likelihood>
  void update_scales(const Likelihood& likelihood, Random& random) {
    for (Index c = 0; c < layers_.contrasts().cols(); ++c) {
      update_scale(c, {.shears = false, .people_follow = true}, likelihood, random);
      if (layers_.difference_count() > 0) update_scale(c, {.shears = true, .people_follow = true}, likelihood, random);
      if (people_) update_scale(c, {.shears = false, .people_follow = false}, likelihood, random);
    }
  }

  void learn(Random& random) {
    layers_.learn(random);
    if (people_) people_->learn(random);
  }

  void persist(const Archive& archive) {
    layers_.persist(archive);
    archive.field("values", values_);
    if (people_) people_->persist(archive);
  }

 private:
  struct Move {
    bool shears;
    bool people_follow;
  };

  template <class Likelihood>
  void update_scale(Index c, Move move, const Likelihood& likelihood, Random& random) {
    const Matrix before = values_.transpose();
    Matrix trial = before;
    const int moving = move.people_follow ? sets() : static_cast<int>(groups());
    const auto exact = [&] {
      for (Index entry = 0; entry < size(); ++entry) trial.row(entry).head(groups()) = layers_.values(entry).transpose();
      if (!people_) return likelihood(trial, moving);
      for (auto set = static_cast<int>(groups()); set < moving; ++set) {
        const Index g = people_->group(static_cast<int>(set - groups()));
        trial.col(set) = before.col(set) + trial.col(g) - before.col(g);
      }
      return likelihood(trial, moving) + (move.people_follow ? 0 : people_->log_prior(trial.rightCols(people_->size()), trial));
    };
    layers_.update_scale(c, move.shears, exact, random);
    values_ = trial.transpose();
  }

  Layers layers_;
  std::optional<People> people_;
  Matrix values_;
  Vector edge_chances_;
  Vector difference_chances_;
  Vector difference_odds_;
  Quadratic normal_;
};

}  // namespace edgewise::detail
