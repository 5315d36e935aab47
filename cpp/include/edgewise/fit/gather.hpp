// The results of a model's components, from the sums and the draws of its chains.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/fit/chains.hpp>
#include <edgewise/fit/result.hpp>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline Matrix from_pairs(const Vector& pairs, Index size, double diagonal = 0) {
  Matrix matrix = diagonal * Matrix::Identity(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < j; ++i) matrix(i, j) = matrix(j, i) = pairs(pair_index(size, i, j));
  }
  return matrix;
}

inline constexpr double usual_reach = 1.959964;  ///< of a 95% interval, in standard errors

/// `is_fisher` if they are on the scale of Fisher's z.
inline void add_own(FitContents& result, const OwnEstimates& own, const std::string& suffix,
                    Index size, bool is_fisher = true) {
  for (const auto& [name, errors] : {std::pair{"own estimates", 0.0},
                                     {"own lower ends", -usual_reach},
                                     {"own upper ends", usual_reach}}) {
    Vector ends = errors == 0 ? own.estimates : Vector(own.estimates + errors * own.errors);
    if (is_fisher) ends = ends.array().tanh();
    result.matrices[name + suffix] = from_pairs(ends, size, 1);
  }
}

/// `own` has the pairs of the set's columns. Those of an unordered node make one strength.
inline void add_own_of_nodes(FitContents& result, const OwnEstimates& own, const RowsSpec& set) {
  const Matrix entries = from_pairs(own.estimates, set.nodes());
  const Matrix errors = from_pairs(own.errors, set.nodes());
  const ContrastPrior nodes(set.nodes(), set.contrasts, 1);
  add_own(result, own, "", set.nodes());
  for (int end = 0; const char* name : {"own estimates", "own lower ends", "own upper ends"}) {
    Matrix found = result.matrices[name].matrix().topLeftCorner(nodes.nodes(), nodes.nodes());
    for (const int a : nodes.unordered()) {
      for (int b = 0; b < nodes.nodes(); ++b) {
        const Nodes& rows = nodes.columns_of(a);
        const Nodes& columns = nodes.columns_of(b);
        if (b != a)
          found(a, b) = found(b, a) =
              own_strength(entries(rows, columns), errors(rows, columns), usual_reach)[end];
      }
    }
    result.matrices[name] = found;
    ++end;
  }
}

/// Their mean, and the ends of their 95% interval.
inline Vector described(std::vector<double> draws) {
  std::ranges::sort(draws);
  const Eigen::Map<const Vector> sorted(draws.data(), std::ssize(draws));
  const Index tail = sorted.size() / 40;
  return Vector{{sorted.mean(), sorted(tail), sorted(sorted.size() - 1 - tail)}};
}

/// The weights on the groups, in a column for each network that is compared: the groups themselves,
/// or the 10th, 50th and 90th percentiles of a moderator.
inline Matrix compared_networks(const LayerDesign& design, const Matrix& curves) {
  if (curves.size() == 0) return Matrix::Identity(design.groups(), design.groups());
  Matrix given = Matrix::Ones(curves.rows(), 1 + curves.cols());
  given.rightCols(curves.cols()) = curves;
  Matrix wanted = Matrix::Ones(given.cols(), 3);
  for (int k = 0; k < 3; ++k)
    wanted.col(k).tail(curves.cols()) = moderator_curves(0.1 + 0.4 * k, curves.cols());
  const Matrix weighed = (design.rows.array() + 1).matrix().asDiagonal() * given;
  return product(weighed, product(inverse(cross_product(weighed, given)), wanted));
}

inline void add_scales(FitContents& result, std::vector<double> draws, const Matrix& networks) {
  const Matrix logs =
      Eigen::Map<Matrix>(draws.data(), networks.rows(), std::ssize(draws) / networks.rows())
          .array()
          .log();
  const Matrix each = cross_product(logs, networks);
  for (Index from = 0; from < each.cols() && !draws.empty(); ++from) {
    for (Index to = 0; to < each.cols(); ++to) {
      const Vector ratios = (each.col(to) - each.col(from)).array().exp();
      result.matrices["scales from " + std::to_string(from) + " to " + std::to_string(to)] =
          described({ratios.begin(), ratios.end()});
    }
  }
}

