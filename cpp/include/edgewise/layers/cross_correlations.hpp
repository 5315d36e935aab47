// The correlations Φ among a person's whitened rows at all the occasions. Each occasion's own block
// is the identity, and the rest has a density in proportion to |Φ|^η, which no rotation within an
// occasion changes.
//
// One variable at a time is regressed on the others. With v its column of Φ, and Ψ the inverse of
// the rest, it has the slopes Ψ v and the residual variance q = 1 - vᵀ Ψ v.
#pragma once

#include <cmath>
#include <edgewise/core/product.hpp>
#include <edgewise/layers/unit_column.hpp>

namespace edgewise::detail {

/// One move of each entry, given the scatter S of the whitened rows. A block has `size` variables.
inline void redraw_cross_correlations(Matrix& correlations, const Scatter& data, Index size,
                                      double power, Random& random) {
  const Index total = correlations.rows();
  const Matrix whole = inverse(correlations);
  Matrix weighed = product(whole, product(data.xtx, whole));  // Φ⁻¹ S Φ⁻¹, or Ψ S Ψ within a column
  UnitColumn column;
  column.reset(correlations);
  for (int a = static_cast<int>(size); a < total; ++a) {
    column.open(a);
    const Matrix& others = column.others();
    const Vector& slopes = column.pulled();
    Vector products = data.xtx.lazyProduct(slopes);
    double squares = slopes.dot(products);  // of the residuals
    products = others.lazyProduct(products).eval();
    const auto add_column = [&](double sign) {
      const double rest = column.rest();
      const Vector lean = sign / rest * (products + squares / (2 * rest) * slopes);
      weighed += lean.lazyProduct(slopes.transpose()) + slopes.lazyProduct(lean.transpose());
    };
    add_column(-1);
    for (int b = 0; b < a / size * size; ++b) {
      const double now = correlations(b, a);
      const auto squares_at = [&](double step) {
        return squares + step * (2 * products(b) + step * weighed(b, b));
      };
      const auto log_density = [&](double value) {
        const double step = value - now;
        const double rest = column.rest() - step * (2 * slopes(b) + step * others(b, b));
        if (rest <= 0) return -infinity;
        return (power - data.n / 2) * std::log(rest) - squares_at(step) / (2 * rest);
      };
      const double width = 2 / std::sqrt((data.n + 4) * others(b, b));
      const double step = slice_step(now, width, log_density, random) - now;
      squares = squares_at(step);
      products += step * weighed.col(b);
      column.change(b, -step);
      correlations(b, a) = correlations(a, b) = now + step;
    }
    add_column(1);
    column.close();
  }
}

}  // namespace edgewise::detail
