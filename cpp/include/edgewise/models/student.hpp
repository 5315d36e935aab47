// Multivariate t rows with cells missing at random, and a flat prior on their mean; see
// latent/terms/tails.hpp.
#pragma once

#include <edgewise/latent/margins/observed.hpp>
#include <edgewise/latent/terms/intercept.hpp>
#include <edgewise/latent/terms/tails.hpp>
#include <edgewise/models/preset.hpp>
#include <optional>
#include <utility>

namespace edgewise {

class StudentModel : public detail::Preset {
 public:
  static constexpr detail::Hooks<StudentModel> hooks{
      .update = true, .accumulate = true, .record = true, .persist = true};

  /// `data` is as for IncompleteGaussianModel, and `precision_prior` must be the kernel's. Without
  /// `tail_df`, ν is learned.
  StudentModel(const Matrix& data, GWishart precision_prior,
               std::optional<double> tail_df = std::nullopt, bool learn_mean = true)
      : Preset(detail::observed_margins(data), std::move(precision_prior)) {
    detail::require_some_of_each_column(data);
    rows().add(detail::Intercept(data.cols(), {.is_learned = learn_mean}));
    rows().add(detail::Tails(data.rows(), tail_df));
    start_at_once();
  }

  [[nodiscard]] const Vector& mean() const { return term<detail::Intercept>(0).mean(); }
  [[nodiscard]] const Vector& weights() const { return term<detail::Tails>(1).weights(); }
  [[nodiscard]] double tail_df() const { return term<detail::Tails>(1).df(); }
};

}  // namespace edgewise
