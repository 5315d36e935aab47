// A formula for the prior ratio R = I_{G+e}(b, D) / I_{G-e}(b, D) of the edge e = (i, j).
//
// Let S be the c common neighbours of i and j, and E the block of D on (i, j) given S, with
// correlation ρ. When e lies in one prime component of G+e and that is complete,
//
//     R = 2√π Γ((b + c + 1) / 2) / Γ((b + c) / 2) / sqrt(E_ii E_jj) / (1 - ρ²)^((b + c + 1) / 2).
//
// For diagonal D this is the closed form of Mohammadi, Massam and Letac. It runs small on other
// graphs, because longer paths between i and j act as fractions of a common neighbour. R grows as
// sqrt(b + c - 1/2), so the calibrated formula multiplies it by
//
//     sqrt(1 + slope · x) · exp(offset_ij),      x = m_i m_j / ((p - 1 - c) (b + c - 1/2)),
//
// where m_i counts the other neighbours of i. calibration.hpp learns the slope and the offsets.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/pair_values.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/graph/graph.hpp>
#include <edgewise/gwishart/law.hpp>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// How many neighbours each node shares with one chosen node. Its arrays are padded with zeros.
class CommonNeighbours {
 public:
  explicit CommonNeighbours(int nodes) : counts_(in_chunks(nodes)), joined_(in_chunks(nodes)) {}

  void open(const Graph& graph, int node) {
    node_ = node;
    std::ranges::fill(counts_, 0);
    std::ranges::fill(joined_, 0);
    int* counts = counts_.data();
    for (const int other : graph.neighbours(node)) {
      for (const int next : graph.neighbours(other)) ++counts[next];
      joined_[other] = 1;
    }
    counts[node] = 0;
  }

  /// Call when the edge between the chosen node and `other` has been added or removed.
  void follow_flip(const Graph& graph, int other) {
    const int change = graph.has_edge(other, node_) ? 1 : -1;
    for (const int next : graph.neighbours(other)) counts_[next] += change;
    counts_[node_] = 0;
    joined_[other] += change;
  }

  [[nodiscard]] int node() const { return node_; }
  [[nodiscard]] const int* counts() const { return counts_.data(); }

  /// 1 for each neighbour, else 0. Loops vectorise better on these than on the graph's bytes.
  [[nodiscard]] const int* joined() const { return joined_.data(); }

 private:
  int node_ = 0;
  std::vector<int> counts_;
  std::vector<int> joined_;
};

class RatioFormula {
 public:
  RatioFormula(GWishart law, bool calibrated)
      : law_(std::move(law)),
        by_common_(law_.nodes()),
        roots_(diagonal_of(law_).cwiseSqrt()),
        ones_(Vector::Ones(law_.nodes())),
        slope_(calibrated ? 1 : 0) {
    for (int c = 0; c < law_.nodes(); ++c) {
      by_common_(c) = gamma_ratio((law_.df() + c) / 2) / (2 * std::sqrt(std::numbers::pi));
    }
    log_unit_ratios_ = -by_common_.array().log();
    log_roots_ = roots_.array().log();
  }

  [[nodiscard]] const GWishart& law() const { return law_; }

