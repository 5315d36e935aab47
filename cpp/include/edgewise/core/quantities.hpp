// Draws of the quantities that a model or a prior reports, by name.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/types.hpp>
#include <map>
#include <string>
#include <vector>

namespace edgewise {

/// Draws of one quantity: `width` numbers for each, one draw after another.
struct Quantity {
  std::vector<double> values;
  Index width = 1;
};

using ModelDraws = std::map<std::string, Quantity>;

namespace detail {

inline void append(ModelDraws& draws, const std::string& name, const double* values,
                   Index width = 1) {
  Quantity& quantity = draws[name];
  quantity.width = width;
  quantity.values.insert(quantity.values.end(), values, values + width);
}

/// So many coefficients are stored at every so many draws.
inline std::uint64_t coefficient_thin(Index coefficients) {
  constexpr Index most_a_draw = 2000;
  return static_cast<std::uint64_t>(std::max<Index>((coefficients - 1) / most_a_draw + 1, 1));
}

/// Adds the draws of a part, with `name` put before their own names.
inline void append_within(ModelDraws& draws, const std::string& name, const ModelDraws& own) {
  const std::string prefix = name + ".";
  for (const auto& [title, drawn] : own) {
    Quantity& all = draws[prefix + title];
    all.width = drawn.width;
    all.values.insert(all.values.end(), drawn.values.begin(), drawn.values.end());
  }
}

}  // namespace detail

}  // namespace edgewise
