// The learned slab. Each variable has a unit u_j, which follows 1 / sqrt(K_jj), and each edge has
// the strength θ_ij = -K_ij u_i u_j. The joint density of the graph, K, the units and the weights w
// of slab.hpp is the product of
//
//     the graph prior,      |K|^((b - 2) / 2) Π u_j^b exp(-b u_j² K_jj / 2),
//     u_i u_j slab(θ_ij) for each edge,      and the priors of the u_j and of w,
//
// on positive definite K, normalised once. So no constant depends on the graph, and there is no
// prior ratio. The larger b, the more closely the units follow K, and the more the first factor
// shrinks strong edges. Every factor leaves a column of K normal.
//
// With v_j the variance that the variable is expected to have, r = u_j² / v_j has a
// density in proportion to exp(-r - least / r). Without the second term, variables that determine
// one another would send K to infinity. The weights have a Dirichlet law.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <edgewise/priors/contrast_prior.hpp>
#include <edgewise/priors/precision_prior.hpp>
#include <edgewise/priors/slab.hpp>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline constexpr double usual_slab_df = 4;

struct SlabLaw {
  double rows = 100;
  double weakest = 1;  ///< a multiple of the usual mean of the weakest component
  double least = 5e-4;
  double concentration = 0.5;  ///< of the weights' Dirichlet law

  /// Edges of less than a standard error cannot be told from none, so their number would be all but
  /// unknown, and slow to mix. Nor does an edge below 0.03 matter, however many rows there are.
  [[nodiscard]] double weakest_strength() const {
    const double usual = std::max(1.1 / std::sqrt(std::max(rows, 1.0)), 0.03);
    return std::clamp(weakest * usual, Slab::least_mean, 0.3);
  }
};

class SlabPrior final : public PrecisionPrior {
 public:
  /// `given` has b, and the v_j on the diagonal of its inverse scale. `groups` are as for
  /// ContrastPrior, and their columns must have v_j = 1.
  SlabPrior(const GWishart& given, const SlabLaw& law, const std::vector<Nodes>& groups = {})
      : PrecisionPrior(diagonal_law(given.df(), given.df() * diagonal_of(given)),
                       Vector::Ones(given.nodes())),
        law_(law),
        slab_(law.weakest_strength()),
        deviations_(diagonal_of(given).cwiseSqrt()) {
    require(given.is_diagonal() && law.least > 0 && law.concentration > 0,
            "the slab needs a diagonal inverse scale, and a law whose numbers are positive");
    slab_.concentration = law.concentration;
    if (!groups.empty()) contrasts_.emplace(given.nodes(), groups, law.weakest_strength());
  }

  [[nodiscard]] const Slab* slab() const override { return &slab_; }
  Slab* change_slab() override { return &slab_; }
  [[nodiscard]] const ContrastPrior* contrasts() const override {
    return contrasts_ ? &*contrasts_ : nullptr;
  }
  ContrastPrior* change_contrasts() override { return contrasts_ ? &*contrasts_ : nullptr; }
  [[nodiscard]] bool is_learned() const override { return true; }

  /// The u_j of any prior that has a slab.
  static double unit(const PrecisionPrior& prior, Index j) {
    return prior.roots()(j) * std::sqrt(diagonal_of(prior.base())(j) / prior.base().df());
  }

  static Vector units(const PrecisionPrior& prior) {
    return Vector::NullaryExpr(prior.base().nodes(), [&](Index j) { return unit(prior, j); });
  }

  /// The units are rescaled with K, which leaves only their own prior to weigh.
  [[nodiscard]] ScaleLaw of_variable(const Matrix& /*precision*/, int j,
                                     const Vector& /*factors*/) const override {
    const ScaleLaw own = of_unit(j);
    return {.power = -own.power, .square = own.inverse_square, .inverse_square = own.square};
  }

  [[nodiscard]] ScaleLaw of_all(const Matrix& precision) const override {
    ScaleLaw law;
    for (int j = 0; j < base().nodes(); ++j) law.add(of_variable(precision, j, roots()));
    return law;
  }

  void rescale(const Vector& factors) override { change_roots().array() /= factors.array(); }

