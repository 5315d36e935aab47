// The two designs of a multivariate regression y_t = x_t β + e_t, where x_t has a row for each
// response and a column for each coefficient. Given K they supply Σ x_tᵀ K x_t and Σ x_tᵀ K y_t.
#pragma once

#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <memory>
#include <utility>

namespace edgewise {

/// Every response has its own coefficient for each of the same covariates. Coefficient a·p + j is
/// that of covariate a for response j.
class SharedDesign {
 public:
  /// `data` is the scatter of the responses and then the covariates, side by side.
  SharedDesign(const Scatter& data, int responses) : n_(data.n) {
    const Index covariates = data.xtx.rows() - responses;
    detail::require(
        responses >= 1 && covariates >= 1 && data.xtx.allFinite() && detail::is_symmetric(data.xtx),
        "the scatter must be finite and symmetric, and hold responses and covariates");
    yty_ = data.xtx.topLeftCorner(responses, responses);
    xty_ = data.xtx.bottomLeftCorner(covariates, responses);
    xtx_ = data.xtx.bottomRightCorner(covariates, covariates);
  }

  [[nodiscard]] double n() const { return n_; }
  [[nodiscard]] int responses() const { return static_cast<int>(yty_.rows()); }
  [[nodiscard]] int size() const { return static_cast<int>(xty_.size()); }
  [[nodiscard]] const Matrix& xtx() const { return xtx_; }
  [[nodiscard]] const Matrix& xty() const { return xty_; }
  [[nodiscard]] const Matrix& yty() const { return yty_; }

  void weigh(const Matrix& precision) {
    precision_ = precision;
    cross_ = precision * xty_.transpose();
  }

  [[nodiscard]] double gram(int a, int b) const {
    const int p = responses();
    return xtx_(a / p, b / p) * precision_(a % p, b % p);
  }
  [[nodiscard]] double cross(int a) const { return cross_.reshaped()(a); }

  /// Σ e_t e_tᵀ, plus `share` times the same of the fitted values.
  [[nodiscard]] Matrix scatter(const Vector& coefficients, double share) const {
    const Matrix slopes = coefficients.reshaped(responses(), xtx_.rows());
    const Matrix pull = xtx_ * slopes.transpose();
    const Matrix half = slopes * Matrix((1 + share) / 2 * pull - xty_);
    return yty_ + (half + half.transpose());
  }

 private:
  double n_;
  Matrix yty_;
  Matrix xty_;
  Matrix xtx_;
  Matrix precision_;
  Matrix cross_;
};

/// Any x_t. Its copies share the data.
class GeneralDesign {
 public:
  /// Each column of `data` is a p × observations matrix, flattened: first the responses, and then
  /// the covariate of each coefficient. `n` is the number of observations, less one if centred.
  GeneralDesign(Matrix data, int responses, double n) : n_(n), responses_(responses) {
    detail::require(
        responses >= 1 && data.rows() % responses == 0 && data.cols() >= 2 && data.allFinite(),
        "the design must be finite, with a row for each response of each observation");
    data_ = std::make_shared<const Matrix>(std::move(data));
  }

  [[nodiscard]] double n() const { return n_; }
  [[nodiscard]] int responses() const { return responses_; }
  [[nodiscard]] int size() const { return static_cast<int>(data_->cols()) - 1; }

  void weigh(const Matrix& precision) {
    if (weighed_by_.size() != 0 && weighed_by_ == precision) return;
    weighed_by_ = precision;
    Matrix whitened = detail::cholesky(precision).transpose() * by_response(*data_);
    whitened.resize(data_->rows(), data_->cols());
    gram_ = detail::gram(whitened);
  }

  [[nodiscard]] double gram(int a, int b) const { return gram_(a + 1, b + 1); }
  [[nodiscard]] double cross(int a) const { return gram_(a + 1, 0); }

  /// As for SharedDesign.
  [[nodiscard]] Matrix scatter(const Vector& coefficients, double share) const {
    const Matrix fitted = data_->rightCols(size()).lazyProduct(coefficients);
    return detail::gram(by_response(data_->col(0) - fitted).transpose()) +
           share * detail::gram(by_response(fitted).transpose());
  }

 private:
  // Resizing to as many entries keeps them.
  [[nodiscard]] Matrix by_response(Matrix values) const {
    values.resize(responses_, values.size() / responses_);
    return values;
  }

  double n_;
  int responses_;
  std::shared_ptr<const Matrix> data_;
  Matrix weighed_by_;
  Matrix gram_;
};

}  // namespace edgewise
