// The exact evidence of a decomposable graph for Gaussian data (Armstrong 2005, 4.16):
//
//     p(data | G) = (2π)^(-np / 2) I_G(b + n, D + U) / I_G(b, D).
#pragma once

#include <cmath>
#include <edgewise/gwishart/hyper_inverse_wishart.hpp>
#include <edgewise/kernels/score.hpp>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise {

/// A CliqueScore.
class GaussianEvidence {
 public:
  GaussianEvidence(const GWishart& prior, const Scatter& data)
      : GaussianEvidence(prior.df(), prior.inverse_scale(), data) {}

  /// `inverse_scale` need only be positive definite on the cliques that are scored.
  GaussianEvidence(double df, Matrix inverse_scale, const Scatter& data)
      : df_(df), n_(data.n), prior_(std::move(inverse_scale)) {
    detail::require(data.xtx.rows() == prior_.rows() && data.xtx.cols() == prior_.cols(),
                    "the prior and the data differ in size");
    detail::require(n_ >= 0 && std::isfinite(n_), "n must be finite and not negative");
    posterior_ = prior_ + data.xtx;
  }

  [[nodiscard]] int nodes() const { return static_cast<int>(prior_.rows()); }

  double log_score(const JunctionTree& tree) {
    return forms_.log_constant(posterior(), tree) - forms_.log_constant(prior(), tree) -
           n_ * nodes() / 2 * std::log(2 * std::numbers::pi);
  }

  double gain(const Nodes& nodes) {
    const auto rise = [](double df) { return std::lgamma((df + 1) / 2) - std::lgamma(df / 2); };
    while (by_common_.size() + 1 < nodes.size()) {
      const auto common = static_cast<double>(by_common_.size());
      by_common_.push_back(rise(df_ + n_ + common) - rise(df_ + common));
    }
    return by_common_[nodes.size() - 2] + forms_.log_edge_ratio(posterior(), nodes) -
           forms_.log_edge_ratio(prior(), nodes);
  }

  /// Writes an exact draw of K from its posterior on the graph, and the mean of that posterior.
  void draw(const JunctionTree& tree, Matrix& drawn, Matrix& mean, Random& random) {
    forms_.describe(posterior(), tree, mean, drawn, &random);
  }

 private:
  [[nodiscard]] detail::LawView prior() const { return {.df = df_, .inverse_scale = &prior_}; }
  [[nodiscard]] detail::LawView posterior() const {
    return {.df = df_ + n_, .inverse_scale = &posterior_};
  }

  double df_;
  double n_;
  Matrix prior_;
  Matrix posterior_;
  detail::ClosedForms forms_;
  std::vector<double> by_common_;
};

}  // namespace edgewise