  /// The units, the weights and the edges' components hold one another in place. The larger the
  /// sweep, the less their moves cost beside it, so the more they make. The number is odd, or the
  /// overrelaxed weights would come back.
  void update(const Matrices& seen, Random& random) override {
    find_entries(seen.each.front().matrix());
    if (contrasts_) contrasts_->update(seen.each.front().matrix(), units(*this), random);
    update_once(seen, random);
    for (const int size : {20, 80, 320, 1280}) {
      for (int twice = 0; twice < 2 && base().nodes() >= size; ++twice) update_once(seen, random);
    }
  }

  void update_once(const Matrices& seen, Random& random) {
    Vector now = units(*this);
    Vector counts = Vector::Zero(slab_.components());
    for (Entry& entry : entries_) {
      if (is_of_contrast(entry)) continue;
      entry.component = slab_.component_of(-entry.value * now(entry.i) * now(entry.j), random);
      ++counts(entry.component);
    }
    slab_.weights =
        overrelaxed_dirichlet(slab_.weights, counts.array() + law_.concentration, random);

    for (int j = 0; j < base().nodes(); ++j) {
      if (contrasts_ && contrasts_->is_contrast(j)) continue;
      ScaleLaw law = of_unit(j);
      law.add({.power = base().df(),
               .square = base().df() * now(j) * now(j) * seen.each.front().matrix()(j, j)});
      for (const int place : places_[j]) {
        const Entry& entry = entries_[place];
        const Pull pull = pull_of(entry, now(entry.i) * now(entry.j));
        law.add({.power = 1,
                 .square = pull.curvature * entry.value * entry.value,
                 .linear = pull.slope * entry.value});
      }
      const double width = 3 / std::sqrt(2 * base().df() + 6.0 * count(places_[j]));
      now(j) *=
          std::exp(slice_step(0, width, [&](double t) { return law.log_density(t); }, random));
    }
    change_roots() = now.cwiseQuotient(deviations_);
  }

  void record(ModelDraws& draws) const override {
    PrecisionPrior::record(draws);
    append(draws, "slab_weights", slab_.weights.data(), slab_.weights.size());
  }

  void persist(const Archive& archive) override {
    archive.field("slab.roots", change_roots());
    archive.field("slab.weights", slab_.weights);
    if (contrasts_) contrasts_->persist(archive);
  }

 private:
  struct Entry {
    int i;
    int j;
    double value;
    int component = 0;
  };

  [[nodiscard]] bool is_of_contrast(const Entry& entry) const {
    return contrasts_ && contrasts_->holds(entry.i, entry.j);
  }

  [[nodiscard]] Pull pull_of(const Entry& entry, double unit) const {
    if (contrasts_ && is_of_contrast(entry)) return contrasts_->pull(entry.i, entry.j, unit);
    return slab_.pull(entry.component, unit);
  }

  // What its own prior says of a factor of u_j.
  [[nodiscard]] ScaleLaw of_unit(int j) const {
    const double ratio = roots()(j) * roots()(j);
    return {.power = 2, .square = 2 * ratio, .inverse_square = 2 * law_.least / ratio};
  }

  static bool are_zero(const double* values) {
    std::uint64_t bits = 0;
    for (int k = 0; k < panel; ++k) bits |= std::bit_cast<std::uint64_t>(values[k]);
    return bits == 0;
  }

  void find_entries(const Matrix& precision) {
    entries_.clear();
    places_.resize(precision.cols());
    for (Nodes& places : places_) places.clear();
    for (int j = 0; j < precision.cols(); ++j) {
      for (int i = 0; i < j; ++i) {
        while (i + panel < j && are_zero(&precision(i, j))) i += panel;
        if (precision(i, j) == 0) continue;
        for (const int end : {i, j}) places_[end].push_back(static_cast<int>(entries_.size()));
        entries_.push_back({.i = i, .j = j, .value = precision(i, j)});
      }
    }
  }

  SlabLaw law_;
  Slab slab_;
  std::optional<ContrastPrior> contrasts_;
  Vector deviations_;  // sqrt(v_j)
  std::vector<Entry> entries_;
  std::vector<Nodes> places_;  // of each variable's entries among those
};

}  // namespace edgewise::detail
