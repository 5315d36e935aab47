// The G-Wishart law W_G(b, D): density ∝ |K|^((b - 2) / 2) exp(-tr(D K) / 2) on the positive
// definite matrices K that are zero off the graph G. Its normalising constant is I_G(b, D).
#pragma once

#include <atomic>
#include <cmath>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/types.hpp>
#include <memory>
#include <mutex>
#include <utility>

namespace edgewise {

class GWishart;

namespace detail {
inline GWishart diagonal_law(double df, Vector diagonal);
inline const Vector& diagonal_of(const GWishart& law);
}  // namespace detail

/// The parameters: degrees of freedom b > 2 and a positive definite inverse scale D. Copies share
/// D.
class GWishart {
 public:
  GWishart(double df, const Matrix& inverse_scale) : GWishart(df) {
    detail::require_positive_definite(inverse_scale, "inverse_scale");
    scale_->diagonal = inverse_scale.diagonal();
    if (detail::is_diagonal(inverse_scale)) return;
    scale_->whole = inverse_scale.selfadjointView<Eigen::Lower>();
    diagonal_ = detail::is_diagonal(scale_->whole);
  }

  [[nodiscard]] double df() const { return df_; }
  [[nodiscard]] int nodes() const { return static_cast<int>(scale_->diagonal.size()); }

  [[nodiscard]] const Matrix& inverse_scale() const {
    if (diagonal_ && !scale_->is_whole.load(std::memory_order_acquire)) {
      const std::scoped_lock lock(scale_->mutex);
      if (scale_->whole.size() == 0) scale_->whole = scale_->diagonal.asDiagonal();
      scale_->is_whole.store(true, std::memory_order_release);
    }
    return scale_->whole;
  }

  /// Whether the inverse scale is a diagonal matrix.
  [[nodiscard]] bool is_diagonal() const { return diagonal_; }

 private:
  friend GWishart detail::diagonal_law(double df, Vector diagonal);
  friend const Vector& detail::diagonal_of(const GWishart& law);

  // A diagonal D becomes a matrix only if that is asked for, which the sweeps never do.
  struct Scale {
    Vector diagonal;
    Matrix whole;
    std::atomic<bool> is_whole = false;
    std::mutex mutex;
  };

  explicit GWishart(double df) : df_(df), scale_(std::make_shared<Scale>()) {
    detail::require(df > 2 && std::isfinite(df), "df must be a finite number above 2");
  }

  double df_;
  std::shared_ptr<Scale> scale_;
  bool diagonal_ = true;
};

namespace detail {

inline GWishart diagonal_law(double df, Vector diagonal) {
  GWishart law(df);
  require(diagonal.size() > 0 && diagonal.allFinite() && diagonal.minCoeff() > 0,
          "inverse_scale must be a symmetric positive definite matrix");
  law.scale_->diagonal = std::move(diagonal);
  return law;
}

inline const Vector& diagonal_of(const GWishart& law) { return law.scale_->diagonal; }

/// G-Wishart parameters that are borrowed and not checked, for inner loops.
struct LawView {
  double df;
  const Matrix* inverse_scale;
};

inline LawView view(const GWishart& law) {
  return {.df = law.df(), .inverse_scale = &law.inverse_scale()};
}

/// The same for a sweep, which can take the diagonal of D from one place and the rest from another.
/// So a chain needs no sum of its prior's D and the data.
struct SweepLaw {
  SweepLaw(double freedom, const Matrix* others, const Vector& own)
      : df(freedom), pairs(others), diagonal(own.data()), size(own.size()) {}

  // NOLINTNEXTLINE(google-explicit-constructor,misc-explicit-constructor)
  SweepLaw(LawView law)
      : df(law.df),
        pairs(law.inverse_scale),
        diagonal(pairs->data()),
        size(pairs->rows()),
        stride(size + 1) {}

  [[nodiscard]] double operator()(Index i, Index j) const {
    if (i == j) return diagonal[j * stride];
    return pairs == nullptr ? 0 : (*pairs)(i, j);
  }

  double df;
  const Matrix* pairs;  ///< null for zeros
  const double* diagonal;
  Index size;
  Index stride = 1;
};

inline SweepLaw sweep_view(const GWishart& law) {
  return {law.df(), law.is_diagonal() ? nullptr : &law.inverse_scale(), diagonal_of(law)};
}

}  // namespace detail
}  // namespace edgewise
