// A column whose cells are its latent values.
#pragma once

#include <edgewise/latent/components.hpp>
#include <memory>
#include <utility>

namespace edgewise::detail {

class ObservedMargin final : public Margin {
 public:
  explicit ObservedMargin(Vector cells) : cells_(std::move(cells)) {}

  [[nodiscard]] Vector guesses() const override { return cells_; }
  void update(Column& /*column*/, Random& /*random*/) const override {}
  [[nodiscard]] bool is_latent() const override { return false; }

 private:
  Vector cells_;
};

inline Margins observed_margins(const Matrix& data) {
  Margins margins;
  for (const auto& column : data.colwise())
    margins.push_back(std::make_shared<const ObservedMargin>(column));
  return margins;
}

inline void require_some_of_each_column(const Matrix& data) {
  require(data.size() > 0 && !data.array().isNaN().colwise().all().any(),
          "every column of the data must have a cell that is not missing");
}

}  // namespace edgewise::detail
