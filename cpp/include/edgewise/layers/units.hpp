// What each set's variables are multiplied by, so that its K has ones on the diagonal: K = D R D.
//
// In a group, r = 1 / (d² v) has a density in proportion to exp(-r - least / r), as a unit has
// under priors/slab_prior.hpp. A person's log d is Normal(its group's, σ²), with a log-normal σ for
// each variable.
#pragma once

#include <cmath>
#include <edgewise/layers/design.hpp>
#include <edgewise/layers/pairing.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The log likelihood of a set's d is rows · Σ log d_j - dᵀ form d / 2.
struct UnitForm {
  Matrix form;
  double rows;
};

class SetUnits {
 public:
  SetUnits(const LayerDesign& design, UnitLaw law)
      : law_(std::move(law)),
        people_(design.people),
        units_(law_.variances.cwiseSqrt().cwiseInverse().replicate(1, design.sets())),
        spreads_(Vector::Constant(units_.rows(), law_.usual)) {
    require((law_.variances.array() > 0).all() && law_.least > 0,
            "the law of the units is out of range");
  }

  /// With a column for each set.
  [[nodiscard]] const Matrix& values() const { return units_; }

  void update(std::span<const UnitForm> forms, Pairing* pairing, Random& random) {
    for (int j = 0; j < units_.rows(); ++j) {
      for (int g = 0; g < groups(); ++g) move_group(g, j, forms, pairing, random);
      if (!people_.empty()) move_people(j, forms, random);
    }
  }

  void persist(const Archive& archive) {
    archive.field("units", units_);
    if (!people_.empty()) archive.field("unit_spreads", spreads_);
  }

 private:
  [[nodiscard]] int groups() const { return static_cast<int>(units_.cols()) - count(people_); }

  [[nodiscard]] ScaleLaw of_rows(int set, int j, const UnitForm& given) const {
    const double unit = units_(j, set);
    const double square = unit * unit * given.form(j, j);
    return {.power = given.rows,
            .square = square,
            .linear = unit * given.form.col(j).dot(units_.col(set)) - square};
  }

  [[nodiscard]] ScaleLaw of_prior(int g, int j) const {
    const double inverse = units_(j, g) * units_(j, g) * law_.variances(j);
    return {.power = -2, .square = 2 * law_.least * inverse, .inverse_square = 2 / inverse};
  }

  // A factor, whose log has a normal prior besides.
  static double drawn(const ScaleLaw& law, const Pull& normal, Random& random) {
    const auto log_density = [&](double t) {
      return law.log_density(t) + log_density_of(normal, t);
    };
    return std::exp(
        slice_step(0, 2 / std::sqrt(law.power + 4 + normal.curvature), log_density, random));
  }

  // Its people follow.
  void move_group(int g, int j, std::span<const UnitForm> forms, Pairing* pairing, Random& random) {
    ScaleLaw law = of_prior(g, j);
    law.add(of_rows(g, j, forms[g]));
    for (int s = 0; s < count(people_); ++s) {
      if (people_[s] == g) law.add(of_rows(groups() + s, j, forms[groups() + s]));
    }
    if (pairing != nullptr) law.add(pairing->scale_law(g, j));
    const double factor = drawn(law, {}, random);
    units_(j, g) *= factor;
    for (int s = 0; s < count(people_); ++s)
      units_(j, groups() + s) *= people_[s] == g ? factor : 1;
    if (pairing != nullptr) pairing->rescale(g, j, factor);
  }

  // Each person, then each group with its people held, and then σ.
  void move_people(int j, std::span<const UnitForm> forms, Random& random) {
    const double precision = std::pow(spreads_(j), -2);
    const auto gap = [&](int s) {
      return std::log(units_(j, groups() + s) / units_(j, people_[s]));
    };
    std::vector<Pull> of_groups(groups());
    for (int s = 0, set = groups(); s < count(people_); ++s, ++set) {
      units_(j, set) *= drawn(of_rows(set, j, forms[set]),
                              {.curvature = precision, .slope = -precision * gap(s)}, random);
      of_groups[people_[s]] =
          of_groups[people_[s]] + Pull{.curvature = precision, .slope = precision * gap(s)};
    }
    for (int g = 0; g < groups(); ++g) units_(j, g) *= drawn(of_prior(g, j), of_groups[g], random);
    double squares = 0;
    for (int s = 0; s < count(people_); ++s) squares += std::pow(gap(s), 2);
    const auto log_density = [&](double t) {
      return -count(people_) * t - squares * std::exp(-2 * t) / 2 -
             std::pow((t - std::log(law_.usual)) / law_.deviation, 2) / 2;
    };
    spreads_(j) = std::exp(
        slice_step(std::log(spreads_(j)), 2 / std::sqrt(count(people_)), log_density, random));
  }

  UnitLaw law_;
  Nodes people_;
  Matrix units_;    // d
  Vector spreads_;  // σ
};

}  // namespace edgewise::detail
