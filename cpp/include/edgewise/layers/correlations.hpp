// The partial correlations of each set of rows, as entries of layers. A set's R has them, negated,
// off its diagonal of ones. The joint prior is restricted to positive definite R in every set, and
// normalised once; a shared layer's entries have the law of priors/slab.hpp.
//
// Where the variables have much in common, the other entries of a column leave one little room, and
// edges seldom come or go. In a *wide* visit the node's other edges give way as their regression on
// the entry says, which is about as good as integrating them out.
#pragma once

#include <edgewise/layers/entries.hpp>
#include <edgewise/layers/pairing.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <span>
#include <vector>

namespace edgewise::detail {

class Correlations {
 public:
  Correlations(int nodes, const LayerDesign& design, const LayerLaws& laws)
      : entries_(Nodes(pair_count(nodes)), design, laws),
        slab_(laws.slab.weakest_strength()),
        concentration_(laws.slab.concentration),
        columns_(design.sets()),
        order_(nodes) {}

  Entries& entries() { return entries_; }
  [[nodiscard]] const Entries& entries() const { return entries_; }
  [[nodiscard]] const Slab& slab() const { return slab_; }
  [[nodiscard]] int nodes() const { return count(order_); }

  /// R
  [[nodiscard]] Matrix matrix(int set) const {
    return unit_precision(entries_.values().row(set), nodes());
  }

  void start(const Graph& graph) {
    for_each_edge(graph,
                  [&](int i, int j) { entries_.start(pair_index(nodes(), i, j), 0.01 / nodes()); });
  }

  /// One visit to each pair. `data` has each set's scatter in its `units`. A wide one moves only
  /// the shared layer, and there must be no people. Returns the flips.
  int sweep(bool is_wide, std::span<const Scatter> data, Graph& graph, const GraphPrior& prior,
            Pairing* pairing, const Matrix& units, Random& random) {
    for (int set = 0; set < entries_.sets(); ++set) columns_[set].reset(matrix(set));
    permute(order_, random);
    data_ = data;
    int flips = 0;
    for (int a = 1; a < nodes(); ++a) {
      stop_if_asked();
      node_ = order_[a];
      for (UnitColumn& column : columns_) column.open(node_);
      if (pairing != nullptr) paired_ = &pairing->open_column(node_, columns_, units);
      if (is_wide) open_wide(graph, random);
      for (int b = 0; b < a; ++b) flips += visit(order_[b], is_wide, graph, prior, random) ? 1 : 0;
      if (pairing != nullptr) pairing->close_column(node_);
      for (UnitColumn& column : columns_) column.close();
    }
    return flips;
  }

  /// The log likelihood of a set at those partial correlations, in its units and less a constant.
  template <class Values>
  [[nodiscard]] double likelihood(const Values& values, const Scatter& data) const {
    const Matrix trial = unit_precision(values, nodes());
    Matrix root;
    if (!find_cholesky(trial, root)) return -infinity;
    return (data.n * log_determinant_from_cholesky(root) - trial.cwiseProduct(data.xtx).sum()) / 2;
  }

  void learn(Random& random) {
    Vector counts = Vector::Constant(slab_.components(), concentration_);
    for (const double value : entries_.layers().shared()) {
      if (value != 0) ++counts(slab_.component_of(value, random));
    }
    slab_.weights = dirichlet(counts, random);
    entries_.learn(random);
  }

  void persist(const Archive& archive) {
    entries_.persist(archive);
    archive.field("slab.weights", slab_.weights);
  }

 private:
  static constexpr int most_partners = 8;

  [[nodiscard]] Index pair_with(int other) const {
    return pair_index(nodes(), std::min(node_, other), std::max(node_, other));
  }
  [[nodiscard]] double shared(int other) const {
    return entries_.layers().shared()(pair_with(other));
  }

  // Whether it flips.
  bool visit(int other, bool is_wide, Graph& graph, const GraphPrior& prior, Random& random) {
    const bool was_edge = graph.has_edge(node_, other);
    const double odds =
        pair_odds_at(prior, other, node_) *
        prior.size_odds(graph.edge_count() - (was_edge ? 1 : 0), graph.link_capacity());
    along_.places.assign(1, other);
    along_.weights.assign(1, 1);
    if (is_wide) {
      update_wide(other, odds, random);
    } else {
      update_alone(other, odds, random);
    }
    if ((shared(other) != 0) == was_edge) return false;
    graph.flip(node_, other);
    return true;
  }

