// Draws of the quantities that a model or a prior reports, by name.
#pragma once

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
