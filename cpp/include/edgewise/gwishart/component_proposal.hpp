// Proposals for the Cholesky factor of a G-Wishart matrix on one prime component.
//
// Write K = ΦᵀΦ. Row i of Φ has a diagonal entry, ν free entries F on the edges to later nodes, and
// fill entries Z that are fixed by the zeros of K: Φ_iz = -Σ_{r<i} Φ_ri Φ_rz / Φ_ii. The density of
// the free entries is ∝ Π_i Φ_ii^(b + ν - 1) exp(-|ψ_i|² / 2), where ψ_i = Lᵀ (Φ_iF, Φ_iZ, Φ_ii)
// and L Lᵀ is D on (F, Z, i). So propose ψ_ii² ~ χ²(b + ν) and ψ_iF standard normal, and weigh the
// result by exp(-penalty), with penalty = Σ |ψ_iZ|² / 2. This is the construction of Atay-Kayis and
// Massam (2005) with each row drawn given its fill, which keeps the work sparse.
//
// Only D's entries on the graph matter to the law. Its completion centres the proposal on the mode.
// The rows of the separator are left out: they belong to a later component.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/graph/elimination.hpp>
#include <edgewise/graph/prime_components.hpp>
#include <edgewise/gwishart/completion.hpp>
#include <edgewise/gwishart/law.hpp>
#include <limits>
#include <numbers>
#include <vector>

namespace edgewise::detail {

/// log(exp(a) + exp(b))
inline double log_add(double a, double b) {
  const double larger = std::max(a, b);
  return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
}

class ComponentProposal {
 public:
  ComponentProposal(const GWishart& law, const Graph& graph, const PrimeComponent& component)
      : nodes_(component.nodes()), df_(law.df()) {
    const Graph subgraph = induced_subgraph(graph, nodes_);
    is_complete_ = subgraph.edge_count() == subgraph.link_capacity();
    plan_rows(subgraph, count(component.own));
    Matrix inverse_scale = submatrix(law.inverse_scale(), nodes_);
    if (law.is_diagonal()) {
      roots_ = inverse_scale.diagonal().cwiseSqrt();
    } else {
      approach_completion(inverse_scale, subgraph, 1e-3, 50);
      // On a complete graph, each row's columns are a leading part of the first row's.
      for (const Row& row : rows_) {
        roots_by_row_.push_back(cholesky(submatrix(inverse_scale, row.columns)));
        if (is_complete_) break;
      }
    }
    factor_.setZero(count(nodes_), count(component.own));
  }

  /// A complete component has no fill, and its proposals are exact draws.
  [[nodiscard]] bool is_complete() const { return is_complete_; }

  /// The component's share of log I_G is this plus the log of the mean of exp(-penalty).
  [[nodiscard]] double log_constant() const {
    double total = 0;
    for (int r = 0; r < row_count(); ++r) {
      const Row& row = rows_[r];
      const double df = df_ + row.free;
      total += df / 2 * std::numbers::ln2 + std::lgamma(df / 2) -
               df * std::log(root(r, count(row.columns) - 1));
      for (int a = 0; a < row.free; ++a) {
        total += std::log(2 * std::numbers::pi) / 2 - std::log(root(r, a));
      }
    }
    return total;
  }

  /// Makes a proposal and returns its penalty; gives up, with infinity, once that exceeds `limit`.
  double propose(Random& random, double limit = std::numeric_limits<double>::max()) {
    double penalty = 0;
    for (int r = 0; r < row_count(); ++r) {
      const Row& row = rows_[r];
      const int last = count(row.columns) - 1;
      const int node = row.columns[last];
      double* entries = &factor_(0, r);
      entries[node] = std::sqrt(random.chi_squared(df_ + row.free)) / root(r, last);
      for (int a = last - 1; a >= row.free; --a) {
        const int column = row.columns[a];
        double product = 0;
        for (const int above : row.above) product += factor_(node, above) * factor_(column, above);
        entries[column] = -product / entries[node];
        penalty += fill_penalty(r, a);
      }
      if (!(penalty <= limit)) return std::numeric_limits<double>::infinity();
      for (int a = row.free - 1; a >= 0; --a) {
        entries[row.columns[a]] = (random.normal() - from_later_columns(r, a)) / root(r, a);
      }
    }
    return penalty;
  }

  /// Proposes until one is accepted, which makes it an exact draw. False if `attempts` fail.
  bool draw(Random& random, std::int64_t attempts) {
    for (std::int64_t attempt = 0; attempt < attempts; ++attempt) {
      stop_if_asked();
      if (std::isfinite(propose(random, random.exponential()))) return true;
    }
    return false;
  }

