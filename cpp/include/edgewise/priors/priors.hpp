// The priors of one graph. Its kernel holds them and reads them anew at each step, so a part of the
// chain may change them in between.
//
// The prior of K is W_G(b, S D S), for a diagonal S. On any graph
//
//     I_G(b, S D S) = I_G(b, D) Π s_i^-(b + degree_i),
//
// so all that is known of the prior ratio under D, exactly or by calibration, holds under every S.
#pragma once

#include <edgewise/gwishart/law.hpp>
#include <edgewise/priors/graph_prior.hpp>

namespace edgewise::detail {

struct Priors {
  GraphPrior graph;
  GWishart base;  ///< b and D, which must stay as they are
  /// The diagonal of S; empty for the identity.
  Vector roots = Vector();  // NOLINT(readability-redundant-member-init): so that it may be left out

  /// Column j of S D S.
  [[nodiscard]] Vector inverse_scale(Index j) const {
    if (roots.size() == 0) return base.inverse_scale().col(j);
    return base.inverse_scale().col(j).cwiseProduct(roots * roots(j));
  }
};

}  // namespace edgewise::detail
