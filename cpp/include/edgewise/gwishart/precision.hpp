// A precision matrix K, kept together with Σ = K⁻¹ while its columns are replaced.
//
// With σ column j of Σ, the inverse of K without row and column j is C = Σ - σσᵀ / σ_j. Given new
// off-diagonal entries k and a Schur complement γ > 0,
//
//     K_jj = γ + kᵀ C k,      Σ ← C + u uᵀ / γ      where u = C k, but u_j = -1.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/simd.hpp>

namespace edgewise {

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
    const int p = nodes();
    const double variance = detail::positive(covariance_(node, node));
    double along = 0;
    for (int a = 0; a < detail::count(others); ++a)
      along += values[a] * covariance_(others[a], node);
    old_ = covariance_.col(node);
    new_ = (-along / variance) * old_;
    detail::vectorized([&] {
      for (int a = 0; a < detail::count(others); ++a) {
        detail::add_scaled(new_.data(), values[a], &covariance_(0, others[a]), p);
      }
    });
    new_(node) = -1;

    for (int i = 0; i < p; ++i) {
      if (precision_(i, node) != 0) precision_(i, node) = precision_(node, i) = 0;
    }
    double diagonal = detail::positive(schur);
    for (int a = 0; a < detail::count(others); ++a) {
      precision_(others[a], node) = precision_(node, others[a]) = values[a];
      diagonal += values[a] * new_(others[a]);
    }
    precision_(node, node) = detail::positive(diagonal);
    log_determinant_ += std::log(schur * variance);

    if (++replaced_ >= passes_between_inversions * static_cast<std::uint64_t>(p)) {
      invert();
      return;
    }
    old_ *= 1 / std::sqrt(variance);
    new_ *= 1 / std::sqrt(schur);
    exchange_outer_products(threads);
    for (int i = 0; i < p; ++i) covariance_(i, node) = covariance_(node, i) = new_(i) * new_(node);
  }

  void persist(const detail::Archive& archive) {
    archive.field("precision", precision_);
    archive.field("covariance", covariance_);
    archive.field("log_determinant", log_determinant_);
    archive.field("replaced", replaced_);
  }

 private:
  // Rounding makes Σ drift from K⁻¹, so it is rebuilt after this many replacements per column.
  static constexpr std::uint64_t passes_between_inversions = 32;

  void invert() {
    const Matrix factor = detail::cholesky(precision_);
    covariance_ = detail::inverse_from_cholesky(factor);
    log_determinant_ = detail::log_determinant_from_cholesky(factor);
    replaced_ = 0;
  }

  // Σ ← Σ - old oldᵀ + new newᵀ
  void exchange_outer_products(int threads) {
    const int p = nodes();
    const double* out = old_.data();
    const double* in = new_.data();
    double* entries = covariance_.data();
    threads = detail::useful_threads(threads, covariance_.size(), 8192);
    detail::parallel_ranges(p, threads, [=](int first, int last) {
      detail::vectorized([=] {
        for (int j = first; j < last; ++j) {
          double* column = entries + Index{j} * p;
          const double out_j = out[j];
          const double in_j = in[j];
          EDGEWISE_DETAIL_SIMD
          for (int i = 0; i < p; ++i) column[i] = column[i] - out[i] * out_j + in[i] * in_j;
        }
      });
    });
  }

  Matrix precision_;
  Matrix covariance_;
  double log_determinant_ = 0;
  std::uint64_t replaced_ = 0;
  Vector old_;
  Vector new_;
};

}  // namespace edgewise
