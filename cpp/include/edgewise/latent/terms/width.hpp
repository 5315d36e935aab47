// The prior of a row of coefficients whose width is learned:
//
//     row ~ Normal(0, g K⁻¹),      g ~ inverse gamma(shape, rate).
//
// It is the same whatever the units of the variables.
#pragma once

#include <cstdint>
#include <edgewise/core/quantities.hpp>
#include <edgewise/core/random.hpp>

namespace edgewise::detail {

struct WidthPrior {
  double shape = 1;
  double rate = 0.05;

  /// Of g, given the row and K times it.
  [[nodiscard]] double draw(const Vector& row, const Vector& weighed, Random& random) const {
    return (rate + row.dot(weighed) / 2) /
           random.gamma(shape + static_cast<double>(row.size()) / 2);
  }
};

/// Records rows of coefficients at every `thin`-th draw, or never if that is zero.
inline void record_loadings(ModelDraws& draws, std::uint64_t number, std::uint64_t thin,
                            const Matrix& rows, const Vector& units) {
  if (thin == 0 || number % thin != 0) return;
  const Matrix by_row = units.cwiseInverse().asDiagonal() * rows.transpose();
  append(draws, "loadings", by_row.data(), by_row.size());
}

}  // namespace edgewise::detail
