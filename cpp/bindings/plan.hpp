// All of a chain but its model, as chosen at run time.
#pragma once

#include <edgewise/chain/parts.hpp>
#include <edgewise/kernels/link_proposal.hpp>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "any_chain.hpp"

namespace edgewise::bindings {

using detail::Parts;

struct ChainPlan {
  std::string kernel;
  GraphPrior graph_prior;
  JumpOptions jump;
  Graph start;
  Random random;
  ChainOptions options;

  template <class M, class K, GraphType G>
  [[nodiscard]] std::unique_ptr<AnyChain> chain(M model, K move, G first) const {
    return hold(Chain(std::move(model), std::move(move), std::move(first), random, options));
  }
};

/// What the kernels on (G, K) need besides.
struct WishartPlan {
  GWishart precision_prior;
  KernelOptions options;
  std::vector<Nodes> groups;  ///< empty for an ordinary graph
};

std::unique_ptr<AnyChain> wishart_chain(const Parts& model, const WishartPlan& wishart,
                                        const ChainPlan& plan);

/// Without latent variables, birth-death can weigh its states.
std::unique_ptr<AnyChain> weighted_chain(const Scatter& data, const WishartPlan& wishart,
                                         const ChainPlan& plan);

}  // namespace edgewise::bindings
