// The sweep under the learned slab where some nodes are unordered, and so have several columns. In
// its state the graph is that of the nodes, and K is that of the columns.
//
// A step is the slab's own sweep over the columns, in which every block of an unordered node is
// forced or forbidden as it stands, and then a turn of each such node (block_turn.hpp).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/estimates/own.hpp>
#include <edgewise/kernels/block_turn.hpp>
#include <edgewise/kernels/slab_sweep.hpp>
#include <utility>

namespace edgewise::detail {

/// K and Σ as a chain reports them, with a row for each node. An unordered node has a one on the
/// diagonal of K and minus its strengths elsewhere, and its part of Σ means nothing.
struct NodeMatrices {
  [[nodiscard]] const Matrix& matrix() const { return entries; }
  [[nodiscard]] const Matrix& covariance() const { return variances; }

  Matrix entries;
  Matrix variances;
};

class UnorderedSweep {
 public:
  static constexpr Hooks<UnorderedSweep> hooks{.priors = true, .columns = true};

  using graph_type = Graph;

  /// The prior must have contrasts.
  UnorderedSweep(GraphPrior graph_prior, const SlabPrior& precision_prior, int threads = 1)
      : sweep_(std::move(graph_prior), precision_prior, threads),
        columns_(precision_prior.base().nodes()) {
    require(precision_prior.contrasts() != nullptr, "no node is unordered");
  }

  State<Graph> start(Graph graph, const Scatter& data, Random& random) {
    require(graph.nodes() == contrasts().nodes(), "the graph must have a node for each variable");
    require_possible(priors().graph, graph);
    GraphPrior of_nodes = hold_blocks(graph);
    State<Graph> state = sweep_.start(columns_, data, random);
    priors().graph = std::move(of_nodes);
    state.graph = std::move(graph);
    return state;
  }

  StepEstimates step(State<Graph>& state, const Scatter& data, Random& random) {
    const int p = state.graph.nodes();
    GraphPrior of_nodes = hold_blocks(state.graph);
    priors().level = nullptr;  // which counts every pair as the slab's
    std::swap(state.graph, columns_);
    const PairValues& found = *sweep_.step(state, data, random).pair_values;
    std::swap(state.graph, columns_);
    priors().graph = std::move(of_nodes);
    probabilities_.resize(pair_count(p));
    for (int i = 0; i < p; ++i) {
      for (int j = i + 1; j < p; ++j) {
        state.graph.set_edge(i, j, columns_.has_edge(i, j));
        probabilities_(pair_index(p, i, j)) = found(pair_index(columns_.nodes(), i, j));
      }
    }
    for (const int node : contrasts().unordered())
      turn_.take(node, state, data, priors(), probabilities_, random);
    find_columns(state.graph);
    StepEstimates estimates;
    estimates.pair_probabilities = &probabilities_;
    return estimates;
  }

  void adapt(const State<Graph>& state, std::uint64_t iteration, std::uint64_t warmup,
             Random& random) {
    sweep_.adapt({.graph = columns_, .precision = state.precision}, iteration, warmup, random);
  }

  Priors& priors() { return sweep_.priors(); }
  void persist(const Archive& archive) { sweep_.persist(archive); }

  /// The graph of the columns, after a step.
  [[nodiscard]] const Graph& columns() const { return columns_; }

  /// T K T, in which the block of each unordered node is the identity. T is symmetric, so that any
  /// turn of the contrasts turns the result along.
  [[nodiscard]] Matrix whitened(const Matrix& precision) const {
    Matrix found = precision;
    for_each_root(precision, [&](const Nodes& own, const Matrix& root) { turn(found, own, root); });
    return found;
  }

  /// The scatter of the columns whose precision that is.
  [[nodiscard]] Scatter whitened(const Matrix& precision, Scatter data) const {
    for_each_root(precision, [&](const Nodes& own, const Matrix& root) {
      turn(data.xtx, own, inverse(root));
    });
    return data;
  }

