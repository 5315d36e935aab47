// The priors of one graph. Its kernel holds them and reads them anew at each step, so they may be
// learned in between.
#pragma once

#include <edgewise/core/copied.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <edgewise/priors/wishart_prior.hpp>

namespace edgewise::detail {

class LearnedOdds;

struct Priors {
  GraphPrior graph;
  Copied<PrecisionPrior> precision;
  /// If that has just given `graph` and has a level, which the next step may then move.
  LearnedOdds* level = nullptr;
};

}  // namespace edgewise::detail
