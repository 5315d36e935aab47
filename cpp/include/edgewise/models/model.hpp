// What a likelihood must offer to run in a chain.
#pragma once

#include <concepts>
#include <cstdint>
#include <edgewise/kernels/kernel.hpp>
#include <map>
#include <string>
#include <vector>

namespace edgewise {

/// Draws of one quantity: `width` numbers for each, one draw after another.
struct Quantity {
  std::vector<double> values;
  Index width = 1;
};

using ModelDraws = std::map<std::string, Quantity>;

namespace detail {

inline void append(ModelDraws& draws, const std::string& name, const double* values,
                   Index width = 1) {
  Quantity& quantity = draws[name];
  quantity.width = width;
  quantity.values.insert(quantity.values.end(), values, values + width);
}

/// Adds the draws of a part, with `name` put before their own names.
inline void append_within(ModelDraws& draws, const std::string& name, const ModelDraws& own) {
  const std::string prefix = name + ".";
  for (const auto& [title, drawn] : own) {
    Quantity& all = draws[prefix + title];
    all.width = drawn.width;
    all.values.insert(all.values.end(), drawn.values.begin(), drawn.values.end());
  }
}

}  // namespace detail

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
