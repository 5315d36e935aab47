// One node's column of K in all populations, integrated out while its neighbours are chosen.
//
// The unknowns θ are one for each shared neighbour, and one in each population for each different
// neighbour. In the notation of gwishart/column_law.hpp, and with k_g = A_g θ,
//
//     θ ~ Normal(-Q⁻¹ h, Q⁻¹),      Q = Σ δ_g A_gᵀ C_g A_g,      h = Σ A_gᵀ d_g.
//
// With Q = L Lᵀ and y = L⁻¹ h, one more unknown multiplies the integral by √(2π) exp(y² / 2) /
// L_nn.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/random.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <edgewise/populations/pattern.hpp>
#include <numbers>
#include <span>
#include <vector>

namespace edgewise::detail {

class StackedColumn {
 public:
  void open(std::span<const Precision> precisions, std::span<const LawView> laws, Pattern pattern,
            int node) {
    precisions_ = precisions;
    laws_ = laws;
    node_ = node;
    truncate(0);
    for (const int other : pattern.edges->neighbours(node)) add(other, pattern.at(other, node));
  }

  /// The log of the factor by which the integral grows.
  double add(int other, Sharing sharing) {
    if (sharing == Sharing::absent) return 0;
    if (sharing == Sharing::shared)
      return append({.node = other, .first = 0, .end = populations()});
    double total = 0;
    for (int g = 0; g < populations(); ++g)
      total += append({.node = other, .first = g, .end = g + 1});
    return total;
  }

  void remove(int other) {
    const auto place = std::ranges::find(unknowns_, other, &Unknown::node);
    later_.assign(place, unknowns_.end());
    truncate(static_cast<std::size_t>(place - unknowns_.begin()));
    for (const Unknown& unknown : later_) {
      if (unknown.node != other) append(unknown);
    }
  }

  /// What `add` would return, for a node that is not a member.
  BySharing log_factors(int other) {
    const std::size_t size = unknowns_.size();
    const double shared = add(other, Sharing::shared);
    truncate(size);
    const double different = add(other, Sharing::different);
    truncate(size);
    return {0, shared, different};
  }

  /// Draws the entries, with a row for each node and a column for each population.
  void draw(Matrix& entries, Random& random) {
    entries.setZero(precisions_.front().nodes(), populations());
    work_ = scores_;
    for (double& score : work_) score = random.normal() - score;
    for (std::size_t a = unknowns_.size(); a-- > 0;) {
      const double* row = &factor_[a * (a + 1) / 2];
      const double value = work_[a] * row[a];
      for (std::size_t b = 0; b < a; ++b) work_[b] -= row[b] * value;
      for (int g = unknowns_[a].first; g < unknowns_[a].end; ++g)
        entries(unknowns_[a].node, g) = value;
    }
  }

  /// kᵀ C k in a population, for entries that are zero off the members: K_jj less its Schur
  /// complement.
  double form(int g, const Matrix& entries) {
    const Matrix& sigma = precisions_[g].covariance();
    const double* k = &entries(0, g);
    near_.clear();
    double total = 0;
    double along = 0;
    for (const Unknown& unknown : unknowns_) {
      if (g < unknown.first || g >= unknown.end) continue;
      const int a = unknown.node;
      const double* column = &sigma(0, a);
      double sum = 0;
      for (const int b : near_) sum += column[b] * k[b];
      total += k[a] * (2 * sum + column[a] * k[a]);
      along += k[a] * column[node_];
      near_.push_back(a);
    }
    return total - along * along / sigma(node_, node_);
  }

 private:
  // The entry at `node`, in the populations from `first` to before `end`.
  struct Unknown {
    int node;
    int first;
    int end;
  };

  [[nodiscard]] int populations() const { return static_cast<int>(precisions_.size()); }
  [[nodiscard]] double d(int g, int other) const { return (*laws_[g].inverse_scale)(other, node_); }

  // An entry of C_g.
  [[nodiscard]] double covariance(int g, int a, int b) const {
    const Matrix& sigma = precisions_[g].covariance();
    return sigma(a, b) - sigma(a, node_) * sigma(b, node_) / sigma(node_, node_);
  }

  [[nodiscard]] double curvature(Unknown u, Unknown v) const {
    double total = 0;
    for (int g = std::max(u.first, v.first); g < std::min(u.end, v.end); ++g)
      total += d(g, node_) * covariance(g, u.node, v.node);
    return total;
  }

  double append(Unknown unknown) {
    const std::size_t size = unknowns_.size();
    factor_.resize((size + 1) * (size + 2) / 2);
    double* added = &factor_[size * (size + 1) / 2];
    double rest = curvature(unknown, unknown);
    double score = 0;
    for (int g = unknown.first; g < unknown.end; ++g) score += d(g, unknown.node);
    for (std::size_t a = 0; a < size; ++a) {
      const double* row = &factor_[a * (a + 1) / 2];
      double value = curvature(unknowns_[a], unknown);
      for (std::size_t b = 0; b < a; ++b) value -= row[b] * added[b];
      added[a] = value *= row[a];
      rest -= value * value;
      score -= value * scores_[a];
    }
    added[size] = 1 / std::sqrt(positive(rest));
    scores_.push_back(score *= added[size]);
    unknowns_.push_back(unknown);
    return std::log(std::sqrt(2 * std::numbers::pi) * added[size]) + score * score / 2;
  }

  void truncate(std::size_t size) {
    unknowns_.resize(size);
    scores_.resize(size);
  }

  std::span<const Precision> precisions_;
  std::span<const LawView> laws_;
  int node_ = 0;
  std::vector<Unknown> unknowns_;
  std::vector<Unknown> later_;
  std::vector<double> factor_;  // L, row after row, with the reciprocals of its diagonal
  std::vector<double> scores_;  // y
  std::vector<double> work_;
  Nodes near_;
};

/// Gives K's column the `entries` at the node's neighbours, and that Schur complement.
inline void set_column(Precision& precision, const Graph& graph, int node, const double* entries,
                       double schur) {
  std::vector<double> values;
  for (const int other : graph.neighbours(node)) values.push_back(entries[other]);
  precision.replace_column(node, graph.neighbours(node), values.data(), schur);
}

}  // namespace edgewise::detail
