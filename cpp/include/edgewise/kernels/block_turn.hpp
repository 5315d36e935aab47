// The turn of an unordered node: its blocks of K are integrated out while its edges are chosen, and
// are then redrawn. See priors/contrast_prior.hpp.
//
// Let A be its contrasts, N the columns of its neighbours, X = K_AN, and C the inverse of K without
// A. Then K_AA = Γ + X C_NN Xᵀ, and Γ is independent of X, so it stays. With D_AA = V diag(λ) Vᵀ,
// the rows of Vᵀ X are independent. Row a is normal with the precision λ_a C_NN + diag(c), where c
// are the prior's curvatures, and the pull -(Vᵀ D_AN)_a.
#pragma once

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <edgewise/core/canonical_normal.hpp>
#include <edgewise/core/product.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/priors/link_odds.hpp>
#include <edgewise/priors/priors.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

class BlockTurn {
 public:
  /// The graph is that of the nodes, and K that of their columns. It writes the conditional
  /// probability of each of the node's edges among those of all pairs.
  void take(int node, State<Graph>& state, const Scatter& data, Priors& priors,
            Vector& probabilities, Random& random) {
    node_ = node;
    prior_ = priors.precision->change_contrasts();
    units_ = SlabPrior::units(*priors.precision);
    const Nodes& own = prior_->columns_of(node);
    Precision& precision = state.precision;
    const Matrix schur = inverse(submatrix(precision.covariance(), own));
    for (const int column : own) precision.replace_column(column, {}, nullptr, 1);
    covariance_ = &precision.covariance();
    Matrix scale = submatrix(data.xtx, own);
    scale.diagonal().array() += priors.precision->own_scale(node);
    const Eigen::SelfAdjointEigenSolver<Matrix> axes(scale);
    sizes_ = axes.eigenvalues();
    pulls_ = product(rows_at(data.xtx, own).transpose(), axes.eigenvectors());

    Graph& graph = state.graph;
    const int p = graph.nodes();
    solve(graph);
    for (int step = 0, first = random.below(p); step < p; ++step) {
      const int other = (first + step) % p;
      if (other == node) continue;
      const bool is_present = graph.has_edge(node, other);
      const SizeOdds size = size_odds_at(priors.graph, graph);
      const auto [width, log_factor] = weigh(other, is_present, random);
      const double log_odds = log_factor + std::log((is_present ? size.present : size.absent) *
                                                    pair_odds_at(priors.graph, node, other));
      probabilities(pair_index(p, std::min(node, other), std::max(node, other))) =
          1 / (1 + std::exp(-log_odds));
      if (!accepts(is_present ? -log_odds : log_odds, random)) continue;
      graph.flip(node, other);
      if (!is_present) prior_->choose(node, other, width);
      solve(graph);
    }
    put_back(precision, product(draw(random), axes.eigenvectors().transpose()), schur);
  }

 private:
  // The law of one row of Vᵀ X.
  struct Row {
    Matrix root;      // whose square is the inverse of its precision
    Matrix reach;     // that times λ C on N
    Vector whitened;  // and times Vᵀ D on N
  };

  [[nodiscard]] double curvature(int column) const {
    return prior_->pull(node_, column, units_(column)).curvature;
  }

  void solve(const Graph& graph) {
    near_.clear();
    for (const int other : graph.neighbours(node_))
      near_.insert(near_.end(), prior_->columns_of(other).begin(), prior_->columns_of(other).end());
    const Matrix across = rows_at(*covariance_, near_);
    const Matrix among = submatrix(*covariance_, near_);
    const Matrix pulls = rows_at(pulls_, near_);
    const Vector curvatures =
        Vector::NullaryExpr(count(near_), [&](Index k) { return curvature(near_[k]); });
    rows_.resize(sizes_.size());
    for (Index a = 0; a < sizes_.size(); ++a) {
      Row& row = rows_[a];
      if (near_.empty()) {
        row = {.root = {}, .reach = across, .whitened = {}};
        continue;
      }
      Matrix precision = sizes_(a) * among;
      precision.diagonal() += curvatures;
      row.root = inverse_root(precision);
      row.reach = sizes_(a) * product(row.root, across);
      row.whitened = row.root.lazyProduct(pulls.col(a));
    }
  }

