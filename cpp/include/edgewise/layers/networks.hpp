// The laws of all the sets of rows of a layered model, and one step of them given each set's sums.
//
// With y = D z in the units of units.hpp, a set's rows have y_t = Σ_l y_(t-l) Θ_l + Normal(0, R⁻¹).
// A row that opens a run is Normal(0, R_0⁻¹) instead, where all the sets have one R_0, with the
// prior of K_0 in latent/terms/lags.hpp.
#pragma once

#include <cmath>
#include <edgewise/layers/correlations.hpp>
#include <edgewise/layers/slopes.hpp>
#include <edgewise/layers/units.hpp>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

namespace edgewise::detail {

class LayeredNetworks {
 public:
  LayeredNetworks(int nodes, const LayerDesign& design, const LayerLaws& laws)
      : correlations(nodes, design, laws),
        units_(design, laws.units),
        opening_(Matrix::Identity(nodes, nodes)),
        passes_(laws.passes) {
    require(laws.units.variances.size() == nodes && laws.passes > 0 && nodes > 1,
            "the laws do not fit the variables");
    if (design.lags > 0) slopes.emplace(nodes, design, laws);
    if (!design.persons.empty()) pairing.emplace(design.persons, nodes, laws.pairing);
  }

  Correlations correlations;
  std::optional<Slopes> slopes;
  std::optional<Pairing> pairing;

  [[nodiscard]] int nodes() const { return correlations.nodes(); }
  [[nodiscard]] int sets() const { return correlations.entries().sets(); }
  [[nodiscard]] int passes() const { return passes_; }
  /// The passes that are not wide, and so tell the probabilities of the edges.
  [[nodiscard]] int visits() const {
    return correlations.entries().people() == nullptr ? (passes_ + 1) / 2 : passes_;
  }
  [[nodiscard]] const Matrix& units() const { return units_.values(); }

  /// As the last step left them, in each set's units: its sums of squares, and its residuals'.
  [[nodiscard]] const Matrix& squares(int set) const { return squares_[set]; }
  [[nodiscard]] const Scatter& residuals(int set) const { return residuals_[set]; }

  /// K = D R D
  [[nodiscard]] Matrix precision(int set) const { return scaled(correlations.matrix(set), set); }

  [[nodiscard]] RowLaw law(int set) const {
    if (!slopes) return {.precision = precision(set)};
    const Vector own = units().col(set);
    return {.precision = precision(set),
            .coefficients = own.replicate(slopes->sources() / nodes(), 1).asDiagonal() *
                            slopes->matrix(set) * own.cwiseInverse().asDiagonal(),
            .opening = scaled(opening_, set)};
  }

  [[nodiscard]] std::vector<Matrix> precisions() const {
    std::vector<Matrix> found(sets());
    for (int set = 0; set < sets(); ++set) found[set] = precision(set);
    return found;
  }

  /// Returns the number of flips in the graph.
  int step(std::vector<SetSums> data, Graph& graph, const GraphPrior& prior, Random& random) {
    require(std::ssize(data) == sets(), "each set needs its sums");
    data_ = std::move(data);
    Pairing* paired = pairing ? &*pairing : nullptr;
    if (pairing) pairing->update(random);
    correlations.entries().forget_visits();
    if (slopes) slopes->entries().forget_visits();
    int flips = 0;
    for (int pass = 0; pass < passes_; ++pass) {
      std::vector<Matrix> matrices(sets());
      for (int set = 0; set < sets(); ++set) matrices[set] = correlations.matrix(set);
      update_units(matrices, random);
      if (slopes) slopes->sweep(squares_, matrices, random);
      const bool moves_scales = pass + 1 == passes_;
      if (slopes && moves_scales) update_scales_of(*slopes, matrices, random);
      if (slopes) slopes->entries().learn(random);
      find_residuals();
      flips += correlations.sweep(pass % 2 == 1 && visits() < passes_, residuals_, graph, prior,
                                  paired, units(), random);
      if (moves_scales) update_scales(random);
      correlations.learn(random);
    }
    if (slopes) update_opening(random);
    return flips;
  }

