// The fractional marginal pseudo-likelihood of Gaussian data (Leppä-aho, Pensar, Roos and Corander
// 2017). It is an approximation to the evidence of a graph. A node with k neighbours, on which its
// regression leaves the residual sum of squares r, has the term
//
//     -(n - 1) / 2 · log(π r) + log Γ((n + k) / 2) - log Γ((k + 1) / 2) - (2k + 1) / 2 · log n.
//
// It can have at most n - 1 neighbours.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/core/simd.hpp>
#include <edgewise/kernels/score.hpp>
#include <memory>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise {

/// A NodeScore. Its copies share the scatter.
class GaussianScore {
 public:
  explicit GaussianScore(Scatter data) : n_(data.n) {
    detail::require(data.xtx.allFinite() && detail::is_symmetric(data.xtx) &&
                        (data.xtx.diagonal().array() > 0).all(),
                    "the scatter must be a finite, symmetric matrix with a positive diagonal");
    detail::require(n_ >= 2 && std::isfinite(n_), "the pseudo-likelihood needs n of at least 2");
    // Keeps the score of a column that others determine exactly from being infinite.
    data.xtx.diagonal() *= 1 + ridge;
    diagonal_ = data.xtx.diagonal();
    scatter_ = std::make_shared<const Matrix>(std::move(data.xtx));
  }

  [[nodiscard]] int nodes() const { return static_cast<int>(diagonal_.size()); }

  /// O(p k²).
  double gains(int node, const Nodes& neighbours, double* out) {
    const int k = detail::count(neighbours);
    detail::require(k <= n_ - 1,
                    "under the pseudo-likelihood a variable needs fewer neighbours than there "
                    "are observations; start from a sparser graph, and force fewer edges");
    regress(node, neighbours);
    const double residual = residuals_(node);
    if (k + 1 <= n_ - 1) {
      detail::with_widest_lanes([out, residual, p = nodes(), step = penalty(k + 1) - penalty(k),
                                 power = (n_ - 1) / 2, cross = cross_.data(),
                                 residuals = residuals_.data()](auto) {
        EDGEWISE_DETAIL_SIMD
        for (int i = 0; i < p; ++i) {
          const double left = 1 - cross[i] * cross[i] / (residual * residuals[i]);
          out[i] = step - power * detail::plain_log(left > ridge ? left : ridge);
        }
      });
    } else {
      std::fill_n(out, nodes(), -detail::infinity);
    }
    score_members(node, neighbours, out);
    return penalty(k) - (n_ - 1) / 2 * std::log(std::numbers::pi * residual);
  }

 private:
  static constexpr double ridge = 1e-10;

  double penalty(int neighbours) {
    for (int k = static_cast<int>(penalties_.size()); k <= neighbours; ++k) {
      penalties_.push_back(std::lgamma((n_ + k) / 2) - std::lgamma((k + 1) / 2.0) -
                           (k + 0.5) * std::log(n_));
    }
    return penalties_[neighbours];
  }

  // The first k columns of the Cholesky factor, with the neighbours as pivots.
  void regress(int node, const Nodes& neighbours) {
    const int p = nodes();
    const int k = detail::count(neighbours);
    if (factor_.cols() < k) factor_.resize(p, Index{2} * k);
    residuals_ = diagonal_;
    cross_ = scatter_->col(node);
    for (int a = 0; a < k; ++a) {
      const int pivot = neighbours[a];
      double* column = &factor_(0, a);
      terms_.clear();
      terms_.add(1, &(*scatter_)(0, pivot));
      for (int b = 0; b < a; ++b) terms_.add(-factor_(pivot, b), &factor_(0, b));
      terms_.write(column, p);
      const double scale = 1 / std::sqrt(detail::positive(column[pivot]));
      detail::with_widest_lanes([=, own = column[node] * scale, residuals = residuals_.data(),
                                 cross = cross_.data()](auto) {
        EDGEWISE_DETAIL_SIMD
        for (int i = 0; i < p; ++i) {
          column[i] *= scale;
          residuals[i] -= column[i] * column[i];
          cross[i] -= own * column[i];
        }
      });
    }
    residuals_ = residuals_.cwiseMax(ridge * diagonal_);
  }

  // Without member a, the residual grows by its squared coefficient over (S_NN⁻¹)_aa.
  void score_members(int node, const Nodes& neighbours, double* out) {
    const int k = detail::count(neighbours);
    const double step = k == 0 ? 0 : penalty(k) - penalty(k - 1);
    for (int a = 0; a < k; ++a) {
      double coefficient = 0;
      double inverse = 0;
      for (int b = a; b < k; ++b) {  // column a of the factor's inverse
        double value = b == a ? 1 : 0;
        for (int c = a; c < b; ++c) value -= factor_(neighbours[b], c) * cross_(c);
        cross_(b) = value /= factor_(neighbours[b], b);
        coefficient += value * factor_(node, b);
        inverse += value * value;
      }
      out[neighbours[a]] =
          step + (n_ - 1) / 2 * std::log1p(coefficient * coefficient / inverse / residuals_(node));
    }
  }

  double n_;
  std::shared_ptr<const Matrix> scatter_;
  Vector diagonal_;
  std::vector<double> penalties_;
  Matrix factor_;
  detail::Combination terms_;
  Vector residuals_;
  Vector cross_;  // the node's residual products with each column; scratch in score_members
};

}  // namespace edgewise
