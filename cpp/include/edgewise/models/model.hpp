// What a likelihood must offer to run in a chain.
#pragma once

#include <concepts>
#include <edgewise/kernels/kernel.hpp>

namespace edgewise {

/// A model supplies (n, U). One that has latent variables also has
/// `update(const Precision&, Random&)`, which redraws them given K and so changes U.
template <class M>
concept Model = requires(const M model) {
  { model.scatter() } -> std::same_as<const Scatter&>;
};

template <class M>
concept LatentModel = Model<M> && requires(M model, const Precision precision, Random random) {
  model.update(precision, random);
};

}  // namespace edgewise
