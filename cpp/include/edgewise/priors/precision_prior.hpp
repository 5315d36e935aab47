// All that a likelihood may know of the prior on K: its density when K is rescaled.
#pragma once

#include <cmath>
#include <edgewise/core/slice.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <span>

namespace edgewise::detail {

/// The law of a factor s, under which log s has the log density
///
///     power · log s - square · s² / 2 - linear · s - inverse_square / (2 s²).
struct ScaleLaw {
  double power = 0;
  double square = 0;
  double linear = 0;
  double inverse_square = 0;

  void add(const ScaleLaw& other) {
    power += other.power;
    square += other.square;
    linear += other.linear;
    inverse_square += other.inverse_square;
  }

  /// A normal parameter that s multiplies or divides, given its square in units of its prior.
  void add_normal(double own_square, bool is_multiplied) {
    power += is_multiplied ? 1 : -1;
    (is_multiplied ? square : inverse_square) += own_square;
  }

  [[nodiscard]] double log_density(double log_factor) const {
    const double s = std::exp(log_factor);
    return power * log_factor - s * (square * s / 2 + linear) - inverse_square / (2 * s * s);
  }

  /// A move from s = 1 that keeps the law. The χ² proposal is exact if nothing is linear.
  [[nodiscard]] double draw(Random& random) const {
    if (inverse_square > 0 || power <= 0)
      return std::exp(slice_step(0, 0.5, [&](double t) { return log_density(t); }, random));
    const double factor = std::sqrt(random.chi_squared(power) / square);
    return accepts((1 - factor) * linear, random) ? factor : 1;
  }
};

/// Both laws include the Jacobian of the entries of K that are not zero.
class PrecisionPrior {
 public:
  virtual ~PrecisionPrior() = default;

  /// Of a factor of row and column j, once the others have been multiplied by `factors`.
  [[nodiscard]] virtual ScaleLaw of_variable(const Matrix& precision, int j,
                                             const Vector& factors) const = 0;

  /// Of one factor of every row and column.
  [[nodiscard]] virtual ScaleLaw of_all(const Matrix& precision) const = 0;
};

/// The precision matrices of one network, from which their prior learns.
struct Matrices {
  std::span<const Precision> each;
  Vector
      free_entries;  ///< in the rows of each variable, off the diagonal; a shared one counts once
};

}  // namespace edgewise::detail