  // Adds what the data say of a row's strengths at some columns, along axes that are independent.
  void add_likelihoods(Index a, const Nodes& columns, bool is_present) {
    const Row& row = rows_[a];
    const int size = count(columns);
    const auto first = std::ranges::find(near_, columns[0]) - near_.begin();
    const auto vector = [&](int k) {
      return is_present ? row.root.col(first + k) : row.reach.col(columns[k]);
    };
    inner_.resize(size, size);
    along_.resize(size);
    for (int k = 0; k < size; ++k) {
      along_(k) = vector(k).dot(row.whitened);
      if (!is_present) along_(k) = pulls_(columns[k], a) - along_(k);
      for (int l = 0; l <= k; ++l) {
        inner_(k, l) = vector(k).dot(vector(l));
        if (!is_present)
          inner_(k, l) = sizes_(a) * (*covariance_)(columns[k], columns[l]) - inner_(k, l);
      }
    }
    if (size > 1) {
      const Eigen::SelfAdjointEigenSolver<Matrix> axes(inner_);
      along_ = axes.eigenvectors().transpose().lazyProduct(along_).eval();
      inner_.diagonal() = axes.eigenvalues();
    }
    // For a neighbour, those are its covariance and its mean, with its own prior in them.
    const double unit = units_(columns[0]);
    for (int k = 0; k < size; ++k) {
      const double value = inner_(k, k);
      const double own = is_present ? 1 / value - curvature(columns[0]) : value;
      likelihoods_.push_back({.curvature = std::max(own, 0.0) / (unit * unit),
                              .slope = along_(k) / (is_present ? value : 1) / unit});
    }
  }

  // A variance drawn for the block, and the log of the data's factor in its odds.
  std::pair<int, double> weigh(int other, bool is_present, Random& random) {
    likelihoods_.clear();
    for (Index a = 0; a < sizes_.size(); ++a)
      add_likelihoods(a, prior_->columns_of(other), is_present);
    prior_->list_variances(node_, other, logs_);
    for (double& each : logs_) {
      const double variance = std::exchange(each, -std::log(static_cast<double>(logs_.size())));
      for (const Pull& data : likelihoods_) {
        const double shrunk = 1 + variance * data.curvature;
        each += (variance * data.slope * data.slope / shrunk - std::log(shrunk)) / 2;
      }
    }
    return draw_by_logs(logs_, random.uniform());
  }

  // Xᵀ V.
  Matrix draw(Random& random) const {
    Matrix entries(count(near_), sizes_.size());
    for (Index a = 0; a < sizes_.size() && !near_.empty(); ++a) {
      const Vector noise = standard_normals(count(near_), 1, random) - rows_[a].whitened;
      entries.col(a) = rows_[a].root.transpose().lazyProduct(noise);
    }
    return entries;
  }

  // One contrast after another, each joined to those before it. `entries` is Xᵀ.
  void put_back(Precision& precision, const Matrix& entries, const Matrix& schur) {
    const Nodes& own = prior_->columns_of(node_);
    const Matrix weighed = submatrix(*covariance_, near_).lazyProduct(entries);
    const Matrix block = schur + entries.transpose().lazyProduct(weighed);
    const Vector roots = cholesky(schur).diagonal();
    for (int k = 0; k < count(own); ++k) {
      Vector values(count(near_));
      values.head(entries.rows()) = entries.col(k);
      values.tail(k) = block.col(k).head(k);
      precision.replace_column(own[k], near_, values.data(), roots(k) * roots(k));
      near_.push_back(own[k]);
    }
  }

  // These hold for one turn.
  int node_ = 0;
  ContrastPrior* prior_ = nullptr;
  const Matrix* covariance_ = nullptr;  // C
  Vector units_;
  Vector sizes_;  // λ
  Matrix pulls_;  // D V, with a row for each column
  Nodes near_;    // N
  std::vector<Row> rows_;
  Matrix inner_;
  Vector along_;
  std::vector<Pull> likelihoods_;
  std::vector<double> logs_;
};

}  // namespace edgewise::detail
