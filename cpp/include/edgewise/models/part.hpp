// A part of a chain: anything that is updated in turn with the kernel. Every model is one.
#pragma once

#include <cstdint>
#include <edgewise/core/product.hpp>
#include <edgewise/models/model.hpp>
#include <edgewise/priors/priors.hpp>
#include <span>

namespace edgewise::detail {

/// The means of the rows, as a regression whose last `hidden` columns are not observed.
struct Means {
  Matrix design;
  Matrix coefficients;
  Index hidden = 0;

  [[nodiscard]] Matrix fitted() const { return product(design, coefficients); }

  /// Of each variable, given the observed columns.
  [[nodiscard]] Vector variances(const Precision& precision) const {
    return precision.covariance().diagonal() +
           coefficients.bottomRows(hidden).colwise().squaredNorm().transpose();
  }
};

/// What several matrices with one prior tell of its scale.
struct Diagonals {
  Vector freedom;  ///< of each variable: b for each matrix, and one for each free entry in its rows
  Vector sums;     ///< of their diagonal entries
};

/// One graph of a chain, as the parts see it. The pointers are good for one call.
struct Step {
  Random* random = nullptr;
  const Graph* graph = nullptr;
  Precision* precision = nullptr;        ///< null in `start`
  Priors* priors = nullptr;              ///< null if the kernel shows none
  GraphPrior* graph_prior = nullptr;     ///< null likewise; a kernel on a score has no other prior
  const Diagonals* diagonals = nullptr;  ///< in place of `precision`, if there are several
  const Scatter* data = nullptr;         ///< that of the latest part that has a `scatter()`
  Means* means = nullptr;                ///< null if they are zero
  const Vector* units = nullptr;  ///< in which a further graph is reported, if they are not 1
  // What a model with latent rows shows of them.
  Matrix* rows = nullptr;         ///< whose scatter is `data`
  Vector* location = nullptr;     ///< that has been taken from them, if it is a parameter
  bool is_location_free = false;  ///< whether adding to a column leaves the data as likely
  bool is_scale_free = false;     ///< whether results are on the scale of correlations
  bool is_scale_pinned = false;   ///< whether K must not be rescaled, though the data allow it
  /// The chain's further graphs. In `start` and `update`, some part must set the `data` of each.
  std::span<Step> further = {};  // NOLINT(readability-redundant-member-init)
};

/// `start`, `update` and `units` may have the short forms of model.hpp.
template <class P>
consteval Hooks<P> found_in_part() {
  return {
      .show = requires(P part, Step step) { part.show(step); },
      .start = requires(P part, Step step) { part.start(step); } ||
               requires(P part, Random random) { part.start(random); },
      .update = requires(P part, Step step) { part.update(step); } || LatentModel<P>,
      .follow = requires(P part, Step step) { part.follow(step); },
      .units = requires(const P part, const Step step) { part.units(step); } ||
               requires(const P part, const Precision precision) { part.units(precision); },
      .accumulate = requires(P part) { part.accumulate(); },
      .record = requires(P part, ModelDraws draws) { part.record(draws, std::uint64_t{}); },
      .persist = requires(P part, const Archive archive) { part.persist(archive); },
  };
}

/// Calls the hooks that a part has. `steps` is whether it makes the kernel's step.
template <class P, bool steps = false>
struct Calls {
  static constexpr Hooks<P> has = [] {
    constexpr Hooks<P> found = [] {
      Hooks<P> hooks = found_in_part<P>();
      hooks.step = steps;
      if (DeclaresHooks<P>) return hooks;
      hooks.accumulate = hooks.record = ReportingModel<P>;
      hooks.persist = hooks.update || steps;
      hooks.update = hooks.update && !steps;
      return hooks;
    }();
    return checked_hooks<P, found>();
  }();

  static void show(P& part, Step& step) {
    if constexpr (has.show) part.show(step);
  }

  static void start(P& part, Step& step) {
    if constexpr (requires { part.start(step); }) {
      part.start(step);
    } else if constexpr (has.start) {
      part.start(*step.random);
    }
    if constexpr (Model<P>) step.data = &part.scatter();
  }

  static void update(P& part, Step& step) {
    if constexpr (requires { part.update(step); }) {
      part.update(step);
    } else if constexpr (has.update) {
      part.update(*step.precision, *step.random);
    }
    if constexpr (Model<P>) step.data = &part.scatter();
  }

  static void follow(P& part, Step& step) {
    if constexpr (has.follow) part.follow(step);
  }

  static Vector units(const P& part, const Step& step) {
    if constexpr (requires { part.units(step); }) {
      return part.units(step);
    } else if constexpr (has.units) {
      return part.units(*step.precision);
    } else {
      return Vector::Ones(step.graph->nodes());
    }
  }

  static void accumulate(P& part) {
    if constexpr (has.accumulate) part.accumulate();
  }

  static void record(P& part, ModelDraws& draws, std::uint64_t number) {
    if constexpr (has.record) part.record(draws, number);
  }

  static void persist(P& part, const Archive& archive) {
    if constexpr (has.persist) part.persist(archive);
  }
};

}  // namespace edgewise::detail