  /// Writes 1 / R for the edge from the chosen node to i to out[i], for first <= i < last. It does
  /// not depend on whether that edge is present.
  void reciprocals(const Graph& graph, const CommonNeighbours& common, int first, int last,
                   double* out) const {
    fixed_factors(common.node(), first, last, out);
    multiply_by_dependence(graph, common.node(), first, last, out);
    with_widest_lanes([=, paths = long_paths(graph, common)](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < last; ++i) out[i] *= paths.reciprocal(i);
    });
  }

  /// One of those reciprocals, for diagonal D, if without the edge its ends had those degrees and
  /// that many neighbours in common.
  [[nodiscard]] double reciprocal(int i, int j, int degree_i, int degree_j, int common) const {
    const int joined = 0;
    return (corrections_.size() == 0 ? common_correction_ : corrections_(i, j)) * roots_(i) *
           roots_(j) * long_paths(&common, &degree_i, &joined, degree_j).reciprocal(0);
  }

  /// The factors of those reciprocals that do not depend on the graph.
  void fixed_factors(int node, int first, int last, double* out) const {
    const double* corrections = corrections_.size() == 0 ? ones_.data() : &corrections_(0, node);
    with_widest_lanes([=, roots = roots_.data(), root = roots_(node) * common_correction_](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int i = first; i < last; ++i) out[i] = corrections[i] * roots[i] * root;
    });
  }

  void multiply_by_dependence(const Graph& graph, int node, int first, int last,
                              double* out) const {
    for (int i = first; i < last && !law_.is_diagonal(); ++i) {
      if (i != node) out[i] *= dependence_factor(graph, i, node);
    }
  }

  /// log R when D is the identity, by the number of common neighbours.
  [[nodiscard]] double log_unit_ratio(int common) const { return log_unit_ratios_(common); }

  /// log sqrt(D_ii)
  [[nodiscard]] double log_root(int node) const { return log_roots_(node); }

  /// What the entries of D off its diagonal contribute to 1 / R.
  [[nodiscard]] double dependence_factor(const Graph& graph, int i, int j) const {
    Nodes nodes;
    for (const int other : graph.neighbours(j)) {
      if (graph.has_edge(other, i)) nodes.push_back(other);
    }
    const int c = count(nodes);
    const Matrix& d = law_.inverse_scale();
    Eigen::Matrix2d block{{d(i, i), d(i, j)}, {d(i, j), d(j, j)}};
    if (c > 0) {
      nodes.insert(nodes.end(), {i, j});
      const Eigen::Matrix2d corner = cholesky(submatrix(d, nodes)).bottomRightCorner<2, 2>();
      block = corner * corner.transpose();
    }
    const double first = std::sqrt(block(0, 0));
    const double second = std::sqrt(block(1, 1));
    const double rho = block(0, 1) / first / second;
    const double power = std::pow(1 - rho * rho, (law_.df() + c + 1) / 2);
    // The floor matches the cap on the factors that this multiplies; past both, an edge is certain.
    return first / roots_(i) * second / roots_(j) * std::max(power, 1e-200);
  }

  /// The x of the formula, for each edge of the chosen node.
  struct LongPaths {
    const int* counts;
    const int* degrees;
    const int* joined;
    int own_degree;
    int nodes;
    double df;
    double slope;
    const double* by_common;

    /// 1 / R in closed form, when D is the identity.
    [[nodiscard]] double unit(int i) const { return by_common[counts[i]]; }
    [[nodiscard]] double numerator(int i) const {
      const int shared = counts[i] + joined[i];
      return static_cast<double>(degrees[i] - shared) * (own_degree - shared);
    }
    [[nodiscard]] double denominator(int i) const {
      return (nodes - 1 - counts[i]) * (df - 0.5 + counts[i]);
    }
    /// The denominator times 1 + slope · x.
    [[nodiscard]] double widened(int i) const { return denominator(i) + slope * numerator(i); }
    [[nodiscard]] double reciprocal(int i) const {
      return unit(i) * std::sqrt(denominator(i) / widened(i));
    }
  };

  [[nodiscard]] LongPaths long_paths(const Graph& graph, const CommonNeighbours& common) const {
    return long_paths(common.counts(), graph.degrees().data(), common.joined(),
                      graph.degrees()[common.node()]);
  }

  [[nodiscard]] double slope() const { return slope_; }
  void set_slope(double slope) { slope_ = slope; }
  void set_offset(int i, int j, double offset) {
    if (corrections_.size() == 0) corrections_.setOnes(law_.nodes(), law_.nodes());
    corrections_(i, j) = corrections_(j, i) = std::exp(-offset);
  }

  /// In place of one for each pair.
  void set_common_offset(double offset) { common_correction_ = std::exp(-offset); }

  void persist(const Archive& archive, bool has_offsets) {
    archive.field("slope", slope_);
    if (archive.restoring()) common_correction_ = 1;
    if (archive.restoring() ? archive.holds("common_correction")
                            : is_wide(law_.nodes()) && corrections_.size() == 0) {
      archive.field("common_correction", common_correction_);
      has_offsets = false;
    }
    if (archive.restoring()) {
      const int size = has_offsets || archive.holds("corrections") ? law_.nodes() : 0;
      corrections_.resize(size, size);
    }
    if (corrections_.size() > 0) archive.field("corrections", corrections_);
  }

 private:
  [[nodiscard]] LongPaths long_paths(const int* counts, const int* degrees, const int* joined,
                                     int own_degree) const {
    return {.counts = counts,
            .degrees = degrees,
            .joined = joined,
            .own_degree = own_degree,
            .nodes = law_.nodes(),
            .df = law_.df(),
            .slope = slope_,
            .by_common = by_common_.data()};
  }

  // Γ(x) / Γ(x + 1/2). For large x the difference of log gammas cancels, and a series is better.
  static double gamma_ratio(double x) {
    if (x < 100) return std::tgamma(x) / std::tgamma(x + 0.5);
    const double y = 1 / x;
    return std::exp(y * (1.0 / 8 - y * y * (1.0 / 192 - y * y / 640))) / std::sqrt(x);
  }

  GWishart law_;
  Vector by_common_;  // 1 / R when D is the identity, by the number of common neighbours
  Vector roots_;      // sqrt(D_ii)
  Vector log_unit_ratios_;
  Vector log_roots_;
  Vector ones_;
  double slope_;
  double common_correction_ = 1;
  Matrix corrections_;  // exp(-offset); empty until there are offsets
};

}  // namespace edgewise::detail
