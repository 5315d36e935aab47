// Conditional independence between whole stationary series (Tank, Foti and Fox 2015).
//
// Under Whittle's approximation the Fourier coefficients are independent and complex normal, with
// the spectral density as their covariance. That is taken as constant within each band of
// frequencies, and given a hyper complex inverse Wishart prior with δ degrees of freedom and the
// identity as its scale. For a band whose n periodograms sum to P, a complete set of a nodes has
// the evidence π^(-na) h(δ + n, I + P) / h(δ, I), where
//
//     h(ν, D) = |D|^-(ν + a - 1) Π over l < a of π^l Γ(ν + l).
#pragma once

#include <cmath>
#include <complex>
#include <edgewise/gwishart/hyper_inverse_wishart.hpp>
#include <edgewise/kernels/score.hpp>
#include <memory>
#include <numbers>
#include <utility>
#include <vector>

namespace edgewise {

struct FrequencyBand {
  Eigen::MatrixXcd periodogram;  ///< summed over the band, in units in which a series has power 1
  double frequencies = 0;
};

/// A CliqueScore. Its copies share the data.
class SpectralEvidence {
 public:
  explicit SpectralEvidence(std::vector<FrequencyBand> bands, double df = 1) : df_(df) {
    detail::require(df > 0 && std::isfinite(df), "df must be positive and finite");
    detail::require(!bands.empty(), "there must be a band of frequencies");
    nodes_ = static_cast<int>(bands.front().periodogram.rows());
    for (auto& [periodogram, frequencies] : bands) {
      detail::require(
          periodogram.rows() == nodes_ && periodogram.cols() == nodes_ && frequencies >= 0,
          "the periodograms must be square and of one size, with counts that are not negative");
      periodogram.diagonal().array() += 1;
    }
    bands_ = std::make_shared<const std::vector<FrequencyBand>>(std::move(bands));
  }

  [[nodiscard]] int nodes() const { return nodes_; }

  double log_score(const JunctionTree& tree) {
    double total = 0;
    for (const auto& [scale, n] : *bands_) {
      total -= n * nodes_ * std::log(std::numbers::pi);
      for (const Clique& clique : tree) {
        factor_.factor(scale, clique.nodes);
        total += detail::log_scale_terms(factor_, clique, df_ + n);
        for (int a = clique.separator_size; a < detail::count(clique.nodes); ++a) {
          total += std::lgamma(df_ + n + a) - std::lgamma(df_ + a);
        }
      }
    }
    return total;
  }

  double gain(const Nodes& nodes) {
    const double df = df_ + detail::count(nodes) - 2;
    double total = 0;
    for (const auto& [scale, n] : *bands_) {
      factor_.factor(scale, nodes);
      const auto [variances, unexplained] = factor_.last_pair();
      total += std::log((df + n) / df / variances) - (df + n + 1) * std::log(unexplained);
    }
    return total;
  }

 private:
  double df_;
  int nodes_ = 0;
  std::shared_ptr<const std::vector<FrequencyBand>> bands_;  // with the identity added
  detail::CliqueFactor<std::complex<double>> factor_;
};

}  // namespace edgewise
