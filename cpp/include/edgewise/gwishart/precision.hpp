// A precision matrix K, kept together with Σ = K⁻¹ while its columns are replaced.
//
// With σ column j of Σ, the inverse of K without row and column j is C = Σ - σσᵀ / σ_j. Given new
// off-diagonal entries k and a Schur complement γ > 0,
//
//     K_jj = γ + kᵀ C k,      Σ ← C + u uᵀ / γ      where u = C k, but u_j = -1.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/pair_values.hpp>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/symmetric_fields.hpp>

namespace edgewise {

namespace detail {

class Neighbourhood;
class ColumnGibbs;
class Twins;
class WeakEdges;

/// A follower is shown a change of Σ: first its diagonal, as a function of a place and the old
/// entry there, and then each column, on the thread that has just changed it.
struct NoFollower {
  static constexpr Index grain = 40'000;  ///< the entries that are worth a thread
  static void take_variances(const auto& /*variance*/) {}
  static void take_column(int /*j*/) {}
};

/// Σ, or any part of it that holds a node and its neighbours, while that node's column is replaced.
struct CovarianceView {
  double* entries;
  int size;
  Index stride;

  [[nodiscard]] double* column(int j) const { return entries + j * stride; }

  /// Writes σ and u for a column that has `values` at `others`.
  void prepare(int node, const Nodes& others, const double* values, double* sigma,
               double* u) const {
    std::copy_n(column(node), size, sigma);
    double along = 0;
    for (int a = 0; a < count(others); ++a) along += values[a] * sigma[others[a]];
    along /= positive(sigma[node]);
    vectorized([&] {
      for (int i = 0; i < size; ++i) u[i] = -along * sigma[i];
      for (int a = 0; a < count(others); ++a) add_scaled(u, values[a], column(others[a]), size);
    });
    u[node] = -1;
  }

  /// Makes the update, and overwrites σ and u.
  template <class Follower = NoFollower>
  void update(int node, double schur, double* sigma, double* u, int threads,
              const Follower& follower = {}) const {
    stop_if_asked();
    const int n = size;
    Eigen::Map<Vector>(sigma, n) *= 1 / std::sqrt(sigma[node]);
    Eigen::Map<Vector>(u, n) *= 1 / std::sqrt(schur);
    follower.take_variances([&](int i, double old) {
      return (i == node ? 0 : old - sigma[i] * sigma[i]) + u[i] * u[i];
    });
    parallel_ranges(n, useful_threads(threads, Index{n} * n, Follower::grain),
                    [&](int first, int last) {
                      for (int j = first; j < last; ++j) {
                        vectorized([=, target = column(j), kept = j == node ? 0.0 : 1.0] {
                          const double sigma_j = kept * sigma[j];
                          const double u_j = u[j];
                          EDGEWISE_DETAIL_SIMD
                          for (int i = 0; i < n; ++i)
                            target[i] = kept * target[i] - sigma[i] * sigma_j + u[i] * u_j;
                          target[node] = u_j * u[node];
                        });
                        follower.take_column(j);
                      }
                    });
  }
};

}  // namespace detail

class Precision {
 public:
  explicit Precision(const Matrix& precision) : old_(precision.rows()), new_(precision.rows()) {
    detail::require_positive_definite(precision, "precision");
    precision_ = precision.selfadjointView<Eigen::Lower>();
    invert();
  }

  [[nodiscard]] const Matrix& matrix() const { return precision_; }
  [[nodiscard]] const Matrix& covariance() const { return covariance_; }
  [[nodiscard]] double log_determinant() const { return log_determinant_; }
  [[nodiscard]] int nodes() const { return static_cast<int>(precision_.rows()); }

  /// Makes row and column `node` hold `values` at `others` and zero elsewhere off the diagonal,
  /// with the given Schur complement. O(p²).
  void replace_column(int node, const Nodes& others, const double* values, double schur,
                      int threads = 1) {
    replace_column(node, others, values, schur, threads, detail::NoFollower());
  }

  /// The same, for the library's own kernels.
  template <class Follower>
  void replace_column(int node, const Nodes& others, const double* values, double schur,
                      int threads, const Follower& follower) {
    view().prepare(node, others, values, old_.data(), new_.data());
    set_column(node, others, others, values, schur, old_(node), new_.data());
    if (!is_due()) {
      view().update(node, schur, old_.data(), new_.data(), threads, follower);
      return;
    }
    invert(threads);
    follower.take_variances([&](int i, double /*old*/) { return covariance_(i, i); });
    for (int j = 0; j < nodes(); ++j) follower.take_column(j);
  }

