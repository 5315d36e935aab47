// A normal approximation to the posterior of K on the complete graph, which guides proposals.
//
// The entries θ of K on and above the diagonal get the log density hᵀθ - θᵀHθ / 2. With S the
// covariance at which it is taken, ν = b* - 2, and w = 1 for a pair and ½ for the diagonal,
//
//     H_(ij),(kl) = ν w_ij w_kl (S_ik S_jl + S_il S_jk),      h_ij = ν w_ij S_ij.
//
// A graph frees some entries and holds the others at zero. The sweep operator on the free entries
// gives, for every entry at once, its marginal law if it were free, and how the others follow it.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/held_matrix.hpp>
#include <edgewise/graph/graph.hpp>
#include <edgewise/gwishart/law.hpp>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// Entries are numbered by `pair_index`, and then along the diagonal.
class NormalApproximation {
 public:
  struct Marginal {
    double mean;
    double variance;
  };

  /// O(p⁴ (p + edges)). False if rounding would swamp it: H has the square of the condition of S.
  bool open(LawView law, const Graph& graph) {
    const int p = graph.nodes();
    const Matrix& scale = *law.inverse_scale;
    if ((inverse(scale).diagonal().array() * scale.diagonal().array()).maxCoeff() > 1e5)
      return false;
    // K is larger than its mode, by more the denser the graph is.
    covariance_ = scale / (law.df + p / 3.0);
    strength_ = law.df - 2;
    ends_.clear();
    for (int i = 0; i < p; ++i) {
      for (int j = i + 1; j < p; ++j) ends_.emplace_back(i, j);
    }
    for (int i = 0; i < p; ++i) ends_.emplace_back(i, i);
    const auto size = static_cast<int>(ends_.size());
    table_.load(Matrix::NullaryExpr(size, size, [&](Index a, Index b) { return curvature(a, b); }),
                1, 1);
    column_.assign(table_.length(), 0);
    target_ = Vector::NullaryExpr(size, [&](Index a) { return slope(a); });
    is_free_.assign(size, 0);
    for (int a = size - 1; a >= 0; --a) {
      if (ends_[a].first == ends_[a].second || graph.has_edge(ends_[a].first, ends_[a].second))
        flip(a);
    }
    return true;
  }

  [[nodiscard]] double curvature(Index a, Index b) const {
    const auto [i, j] = ends_[a];
    const auto [k, l] = ends_[b];
    return strength_ * weight(a) * weight(b) *
           (covariance_(i, k) * covariance_(j, l) + covariance_(i, l) * covariance_(j, k));
  }

  [[nodiscard]] Nodes free_entries() const {
    Nodes entries;
    for (int a = 0; a < target_.size(); ++a) {
      if (is_free_[a] != 0) entries.push_back(a);
    }
    return entries;
  }

  [[nodiscard]] int entry(int i, int j) const {
    return static_cast<int>(pair_index(covariance_.rows(), std::min(i, j), std::max(i, j)));
  }
  [[nodiscard]] std::pair<int, int> ends(int entry) const { return ends_[entry]; }

  /// The same whether the entry is free or not. Rounding can leave a variance that is not positive.
  [[nodiscard]] Marginal marginal(int entry) const {
    return marginal(table_.diagonal()[entry], target_(entry), is_free_[entry] != 0);
  }

  static Marginal marginal(double pivot, double target, bool is_free) {
    if (is_free) return {.mean = target, .variance = -pivot};
    return {.mean = target / pivot, .variance = 1 / pivot};
  }

  /// Writes the part of the swept H and h that sweeps on those entries alone depend on.
  void restrict_to(const Nodes& entries, Matrix& table, Vector& target) {
    table.resize(count(entries), count(entries));
    target = target_(entries);
    for (int b = 0; b < count(entries); ++b) {
      table_.read_column(entries[b], column_.data());
      for (int a = 0; a < count(entries); ++a) table(a, b) = column_[entries[a]];
    }
  }

  /// Adds `change` to that entry of the matrix, and to the free entries their regression on it.
  void shift(Matrix& precision, int entry, double change) {
    table_.read_column(entry, column_.data());
    const double scale = is_free_[entry] != 0 ? change / column_[entry] : -change;
    for (int a = 0; a < target_.size(); ++a) {
      if (a != entry && is_free_[a] == 0) continue;
      const auto [i, j] = ends_[a];
      precision(j, i) = precision(i, j) += a == entry ? change : scale * column_[a];
    }
  }

  /// Frees the entry, or holds it at zero. O(p⁴).
  void flip(int entry) {
    table_.read_column(entry, column_.data());
    const double reciprocal = 1 / column_[entry];
    const double scale = is_free_[entry] != 0 ? -reciprocal : reciprocal;
    const double own = target_(entry);
    target_ -= own * reciprocal * Eigen::Map<Vector>(column_.data(), target_.size());
    target_(entry) = own * scale;
    table_.update(-reciprocal, column_.data());
    for (double& value : column_) value *= scale;
    column_[entry] = -reciprocal;
    table_.write_column(entry, column_.data());
    is_free_[entry] = is_free_[entry] == 0 ? 1 : 0;
  }

 private:
  [[nodiscard]] double weight(Index a) const { return ends_[a].first == ends_[a].second ? 0.5 : 1; }
  [[nodiscard]] double slope(Index a) const {
    return strength_ * weight(a) * covariance_(ends_[a].first, ends_[a].second);
  }

  Matrix covariance_;    // S
  double strength_ = 1;  // ν
  std::vector<std::pair<int, int>> ends_;
  std::vector<char> is_free_;
  HeldMatrix table_;  // H, swept
  Vector target_;     // h, swept
  Panels column_;
};

}  // namespace edgewise::detail
