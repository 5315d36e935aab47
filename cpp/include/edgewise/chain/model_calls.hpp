// How a chain calls the hooks that its model has.
#pragma once

#include <cstdint>
#include <edgewise/models/model.hpp>
#include <edgewise/priors/precision_prior.hpp>
#include <span>

namespace edgewise::detail {

/// What a model is lent of one network, for one update. It may rescale K only if it has the prior.
struct Seat {
  Precision* precision = nullptr;
  PrecisionPrior* prior = nullptr;

  void rescale(const Vector& factors) const {
    precision->rescale(factors);
    prior->rescale(factors);
  }
};

/// That of the first graph, and then that of any second.
using Seats = std::span<const Seat>;

template <class M>
concept SeatedModel =
    requires(M model, Seats seats, Random random) { model.update(seats, random); };

template <class M>
consteval Hooks<M> found_in_model() {
  return {
      .start = requires(M model, Random random) { model.start(random); },
      .update = SeatedModel<M> || LatentModel<M>,
      .further = requires(const M model) { model.further_scatter(); },
      .follow = requires(M model, const Precision precision,
                         Random random) { model.follow(precision, random); },
      .units = requires(const M model, const Precision precision) { model.units(precision); },
      .accumulate = requires(M model) { model.accumulate(); },
      .record = requires(M model, ModelDraws draws) { model.record(draws, std::uint64_t{}); },
      .persist = requires(M model, const Archive archive) { model.persist(archive); },
  };
}

/// `steps` is whether the model makes the kernel's step.
template <class M, bool steps = false>
struct Calls {
  static constexpr Hooks<M> has = [] {
    constexpr Hooks<M> found = [] {
      Hooks<M> hooks = found_in_model<M>();
      hooks.step = steps;
      if (DeclaresHooks<M>) return hooks;
      hooks.further = hooks.follow = false;
      hooks.accumulate = hooks.record = ReportingModel<M>;
      hooks.persist = hooks.update || steps;
      hooks.update = hooks.update && !steps;
      return hooks;
    }();
    return checked_hooks<M, found>();
  }();

  static void start(M& model, Random& random) {
    if constexpr (has.start) model.start(random);
  }

  static void update(M& model, Seats seats, Random& random) {
    if constexpr (DeclaresHooks<M> && SeatedModel<M>) {
      model.update(seats, random);
    } else if constexpr (has.update) {
      model.update(*seats.front().precision, random);
    }
  }

  static const Scatter* further_scatter(const M& model) {
    if constexpr (has.further) return model.further_scatter();
    return nullptr;
  }

  static Vector units(const M& model, const Precision& precision) {
    if constexpr (has.units) return model.units(precision);
    return Vector::Ones(precision.nodes());
  }

  static void accumulate(M& model) {
    if constexpr (has.accumulate) model.accumulate();
  }

  static void record(M& model, ModelDraws& draws, std::uint64_t number) {
    if constexpr (has.record) model.record(draws, number);
  }

  static void persist(M& model, const Archive& archive) {
    if constexpr (has.persist) model.persist(archive);
  }
};

}  // namespace edgewise::detail