  void update_alone(int other, double odds, Random& random) {
    const Index pair = pair_with(other);
    const auto values = entries_.values().col(pair);
    before_ = values;
    for (int set = 0; set < entries_.sets(); ++set)
      entries_.lines[set] = columns_[set].line(other, values(set), data_[set]);
    if (paired_ != nullptr) paired_->aim(along_, entries_.lines, before_);
    entries_.update(pair, SlabStrengths{&slab_}, odds, paired_, random);
    for (int set = 0; set < entries_.sets(); ++set)
      columns_[set].change(other, values(set) - before_(set));
  }

  // The curvatures are those that the data would give at their mode, so no move in the column
  // changes them.
  void open_wide(const Graph& graph, Random& random) {
    pulls_.assign(nodes(), {});
    for (const int other : graph.neighbours(node_))
      pulls_[other] = SlabStrengths{&slab_}.around(shared(other), random);
    curvatures_.setZero(nodes(), nodes());
    for (int g = 0; g < entries_.sets(); ++g) {
      const double weight = std::pow(entries_.layers().scales()(g), 2);
      const auto products = data_[g].xtx.col(node_);
      curvatures_ += weight * products(node_) * columns_[g].others();
      for (int j = 0; j < nodes(); ++j)
        curvatures_.col(j) += 2 * weight * products(j) / (data_[g].n + 3) * products;
    }
  }

  // Adds some of the node's other edges to the direction. Returns what their priors say of a step.
  Pull find_partners(int other, Random& random) {
    Nodes& places = along_.places;
    for (int k = 0, i = random.below(nodes()); k < nodes() && count(places) <= most_partners;
         ++k, i = i + 1 == nodes() ? 0 : i + 1) {
      if (i == other || pulls_[i].curvature == 0) continue;
      places.push_back(i);
      along_.weights.push_back(-curvatures_(i, other));
    }
    const auto entry = [&](int a, int b) {
      return curvatures_(places[a + 1], places[b + 1]) +
             (a == b ? pulls_[places[a + 1]].curvature : 0);
    };
    solver_.factor(count(places) - 1, entry, along_.weights.data() + 1);
    solver_.solve_upper(along_.weights.data() + 1);
    Pull found;
    for (int k = 1; k < count(places); ++k) {
      const auto [curvature, slope] = pulls_[places[k]];
      const double weight = along_.weights[k];
      found = found + Pull{.curvature = curvature * weight * weight,
                           .slope = weight * (slope - curvature * shared(places[k]))};
    }
    return found;
  }

  void update_wide(int other, double odds, Random& random) {
    if (odds == 0) return;
    const Pull partners = find_partners(other, random);
    for (int g = 0; g < entries_.sets(); ++g)
      entries_.lines[g] = columns_[g].line(along_, data_[g]);
    if (paired_ != nullptr) paired_->aim(along_, entries_.lines, before_.setZero(entries_.sets()));
    const SlabStrengths law{&slab_};
    const double step =
        entries_.update_shared(pair_with(other), partners, law, odds, paired_, random);
    for (int k = 0; k < count(along_.places) && step != 0; ++k) {
      const double own = step * along_.weights[k];
      if (k > 0) entries_.shift(pair_with(along_.places[k]), own);
      for (int g = 0; g < entries_.sets(); ++g)
        columns_[g].change(along_.places[k], entries_.layers().scales()(g) * own);
    }
    pulls_[other] = shared(other) == 0 ? Pull() : law.around(shared(other), random);
  }

  Entries entries_;
  Slab slab_;
  double concentration_;
  std::vector<UnitColumn> columns_;
  Nodes order_;

  // Of the column that is open.
  int node_ = 0;
  std::span<const Scatter> data_;
  PairedColumn* paired_ = nullptr;
  Direction along_;
  Vector before_;
  std::vector<Pull> pulls_;  // of the components of its edges
  Matrix curvatures_;
  SmallCholesky solver_;
};

}  // namespace edgewise::detail