  /// The sum of the weights of that many proposals, as a log. One of them, chosen by weight, is
  /// left as the last draw.
  double resample(Random& random, int samples) {
    double total = -std::numeric_limits<double>::infinity();
    Matrix chosen = factor_;
    for (int sample = 0; sample < samples; ++sample) {
      const double log_weight = -propose(random);
      total = log_add(total, log_weight);
      if (-random.exponential() < log_weight - total) chosen = factor_;
    }
    factor_ = std::move(chosen);
    return total;
  }

  /// The penalty of a given K. The components must take their turns on one copy of it, from which
  /// each eliminates its rows.
  double eliminate_from(Matrix& precision) {
    double penalty = 0;
    for (int r = 0; r < row_count(); ++r) {
      const Row& row = rows_[r];
      const int node = nodes_[row.columns.back()];
      const double pivot = std::sqrt(positive(precision(node, node)));
      for (const int a : row.columns) factor_(a, r) = precision(nodes_[a], node) / pivot;
      add_row(r, -1, precision);
      for (int a = row.free; a < count(row.columns) - 1; ++a) penalty += fill_penalty(r, a);
    }
    return penalty;
  }

  /// Adds the last draw's share of ΦᵀΦ to the precision matrix of the whole graph.
  void add_to(Matrix& precision) const {
    for (int r = 0; r < row_count(); ++r) add_row(r, 1, precision);
    for (const Row& row : rows_) {
      const int node = nodes_[row.columns.back()];
      for (int a = row.free; a < count(row.columns) - 1; ++a) {
        precision(node, nodes_[row.columns[a]]) = precision(nodes_[row.columns[a]], node) = 0;
      }
    }
  }

 private:
  struct Row {
    Nodes columns;  // F from the highest node down, then Z, then the diagonal
    int free = 0;
    Nodes above;  // the earlier rows that have an entry over this row's diagonal
  };

  [[nodiscard]] int row_count() const { return static_cast<int>(rows_.size()); }

  void plan_rows(const Graph& subgraph, int own) {
    std::vector<Nodes> above(subgraph.nodes());
    rows_.reserve(own);
    for (const EliminationStep& step : eliminate_by_minimum_fill(subgraph, own)) {
      Row row{.columns = {}, .free = count(step.joined), .above = std::move(above[step.node])};
      row.columns.reserve(step.joined.size() + step.filled.size() + 1);
      row.columns.assign(step.joined.rbegin(), step.joined.rend());
      row.columns.insert(row.columns.end(), step.filled.begin(), step.filled.end());
      for (const int column : row.columns) above[column].push_back(row_count());
      row.columns.push_back(step.node);
      rows_.push_back(std::move(row));
    }
  }

  [[nodiscard]] const Matrix& row_root(int r) const { return roots_by_row_[is_complete_ ? 0 : r]; }

  // L_aa for row r.
  [[nodiscard]] double root(int r, int a) const {
    return roots_by_row_.empty() ? roots_(rows_[r].columns[a]) : row_root(r)(a, a);
  }

  // Entry a of ψ for row r, without the term of Φ's own entry a.
  [[nodiscard]] double from_later_columns(int r, int a) const {
    if (roots_by_row_.empty()) return 0;
    const Nodes& columns = rows_[r].columns;
    const Matrix& lower = row_root(r);
    double total = 0;
    for (int b = a + 1; b < count(columns); ++b) total += lower(b, a) * factor_(columns[b], r);
    return total;
  }

  [[nodiscard]] double fill_penalty(int r, int a) const {
    const double psi = root(r, a) * factor_(rows_[r].columns[a], r) + from_later_columns(r, a);
    return psi * psi / 2;
  }

  void add_row(int r, double sign, Matrix& precision) const {
    for (const int b : rows_[r].columns) {
      for (const int a : rows_[r].columns) {
        precision(nodes_[a], nodes_[b]) += sign * factor_(a, r) * factor_(b, r);
      }
    }
  }

  Nodes nodes_;
  double df_;
  bool is_complete_ = false;
  std::vector<Row> rows_;
  Vector roots_;                      // sqrt(D_ii), when D is diagonal
  std::vector<Matrix> roots_by_row_;  // L, when it is not
  Matrix factor_;                     // column r is row r of Φ
};

inline std::vector<ComponentProposal> component_proposals(const GWishart& law, const Graph& graph) {
  require_same_size(graph, law.inverse_scale());
  std::vector<ComponentProposal> proposals;
  for (const PrimeComponent& component : prime_components(graph)) {
    proposals.emplace_back(law, graph, component);
  }
  return proposals;
}

/// An exact draw of K into `precision`. False if some component uses up its `attempts`.
inline bool draw_exactly(std::vector<ComponentProposal>& proposals, Random& random,
                         std::int64_t attempts, Matrix& precision) {
  precision.setZero();
  for (ComponentProposal& proposal : proposals) {
    if (!proposal.draw(random, attempts)) return false;
    proposal.add_to(precision);
  }
  return true;
}

}  // namespace edgewise::detail
