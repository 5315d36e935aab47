// The partial correlations of each set of rows, as entries of layers. A set's R has them, negated,
// off its diagonal of ones. The joint prior is restricted to positive definite R in every set, and
// normalised once; a shared layer's entries have the law of priors/slab.hpp.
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
  [[nodiscard]] Matrix matrix(int set) const { return unit_precision(entries_.values().row(set), nodes()); }

  void start(const Graph& graph) {
    for_each_edge(graph, [&](int i, int j) { entries_.start(pair_index(nodes(), i, j), 0.01 / nodes()); });
  }

  /// One visit to each pair. `data` has each set's scatter in its `units`. Returns the flips.
  int sweep(std::span<const Scatter> data, Graph& graph, const GraphPrior& prior, Pairing* pairing,
            const Matrix& units, Random& random) {
    for (int set = 0; set < entries_.sets(); ++set) columns_[set].reset(matrix(set));
    permute(order_, random);
    int flips = 0;
    for (int a = 1; a < nodes(); ++a) {
      stop_if_asked();
      const int node = order_[a];
      for (UnitColumn& column : columns_) column.open(node);
      if (pairing != nullptr) pairing->open_column(node, columns_, units);
      for (int b = 0; b < a; ++b) {
        const int other = order_[b];
        const bool was_edge = graph.has_edge(node, other);
        const double odds = pair_odds_at(prior, other, node) *
                            prior.size_odds(graph.edge_count() - (was_edge ? 1 : 0), graph.link_capacity());
        if (update_pair(node, other, data, odds, pairing, random) == was_edge) continue;
        graph.flip(node, other);
        ++flips;
      }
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
  // Whether it is an edge afterwards.
  bool update_pair(int node, int other, std::span<const Scatter> data, double odds, Pairing* pairing, Random& random) {
    const Index pair = pair_index(nodes(), std::min(node, other), std::max(node, other));
    const auto values = entries_.values().col(pair);
    before_ = values;
    for (int set = 0; set < entries_.sets(); ++set)
      entries_.lines[set] = columns_[set].line(other, values(set), data[set]);
    if (pairing == nullptr) {
      entries_.update(pair, SlabStrengths{&slab_}, odds, random);
    } else {
      const Pairing::Coupling coupling(*pairing, other, columns_, entries_.lines, before_.data());
      entries_.update(pair, SlabStrengths{&slab_}, odds, random, coupling);
      coupling.settle(values);
    }
    for (int set = 0; set < entries_.sets(); ++set) columns_[set].change(other, values(set) - before_(set));
    return entries_.layers().kind(pair) != Sharing::absent;
  }

  Entries entries_;
  Slab slab_;
  double concentration_;
  std::vector<UnitColumn> columns_;
  Nodes order_;
  Vector before_;
};

}  // namespace edgewise::detail
