// The G-Wishart law W_G(b, D): density ∝ |K|^((b - 2) / 2) exp(-tr(D K) / 2) on the positive
// definite matrices K that are zero off the graph G. Its normalising constant is I_G(b, D).
#pragma once

#include <cmath>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/types.hpp>
#include <memory>

namespace edgewise {

/// The parameters: degrees of freedom b > 2 and a positive definite inverse scale D. Copies share
/// D.
class GWishart {
 public:
  GWishart(double df, const Matrix& inverse_scale) : df_(df) {
    detail::require(df > 2 && std::isfinite(df), "df must be a finite number above 2");
    detail::require_positive_definite(inverse_scale, "inverse_scale");
    inverse_scale_ = std::make_shared<const Matrix>(inverse_scale.selfadjointView<Eigen::Lower>());
    diagonal_ = detail::is_diagonal(*inverse_scale_);
  }

  [[nodiscard]] double df() const { return df_; }
  [[nodiscard]] const Matrix& inverse_scale() const { return *inverse_scale_; }
  [[nodiscard]] int nodes() const { return static_cast<int>(inverse_scale_->rows()); }

  /// Whether the inverse scale is a diagonal matrix.
  [[nodiscard]] bool is_diagonal() const { return diagonal_; }

 private:
  double df_;
  std::shared_ptr<const Matrix> inverse_scale_;
  bool diagonal_ = false;
};

namespace detail {

/// G-Wishart parameters that are borrowed and not checked, for inner loops.
struct LawView {
  double df;
  const Matrix* inverse_scale;
};

inline LawView view(const GWishart& law) {
  return {.df = law.df(), .inverse_scale = &law.inverse_scale()};
}

}  // namespace detail
}  // namespace edgewise
