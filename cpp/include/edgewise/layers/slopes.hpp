// The slopes Θ on earlier rows in each set, as entries of layers. They are in the set's own units,
// so a difference in spread is none in Θ. A shared layer's entries have the priors of
// latent/terms/lag_coefficients.hpp, and are in the order of the entries of B there.
#pragma once

#include <array>
#include <edgewise/latent/dynamics.hpp>
#include <edgewise/layers/entries.hpp>
#include <span>
#include <vector>

namespace edgewise::detail {

class Slopes {
 public:
  Slopes(int nodes, const LayerDesign& design, const LayerLaws& laws)
      : nodes_(nodes),
        sources_(Index{nodes} * design.lags),
        priors_{laws.cross, laws.own},
        classes_(classes_of(nodes, sources_)),
        entries_(classes_, design, laws),
        left_(design.sets()) {}

  Entries& entries() { return entries_; }
  [[nodiscard]] const Entries& entries() const { return entries_; }
  [[nodiscard]] Index sources() const { return sources_; }

  [[nodiscard]] Matrix matrix(int set) const {
    return entries_.values().row(set).reshaped(sources_, nodes_);
  }

  /// The products of the earlier rows with the residuals.
  [[nodiscard]] Matrix left_by(const Matrix& slopes, const Matrix& squares) const {
    return squares.bottomLeftCorner(sources_, nodes_) -
           product(squares.bottomRightCorner(sources_, sources_), slopes);
  }

  /// The scatter of the residuals.
  [[nodiscard]] Matrix residual_squares(const Matrix& slopes, const Matrix& squares) const {
    const Matrix explained = cross_product(
        slopes, squares.bottomLeftCorner(sources_, nodes_) + left_by(slopes, squares));
    return squares.topLeftCorner(nodes_, nodes_) - (explained + explained.transpose()) / 2;
  }

  /// One visit to each entry. `squares` are those of SetSums, and `precisions` the R, in each set's
  /// units.
  void sweep(std::span<const Matrix> squares, std::span<const Matrix> precisions, Random& random) {
    std::array<double, 2> totals{};
    std::array<double, 2> counts{};
    const auto is_present = [&](Index entry) {
      return entries_.layers().shared()(entry) == 0 ? 0 : 1;
    };
    for (Index entry = 0; entry < entries_.size(); ++entry) {
      ++totals[classes_[entry]];
      counts[classes_[entry]] += is_present(entry);
    }
    for (int set = 0; set < entries_.sets(); ++set) left_[set] = left_by(matrix(set), squares[set]);
    for (Index entry = 0; entry < entries_.size(); ++entry) {
      stop_if_asked();
      const Index source = entry % sources_;
      const Index target = entry / sources_;
      const auto values = entries_.values().col(entry);
      before_ = values;
      for (int set = 0; set < entries_.sets(); ++set) {
        const double curvature =
            precisions[set](target, target) * squares[set](nodes_ + source, nodes_ + source);
        const double slope = left_[set].row(source).dot(precisions[set].col(target));
        entries_.lines[set] = {
            .normal = {.curvature = curvature, .slope = slope + curvature * values(set)}};
      }
      const int kind = classes_[entry];
      const LagPrior& prior = priors_[kind];
      counts[kind] -= is_present(entry);
      const double odds = (prior.a + counts[kind]) / (prior.b + totals[kind] - 1 - counts[kind]);
      entries_.update(entry, NormalStrengths{prior.deviation}, odds, nullptr, random);
      counts[kind] += is_present(entry);
      for (int set = 0; set < entries_.sets(); ++set)
        left_[set].col(target) -=
            (values(set) - before_(set)) * squares[set].col(nodes_ + source).tail(sources_);
    }
  }

 private:
  // 1 for a variable's own lags.
  static Nodes classes_of(Index nodes, Index sources) {
    Nodes found;
    for (Index entry = 0; entry < nodes * sources; ++entry)
      found.push_back(entry % nodes == entry / sources ? 1 : 0);
    return found;
  }

  Index nodes_;
  Index sources_;
  std::array<LagPrior, 2> priors_;
  Nodes classes_;
  Entries entries_;
  std::vector<Matrix> left_;
  Vector before_;
};

}  // namespace edgewise::detail
