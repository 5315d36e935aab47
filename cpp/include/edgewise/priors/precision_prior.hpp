// What the priors on K have in common. Each has the factor
//
//     |K|^((b - 2) / 2) exp(-tr(S D S K) / 2)
//
// for a diagonal S that may be learned, so that a column of K is normal given the rest. A
// likelihood may know only the prior's density when K is rescaled.
#pragma once

#include <cmath>
#include <edgewise/core/quantities.hpp>
#include <edgewise/core/slice.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <span>
#include <utility>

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

/// The precision matrices of one network, from which their prior learns.
struct Matrices {
  std::span<const Precision> each;
  /// In the rows of each variable, off the diagonal; a shared one counts once.
  Vector free_entries;
};

class Slab;
class ContrastPrior;

class PrecisionPrior {
 public:
  virtual ~PrecisionPrior() = default;

  /// b and D.
  [[nodiscard]] const GWishart& base() const { return base_; }
  /// The diagonal of S, or empty for the identity.
  [[nodiscard]] const Vector& roots() const { return roots_; }

  /// Column j of S D S, which with b gives the law of that column of K.
  [[nodiscard]] Vector inverse_scale(Index j) const {
    if (base_.is_diagonal()) return own_scale(j) * Vector::Unit(base_.nodes(), j);
    if (roots_.size() == 0) return base_.inverse_scale().col(j);
    return base_.inverse_scale().col(j).cwiseProduct(roots_ * roots_(j));
  }

  /// Its entry on the diagonal.
  [[nodiscard]] double own_scale(Index j) const {
    return diagonal_of(base_)(j) * (roots_.size() == 0 ? 1 : roots_(j) * roots_(j));
  }

  /// By which S multiplies the odds of an edge.
  [[nodiscard]] double edge_factor(int i, int j) const {
    return roots_.size() == 0 ? 1 : roots_(i) * roots_(j);
  }

  /// The law of each edge's entry, if the prior has that further factor.
  [[nodiscard]] virtual const Slab* slab() const { return nullptr; }
  virtual Slab* change_slab() { return nullptr; }

  /// The law of the entries that belong to unordered nodes, and so not to the slab.
  [[nodiscard]] virtual const ContrastPrior* contrasts() const { return nullptr; }
  virtual ContrastPrior* change_contrasts() { return nullptr; }

  /// The law of a factor of row and column j, once the others have been multiplied by `factors`.
  /// Like the next, it includes the Jacobian.
  [[nodiscard]] virtual ScaleLaw of_variable(const Matrix& precision, int j,
                                             const Vector& factors) const = 0;

  /// Of one factor of every row and column.
  [[nodiscard]] virtual ScaleLaw of_all(const Matrix& precision) const = 0;

  /// Is told when K has been rescaled by factors from those laws.
  virtual void rescale(const Vector& /*factors*/) {}

  [[nodiscard]] virtual bool is_learned() const = 0;
  virtual void update(const Matrices& seen, Random& random) = 0;
  virtual void persist(const Archive& archive) = 0;

  virtual void record(ModelDraws& draws) const {
    if (!is_learned()) return;
    const Vector diagonal = diagonal_of(base_).cwiseProduct(roots_.cwiseAbs2());
    append(draws, "inverse_scale", diagonal.data(), diagonal.size());
  }

 protected:
  PrecisionPrior(GWishart base, Vector roots) : base_(std::move(base)), roots_(std::move(roots)) {}

  Vector& change_roots() { return roots_; }

 private:
  GWishart base_;
  Vector roots_;
};

}  // namespace edgewise::detail
