// Which sets of rows a layered model has, and the numbers of its priors.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/latent/terms/lags.hpp>
#include <edgewise/layers/layers.hpp>
#include <edgewise/layers/people.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The sets are the groups, and then any people. If there are people, the rows are theirs.
struct LayerDesign {
  Vector rows;        ///< that each group is worth
  Matrix contrasts;   ///< the x_g of layers.hpp
  Nodes people = {};  ///< the group of each
  int lags = 0;
  std::vector<Nodes> persons = {};  ///< if the groups are occasions: whose each row of each is
  bool has_members = false;         ///< whether each group has latent rows and sums of its own

  [[nodiscard]] int groups() const { return static_cast<int>(rows.size()); }
  [[nodiscard]] int sets() const { return groups() + count(people); }

  [[nodiscard]] Vector shares() const {
    return rows.sum() > 0 ? Vector(rows / rows.sum()) : Vector::Constant(groups(), 1.0 / groups());
  }

  /// The least size τ of a difference: a little under its standard error.
  [[nodiscard]] double weakest_difference() const {
    if (contrasts.cols() == 0) return 0.1;
    const double information = rows.dot(contrasts.col(0).cwiseAbs2());
    return std::clamp(0.85 / std::sqrt(information + 1), 0.015, 0.08);
  }
};

/// With these, the difference between any two groups has the deviation τ.
inline Matrix group_contrasts(Index groups) {
  Matrix found = Matrix::Zero(groups, groups - 1);
  for (Index c = 0; c < found.cols(); ++c) {
    const auto size = static_cast<double>(c + 1);
    found.col(c).head(c + 1).fill(-1);
    found(c + 1, c) = size;
    found.col(c) /= std::sqrt(2 * size * (size + 1));
  }
  return found;
}

/// The contrasts are centred, so that the shared layer is that of all the rows together.
inline LayerDesign centred(LayerDesign design) {
  require(design.contrasts.rows() == design.groups() && design.contrasts.allFinite(),
          "each group needs its contrasts");
  const Vector means = design.contrasts.transpose().lazyProduct(design.shares());
  design.contrasts.rowwise() -= means.transpose();
  return design;
}

/// The laws of layers/units.hpp.
struct UnitLaw {
  Vector variances;  ///< v
  double least = SlabLaw().least;
  double usual = 0.2;      ///< the median of σ
  double deviation = 0.8;  ///< of log σ
};

struct LayerLaws {
  explicit LayerLaws(DifferencePrior prior) : differing(std::move(prior)) {}

  DifferencePrior differing;  ///< for as many nodes as the graph of the lags has
  SlabLaw slab;
  DifferenceLaw differences;
  UnitLaw units;
  SpreadLaw spreads;
  LagPrior own = LagOptions().own;
  LagPrior cross = LagOptions().cross;
  double pairing = 2;  ///< the η of layers/cross_correlations.hpp
  int passes = 4;      ///< over all the entries, in one step
  std::uint64_t block_length = 32;
};

}  // namespace edgewise::detail
