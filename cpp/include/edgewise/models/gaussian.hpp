// Fully observed Gaussian data with mean zero. Data that were centred have n - 1 in place of n.
#pragma once

#include <edgewise/core/linear_algebra.hpp>
#include <edgewise/models/model.hpp>
#include <memory>
#include <utility>

namespace edgewise {

class GaussianModel {
 public:
  static constexpr detail::Hooks<GaussianModel> hooks{};

  explicit GaussianModel(Scatter scatter)
      : scatter_(std::make_shared<const Scatter>(std::move(scatter))) {
    detail::require(scatter_->xtx.allFinite() && detail::is_symmetric(scatter_->xtx),
                    "the scatter must be a finite, symmetric matrix");
  }

  [[nodiscard]] const Scatter& scatter() const { return *scatter_; }

 private:
  std::shared_ptr<const Scatter> scatter_;  // copies share it
};

}  // namespace edgewise
