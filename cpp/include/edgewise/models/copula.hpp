// The Gaussian copula: each column is an unknown increasing function of a column of Z, whose rows
// are Normal(0, K⁻¹); see latent/margins/ranked.hpp.
#pragma once

#include <algorithm>
#include <edgewise/latent/margins/ranked.hpp>
#include <edgewise/models/preset.hpp>
#include <memory>
#include <utility>

namespace edgewise {

class CopulaModel : public detail::Preset {
 public:
  static constexpr detail::Hooks<CopulaModel> hooks{.start = true,
                                                    .update = true,
                                                    .units = true,
                                                    .accumulate = true,
                                                    .record = true,
                                                    .persist = true};

  /// `data` has a row for each observation, with NaN for a missing cell. `precision_prior` must be
  /// the kernel's. The cells of the columns `fixed` are taken as Z itself: normal scores.
  CopulaModel(const Matrix& data, GWishart precision_prior, const Nodes& fixed = {})
      : Preset(margins_of(data, fixed), std::move(precision_prior), detail::Units::deviation) {}

  [[nodiscard]] const Matrix& latent() const { return rows().values(); }

  /// Results are on the scale of correlations.
  static Vector units(const Precision& precision) {
    return precision.covariance().diagonal().cwiseSqrt();
  }

  /// Gives each column a sorted normal sample, with its ties in random order.
  void start(Random& random) { rows().start(random); }

 private:
  static detail::Margins margins_of(const Matrix& data, const Nodes& fixed) {
    for (const int j : fixed)
      detail::require(j >= 0 && j < data.cols(), "a fixed column must be a column of the data");
    detail::Margins margins;
    for (int j = 0; j < data.cols(); ++j) {
      margins.push_back(std::make_shared<const detail::RankedMargin>(
          data.col(j), std::ranges::find(fixed, j) != fixed.end()));
    }
    return margins;
  }
};

}  // namespace edgewise
