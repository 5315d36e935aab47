// Gaussian rows with cells missing at random. The cells and the mean, which has a flat prior, are
// drawn within the chain. Complete rows are reduced to their sums once, and cost nothing after.
#pragma once

#include <edgewise/latent/margins/observed.hpp>
#include <edgewise/latent/terms/intercept.hpp>
#include <edgewise/models/preset.hpp>

namespace edgewise {

class IncompleteGaussianModel : public detail::Preset {
 public:
  static constexpr detail::Hooks<IncompleteGaussianModel> hooks{
      .update = true, .accumulate = true, .record = true, .persist = true};

  /// `data` has a row for each observation, with NaN for a missing cell, and should be roughly
  /// centred. Unless `learn_mean`, the mean is zero. `show_rows` keeps the complete rows as they
  /// are.
  explicit IncompleteGaussianModel(const Matrix& data, bool learn_mean = true,
                                   bool show_rows = false)
      : Preset(detail::observed_margins(show_rows ? data : detail::rows_that_are(false, data))) {
    detail::require_some_of_each_column(data);
    rows().add(detail::Intercept(data.cols(), {.is_learned = learn_mean},
                                 show_rows ? Matrix() : detail::rows_that_are(true, data)));
    start_at_once();
  }

  [[nodiscard]] const Vector& mean() const { return term<detail::Intercept>(0).mean(); }

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): no model is held by its base
  void update(const Precision& precision, Random& random) {
    Preset::update(const_cast<Precision&>(precision), random);  // NOLINT: it has no prior
  }
};

}  // namespace edgewise