  [[nodiscard]] NodeMatrices of_nodes(const State<Graph>& state) const {
    const int p = state.graph.nodes();
    const Matrix white = whitened(state.precision.matrix());
    NodeMatrices found{.entries = white.topLeftCorner(p, p),
                       .variances = state.precision.covariance().topLeftCorner(p, p)};
    for (const int a : contrasts().unordered()) {
      for (const int b : state.graph.neighbours(a)) {
        const double root = std::sqrt(white(b, b));
        const Matrix block = white(contrasts().columns_of(a), contrasts().columns_of(b)) / root;
        found.entries(a, b) = found.entries(b, a) = -block_strength(block) * root;
      }
    }
    return found;
  }

  /// The rows of K that belong to contrasts, node after node, with each variable in its unit.
  void record_contrasts(ModelDraws& draws, const Matrix& precision, const Vector& units) const {
    std::vector<double> rows;
    for (const int node : contrasts().unordered()) {
      for (const int column : contrasts().columns_of(node)) {
        const Vector own = precision.col(column).cwiseProduct(units);
        rows.insert(rows.end(), own.begin(), own.end());
      }
    }
    append(draws, "contrast_rows", rows.data(), std::ssize(rows));
  }

 private:
  [[nodiscard]] const ContrastPrior& contrasts() const {
    return *sweep_.priors().precision->contrasts();
  }

  // Calls `visit(columns, their block of T)` for each unordered node.
  template <class Visit>
  void for_each_root(const Matrix& precision, const Visit& visit) const {
    for (const int node : contrasts().unordered()) {
      const Nodes& own = contrasts().columns_of(node);
      const Eigen::SelfAdjointEigenSolver<Matrix> axes(submatrix(precision, own));
      const Vector halves = axes.eigenvalues().cwiseSqrt().cwiseSqrt().cwiseInverse();
      visit(own, gram(halves.asDiagonal() * axes.eigenvectors().transpose()));
    }
  }

  // Multiplies some rows of a symmetric matrix, and those columns, by a symmetric `root`.
  static void turn(Matrix& matrix, const Nodes& own, const Matrix& root) {
    for (int side = 0; side < 2; ++side) {
      const Matrix rows = product(root, rows_at(matrix, own));
      for (int k = 0; k < count(own); ++k) matrix.row(own[k]) = rows.row(k);
      matrix.transposeInPlace();
    }
  }

  void find_columns(const Graph& graph) {
    const ContrastPrior& prior = contrasts();
    for (int j = 0; j < columns_.nodes(); ++j) {
      for (int i = 0; i < j; ++i) {
        const int a = prior.node_of(i);
        const int b = prior.node_of(j);
        columns_.set_edge(i, j, a == b || graph.has_edge(a, b));
      }
    }
  }

  // Gives the slab's sweep a prior on the graph of the columns, and returns that of the nodes.
  GraphPrior hold_blocks(const Graph& graph) {
    find_columns(graph);
    const GraphPrior& prior = priors().graph;
    const int p = graph.nodes();
    const int size = columns_.nodes();
    Matrix odds = Matrix::Zero(size, size);
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < j; ++i) {
        const double held = columns_.has_edge(i, j) ? infinity : 0;
        odds(i, j) = odds(j, i) =
            j >= p || contrasts().holds(i, j) ? held : pair_odds_at(prior, i, j);
      }
    }
    const auto size_odds = [prior, spare = columns_.edge_count() - graph.edge_count(),
                            capacity = graph.link_capacity()](Index links, Index /*of_columns*/) {
      return prior.size_odds(std::clamp<Index>(links - spare, 0, capacity - 1), capacity);
    };
    return std::exchange(priors().graph, GraphPrior(size_odds, std::move(odds)));
  }

  SlabSweep sweep_;
  BlockTurn turn_;
  Graph columns_;
  Vector probabilities_;
};

}  // namespace edgewise::detail