  /// Of the rows that have their lags, with any occasions taken one by one. Variable j is measured
  /// in `reported(j)`.
  [[nodiscard]] double log_likelihood(const Vector& reported) const {
    double total = 0;
    for (int set = 0; set < sets(); ++set) {
      const double constant = units().col(set).cwiseProduct(reported).array().log().sum() -
                              nodes() * std::log(2 * std::numbers::pi) / 2;
      total += correlations.likelihood(correlations.entries().values().row(set), residuals_[set]) +
               residuals_[set].n * constant;
    }
    return total;
  }

  void persist(const Archive& archive) {
    correlations.persist(archive);
    units_.persist(archive);
    if (pairing) pairing->persist(archive.within("pairing"));
    if (!slopes) return;
    slopes->entries().persist(archive.within("lagged"));
    archive.field("opening", opening_);
  }

 private:
  // Each row and column times its unit, which for the lags is that of the same variable.
  [[nodiscard]] Matrix scaled(const Matrix& matrix, int set) const {
    const Vector own = units().col(set).replicate(matrix.rows() / nodes(), 1);
    return matrix.cwiseProduct(own.lazyProduct(own.transpose()));
  }

  [[nodiscard]] UnitForm form_of(int set, const Matrix& precision) const {
    const SetSums& own = data_[set];
    if (!slopes) return {.form = precision.cwiseProduct(own.squares), .rows = own.n};
    Matrix filter(own.squares.rows(), nodes());
    filter << Matrix::Identity(nodes(), nodes()), -slopes->matrix(set);
    const Matrix whole =
        product(product(filter, precision), filter.transpose()).cwiseProduct(own.squares);
    Matrix form = opening_.cwiseProduct(own.opening);
    for (Index a = 0; a < whole.rows(); a += nodes()) {
      for (Index b = 0; b < whole.rows(); b += nodes()) form += whole.block(a, b, nodes(), nodes());
    }
    return {.form = form, .rows = own.n + own.openers};
  }

  void update_units(std::span<const Matrix> matrices, Random& random) {
    std::vector<UnitForm> forms(sets());
    for (int set = 0; set < sets(); ++set) forms[set] = form_of(set, matrices[set]);
    units_.update(forms, pairing ? &*pairing : nullptr, random);
    squares_.resize(sets());
    for (int set = 0; set < sets(); ++set) squares_[set] = scaled(data_[set].squares, set);
  }

  void find_residuals() {
    residuals_.resize(sets());
    for (int set = 0; set < sets(); ++set) {
      residuals_[set] = {.xtx = slopes
                                    ? slopes->residual_squares(slopes->matrix(set), squares_[set])
                                    : squares_[set],
                         .n = data_[set].n};
    }
  }

  void update_scales(Random& random) {
    if (pairing) pairing->straighten(precisions());
    const auto likelihood = [&](const Matrix& values, int moving) {
      double total = 0;
      for (int set = 0; set < moving; ++set)
        total += correlations.likelihood(values.col(set), residuals_[set]);
      if (!pairing || total == -infinity) return total;
      std::vector<Matrix> trials(moving);
      for (int set = 0; set < moving; ++set)
        trials[set] = scaled(unit_precision(values.col(set), nodes()), set);
      return total + pairing->at(trials);
    };
    correlations.entries().update_scales(likelihood, random);
  }

  void update_scales_of(Slopes& own, std::span<const Matrix> matrices, Random& random) {
    const auto likelihood = [&](const Matrix& values, int moving) {
      double total = 0;
      for (int set = 0; set < moving; ++set) {
        const Matrix trial = values.col(set).reshaped(own.sources(), nodes());
        total -= own.residual_squares(trial, squares_[set]).cwiseProduct(matrices[set]).sum() / 2;
      }
      return total;
    };
    own.entries().update_scales(likelihood, random);
  }

  void update_opening(Random& random) {
    double df = nodes() + 2;
    Matrix squares = df * Matrix::Identity(nodes(), nodes());
    for (int set = 0; set < sets(); ++set) {
      df += data_[set].openers;
      squares += scaled(data_[set].opening, set);
    }
    opening_ = gram(product(wishart_root(nodes(), df, random), inverse_root(squares)));
  }

  SetUnits units_;
  Matrix opening_;  // R_0
  int passes_;
  std::vector<SetSums> data_;
  std::vector<Matrix> squares_;
  std::vector<Scatter> residuals_;
};

}  // namespace edgewise::detail
