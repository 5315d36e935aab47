// All of a chain but its model, as chosen at run time.
#pragma once

#include <edgewise/chain/chain.hpp>
#include <edgewise/kernels/link_proposal.hpp>
#include <string>
#include <vector>

namespace edgewise::bindings {

struct KernelPlan {
  std::string name;
  GraphPrior graph_prior;
  GWishart precision_prior;
  KernelOptions options;
  JumpOptions jump;
};

struct ChainPlan {
  KernelPlan kernel;
  std::vector<Nodes> groups;  ///< empty for an ordinary graph
  Graph start;
  Random random;
  ChainOptions options;
};

}  // namespace edgewise::bindings
