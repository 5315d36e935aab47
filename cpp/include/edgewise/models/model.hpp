// What a likelihood must offer to run in a chain.
#pragma once

#include <concepts>
#include <cstdint>
#include <edgewise/core/quantities.hpp>
#include <edgewise/kernels/kernel.hpp>

namespace edgewise {

/// A model supplies (n, U). One that has latent variables also has
///
///   update(precision, random)    redraws them given K, and so changes U. It may move K as well
///
/// and may have `start(random)`, which is called once before anything else. If they are to be
/// reported, it has
///
///   accumulate()                 called after each iteration past warm-up
///   record(draws, number)        appends to `draws` at the stored draw of that number, from 1
///
/// A model that does not identify the scales of its variables has `units(precision)`, the unit in
/// which each is to be reported. One that must do more than alternate with the kernel has
/// `step(kernel, state, random)` in place of `update`.
template <class M>
concept Model = requires(const M model) {
  { model.scatter() } -> std::same_as<const Scatter&>;
};

template <class M>
concept LatentModel = Model<M> && requires(M model, Precision precision, Random random) {
  model.update(precision, random);
};

template <class M>
concept ReportingModel = Model<M> && requires(M model, ModelDraws draws, std::uint64_t number) {
  model.accumulate();
  model.record(draws, number);
};

}  // namespace edgewise