/// Of one set of rows that is divided.
inline void add_layers(FitContents& result, const DiarySpec& diary, Index size,
                       const Chains& chains) {
  const LayerDesign design = design_of_diary(diary);
  const Matrix networks = compared_networks(design, diary.curves);
  const auto mixed = [&](const Vector& values, const Vector& weights) -> Vector {
    return product(
        Eigen::Map<const Matrix>(values.data(), values.size() / weights.size(), weights.size()),
        weights);
  };
  const OwnEstimates own = chains.own_of_layers("model.");
  const auto add = [&](const Vector& weights, const std::string& suffix) {
    const Vector variances = mixed(own.errors.cwiseMin(1e100).cwiseAbs2(), weights.cwiseAbs2());
    add_own(result, {.estimates = mixed(own.estimates, weights), .errors = variances.cwiseSqrt()},
            suffix, size, false);
  };
  add(design.shares(), "");
  for (Index k = 0; k < networks.cols() && design.groups() > 1; ++k) {
    const std::string name = "population " + std::to_string(k);
    result.matrices[name] =
        from_pairs(mixed(chains.mean("model.layers.sums.own.values"), networks.col(k)), size, 1);
    add(networks.col(k), " of " + name);
  }
  add_scales(result, chains.kept("layers.scales"), networks);
  for (int s = 0; s < count(design.people); ++s) {
    const Vector person = Vector::Unit(count(design.people), s);
    const std::string name = "subject " + std::to_string(s);
    result.matrices[name] =
        from_pairs(mixed(chains.mean("model.layers.sums.people"), person), size, 1);
    if (diary.lags == 0) continue;
    const Vector slopes = mixed(chains.mean("model.lagged.layers.sums.people"), person);
    result.matrices["lags of " + name] =
        Eigen::Map<const Matrix>(slopes.data(), size * diary.lags, size);
  }
}

inline void add_components(FitContents& result, const Recipe& recipe, const Chains& chains) {
  const std::vector<RowsSpec>& sets = recipe.model.sets;
  const Index size = recipe.moves.size;
  auto& matrices = result.matrices;
  const auto graph = [&](const std::string& prefix, Index nodes) {
    return from_pairs(chains.tally(prefix + ".sums.").probabilities(), nodes);
  };
  if (recipe.clusters) matrices["clusters"] = chains.co_clustering();
  if (const auto& diary = sets[0].diary; diary && diary->is_divided()) {
    add_layers(result, *diary, size, chains);
  } else if (sets.size() == 1) {
    add_own_of_nodes(result, chains.own(""), sets[0]);
  } else {
    add_scales(result, chains.kept("layers.scales"),
               Matrix::Identity(std::ssize(sets), std::ssize(sets)));
  }
  if (const auto drawn = chains.kept("knowledge_weight"); !drawn.empty())
    matrices["knowledge"] = described(drawn);
  Vector shares = Vector::Zero(size);
  for (std::size_t g = 0; g < sets.size() && sets[0].factors > 0; ++g) {
    const std::string own = sets.size() > 1 ? "model.population." + std::to_string(g) + "." : "";
    shares +=
        chains.mean(own + "model.factors.sums.share").head(size) / static_cast<double>(sets.size());
  }
  matrices["factors"] = shares;
  if (sets[0].has_subjects()) matrices["subjects"] = graph("between", size);
  if (recipe.model.differences) matrices["populations"] = graph("model.differences", size);
  for (std::size_t g = 0; g < sets.size() && sets.size() > 1; ++g) {
    const std::string own = "model.population." + std::to_string(g) + ".";
    const std::string name = "population " + std::to_string(g);
    matrices[name] = from_pairs(chains.mean(own + "sums.partial_correlations"), size, 1);
    add_own(result, chains.own(own), " of " + name, size);
  }
  const int lags = sets[0].lags();
  if (lags == 0) return;
  // Its nodes are the targets, and then the sources at each lag.
  const Matrix terms = graph("model.lagged", size * (1 + lags));
  const Matrix slopes = chains.mean("model.sums.coefficients").reshaped(size * lags, size);
  for (int lag = 1; lag <= lags; ++lag) {
    matrices["lag " + std::to_string(lag)] = terms.block(lag * size, 0, size, size);
    if (recipe.model.differences)
      matrices["differences at lag " + std::to_string(lag)] =
          graph("model.lagged.differences", size * (1 + lags)).block(lag * size, 0, size, size);
    matrices["coefficients at lag " + std::to_string(lag)] =
        slopes.middleRows((lag - 1) * size, size);
  }
}

}  // namespace edgewise::detail
