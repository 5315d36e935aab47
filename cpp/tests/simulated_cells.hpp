// For the joint-distribution tests of simulated_rows.hpp: limits, rows of no weight, and covariates
// that are missing. With `is_flawed`, each departs from what the model believes.
#pragma once

#include <algorithm>
#include <array>
#include <edgewise/spec/rows_spec.hpp>
#include <map>
#include <string>
#include <vector>

#include "joint.hpp"

namespace edgewise::testing {

/// Every third row of a measurement has a lower limit, and every third an upper one. In the ranked
/// first column the limits are cells of the other rows, since ranks tell of nothing else.
inline void put_limits(detail::RowsSpec& spec, bool is_flawed) {
  Matrix& cells = spec.values;
  spec.sides.setZero(cells.rows(), cells.cols());
  std::array ranked{cells(3, 0), cells(6, 0), cells(9, 0)};
  std::ranges::sort(ranked);
  const bool is_ranked = spec.family == "copula";
  for (int j = 0; j < (is_ranked ? 1 : 2); ++j) {
    for (int row = 0; row < cells.rows(); ++row) {
      const int side = std::array{0, -1, 1}[row % 3];
      const double limit = is_ranked ? ranked[row / 4] : 0.1 * (row - 6);
      if (side == 0 || std::isnan(cells(row, j))) continue;
      // The flaw hides only those that are far beyond, or makes a ranked cell its own limit.
      if (!is_flawed || !is_ranked) {
        if (side * (cells(row, j) - limit) <= (is_flawed ? 0.4 : 0)) continue;
        cells(row, j) = limit;
      }
      spec.sides(row, j) = side;
    }
  }
}

/// With NaN for those that are limits.
inline Vector measured_cells(const detail::RowsSpec& spec, int j) {
  if (spec.sides.size() == 0) return spec.values.col(j);
  return (spec.sides.col(j).array() == 0).select(spec.values.col(j), detail::not_a_number);
}

inline bool lies_beyond(const detail::RowsSpec& spec, const Matrix& latent, int row, int j) {
  const double side = spec.sides(row, j);
  if (spec.family != "copula") return side * (latent(row, j) - spec.values(row, j)) > -1e-9;
  const Eigen::ArrayXd gaps = side * (measured_cells(spec, j).array() - spec.values(row, j));
  return !(gaps <= 0 && side * (latent.col(j).array() - latent(row, j)) > 1e-9).any();
}

/// Appends copies of a complete row, with the weight zero. Under the copula they would bound the
/// other rows' ranks, so there only their covariates are seen.
inline void add_idle_rows(detail::RowsSpec& spec, std::map<std::string, Matrix>& state,
                          bool is_flawed) {
  constexpr Index copies = 4;
  const auto lengthen = [](auto& rows) {
    rows.conservativeResize(rows.rows() + copies, rows.cols());
    rows.bottomRows(copies).rowwise() = rows.row(5).eval();
  };
  spec.counts.setConstant(spec.values.rows() + copies, is_flawed ? 1 : 0);
  spec.counts.head(spec.values.rows()).setOnes();
  for (Matrix* each : {&spec.values, &spec.upper, &spec.covariates}) lengthen(*each);
  if (spec.sides.size() > 0) lengthen(spec.sides);
  for (Vector& logs : spec.log_depths) {
    if (logs.size() > 0) lengthen(logs);
  }
  if (spec.family == "copula") spec.values.bottomRows(copies).fill(detail::not_a_number);
  for (const char* name : {"latent", "depths", "row_weights", "factors.design"})
    lengthen(state[name]);
}

/// A category of two levels and a number, from the prior of latent/terms/covariate_cells.hpp.
class SimulatedGaps {
 public:
  static void renew(Matrix& design, detail::RowsSpec& spec, std::map<std::string, Matrix>& state,
                    bool is_flawed, Random& random) {
    const Matrix levels{{-0.7}, {1.1}};
    const double share = random.uniform();
    const double deviation = 1 / std::sqrt(random.chi_squared(3));
    const Vector slopes = noise(2, 1, random);
    for (auto row : design.rowwise()) {
      row(0) = levels(random.uniform() < share ? 1 : 0);
      row(1) = deviation * (slopes(0) + slopes(1) * row(0) + random.normal());
    }
    for (const auto& [row, k] : gaps) design(row, k) += is_flawed && k == 1 ? 0.3 : 0;
    spec.covariates = design;
    spec.categories = {levels, Matrix()};
    Matrix& cells = state["covariate_cells"].setZero(std::ssize(gaps), 1);
    for (Index place = 0; const auto& [row, k] : gaps)
      cells(place++) = std::exchange(spec.covariates(row, k), detail::not_a_number);
  }

  /// Takes the cells that the sampler has left. They must have the law of those that were hidden.
  static void measure(Matrix& design, std::map<std::string, Matrix>& state,
                      std::vector<double>& found) {
    const Vector before = statistics(design);
    for (Index place = 0; const auto& [row, k] : gaps)
      design(row, k) = state["covariate_cells"](place++);
    for (const double change : Vector(statistics(design) - before)) found.push_back(change);
  }

 private:
  static constexpr std::array<std::pair<int, int>, 5> gaps{
      {{1, 0}, {1, 1}, {4, 1}, {7, 0}, {9, 1}}};

  static Vector statistics(const Matrix& design) {
    const Matrix bent = design.array().tanh();
    Vector found = Vector::Zero(8);
    for (const auto& [row, k] : gaps) {
      const double own = bent(row, k);
      found.segment(4 * Index{k}, 4) += Vector{
          {own, own * own, own * bent(5, k), own * bent(row, 1 - k) * bent(5, 0) * bent(5, 1)}};
    }
    return found;
  }
};

}  // namespace edgewise::testing
