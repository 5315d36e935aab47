// The priors of one graph. Its kernel holds them and reads them anew at each step, so they may be
// learned in between.
#pragma once

#include <edgewise/core/copied.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <edgewise/priors/wishart_prior.hpp>

namespace edgewise::detail {

struct Priors {
  GraphPrior graph;
  Copied<PrecisionPrior> precision;
};

}  // namespace edgewise::detail
