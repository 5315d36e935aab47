// A normal factor on one entry k of K.
#pragma once

namespace edgewise::detail {

/// It adds -curvature · k² / 2 - slope · k to the log density.
struct Pull {
  double curvature = 0;
  double slope = 0;
};

struct NoPulls {
  Pull operator()(int /*node*/, int /*other*/) const { return {}; }
};

}  // namespace edgewise::detail