  /// Sets K on `nodes` × `nodes` to `block`, which must leave it positive definite. O(p² |nodes|).
  void replace_block(const Nodes& nodes, const Matrix& block) {
    // With Q the inverse of Σ on the nodes, their regression W = Σ Q stays as it is.
    const Matrix marginal = detail::submatrix(covariance_, nodes);
    const Matrix root = detail::cholesky(marginal);
    const Matrix schur = detail::inverse_from_cholesky(root);
    const Matrix factor = detail::cholesky(schur + block - detail::submatrix(precision_, nodes));
    const Matrix regression = covariance_(Eigen::seqN(0, covariance_.rows()), nodes) * schur;
    const Matrix change = regression * (detail::inverse_from_cholesky(factor) - marginal);
    covariance_.triangularView<Eigen::Lower>() += change.lazyProduct(regression.transpose());
    covariance_.triangularView<Eigen::StrictlyUpper>() = covariance_.transpose();
    precision_(nodes, nodes) = block;
    log_determinant_ +=
        detail::log_determinant_from_cholesky(factor) + detail::log_determinant_from_cholesky(root);
    replaced_ += nodes.size();
  }

  /// Multiplies each row of K, and then each column, by its positive factor. O(p²).
  void rescale(const Vector& factors) {
    const Vector reciprocals = factors.cwiseInverse();
    for (int j = 0; j < nodes(); ++j) {
      precision_.col(j).array() *= factors.array() * factors(j);
      covariance_.col(j).array() *= reciprocals.array() * reciprocals(j);
      log_determinant_ += 2 * std::log(detail::positive(factors(j)));
    }
  }

  void persist(const detail::Archive& archive) {
    detail::persist_sparse(archive, "precision", precision_);
    detail::persist_symmetric(archive, "covariance", covariance_);
    archive.field("log_determinant", log_determinant_);
    archive.field("replaced", replaced_);
  }

 private:
  // During a sweep these hold Σ in a form of their own.
  friend class detail::Neighbourhood;
  friend class detail::ColumnGibbs;
  friend class detail::Twins;
  friend class detail::WeakEdges;

  // Rounding makes Σ drift from K⁻¹, so it is rebuilt after this many replacements per column.
  static constexpr std::uint64_t passes_between_inversions = 32;

  detail::CovarianceView view() {
    return {.entries = covariance_.data(), .size = nodes(), .stride = nodes()};
  }

  [[nodiscard]] bool is_due() const {
    return replaced_ >= passes_between_inversions * static_cast<std::uint64_t>(nodes());
  }

  // All of a replacement but the change of Σ, given σ_j and u. The old column is searched only if
  // it has entries elsewhere than at `expected`.
  void set_column(int node, const Nodes& expected, const Nodes& others, const double* values,
                  double schur, double variance, const double* u) {
    precision_(node, node) = 0;
    for (const int i : expected) precision_(i, node) = precision_(node, i) = 0;
    std::uint64_t left = 0;
    detail::vectorized([&left, column = &precision_(0, node), p = nodes()] {
      std::uint64_t bits = 0;
      for (int i = 0; i < p; ++i) bits |= std::bit_cast<std::uint64_t>(column[i]);
      left = bits;
    });
    for (int i = 0; left != 0 && i < nodes(); ++i) {
      if (std::bit_cast<std::uint64_t>(precision_(i, node)) != 0)
        precision_(i, node) = precision_(node, i) = 0;
    }
    double diagonal = detail::positive(schur);
    for (int a = 0; a < detail::count(others); ++a) {
      precision_(others[a], node) = precision_(node, others[a]) = values[a];
      diagonal += values[a] * u[others[a]];
    }
    precision_(node, node) = detail::positive(diagonal);
    log_determinant_ += std::log(schur * variance);
    ++replaced_;
  }

  void invert(int threads = 1) {
    covariance_ = precision_;
    log_determinant_ = detail::invert(covariance_, threads);
    replaced_ = 0;
  }

  Matrix precision_;
  Matrix covariance_;
  double log_determinant_ = 0;
  std::uint64_t replaced_ = 0;
  Vector old_;
  Vector new_;
};

}  // namespace edgewise
