// All of a chain but its model, as chosen at run time.
#pragma once

#include <edgewise/chain/any_chain.hpp>
#include <edgewise/chain/any_model.hpp>
#include <edgewise/kernels/link_proposal.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// How one chain learns its graph, whatever the model.
struct ChainPlan {
  std::string kernel;
  GraphPrior graph_prior;
  std::optional<ClusterPrior> clusters;
  JumpOptions jump;
  Graph start;
  Random random;
  ChainOptions options;
  std::optional<OddsPrior> odds = {};  ///< with hubs or outside knowledge
  std::uint64_t approach = 0;          ///< as for Chain::plan_warmup
  std::uint64_t own_thin = 1;          ///< as for NetworkPlan
  int passes = 1;                      ///< likewise
  bool lists_pairs = false;            ///< as for ListingSweep

  /// `second` is the kernel of the graph between subjects, if there is one.
  template <class M, class K, GraphType G>
  [[nodiscard]] std::shared_ptr<AnyChain> chain(M model, K move, const G& first,
                                                std::optional<FurtherKernel<K>> second = {}) const {
    std::optional<NetworkPlan<FurtherKernel<K>>> further;
    if (second)
      further.emplace(NetworkPlan<FurtherKernel<K>>{
          .kernel = std::move(*second), .start = first, .name = "between"});
    Chain<M, K> made(std::move(model),
                     {.kernel = std::move(move),
                      .start = first,
                      .clusters = clusters,
                      .odds = odds,
                      .own_thin = own_thin,
                      .passes = passes},
                     std::move(further), random, options);
    made.plan_warmup({.approach = approach, .whole = options.warmup});
    return hold(std::move(made));
  }
};

/// What the kernels on (G, K) need besides.
struct WishartPlan {
  GWishart precision_prior;
  std::optional<ScalePrior> scale;  ///< if that is learned
  KernelOptions options;
  std::vector<Nodes> groups;         ///< empty for an ordinary graph
  std::optional<SlabLaw> slab = {};  ///< in place of a learned scale

  /// `rows` are those of its graph, if not the law's own.
  [[nodiscard]] SlabPrior slab_prior(std::optional<double> rows = {}) const {
    SlabLaw law = slab.value_or(SlabLaw());
    law.rows = rows.value_or(law.rows);
    return {precision_prior, law};
  }

  template <class K>
  [[nodiscard]] K learning(K kernel) const {
    if (scale) kernel.priors().precision = WishartPrior(precision_prior, *scale);
    return kernel;
  }
};

}  // namespace edgewise::detail
