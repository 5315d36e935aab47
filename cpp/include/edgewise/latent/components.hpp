// The two kinds of component of latent rows: a margin for each column, and terms of the rows.
#pragma once

#include <cstdint>
#include <edgewise/core/copied.hpp>
#include <edgewise/latent/shifts.hpp>
#include <memory>
#include <span>
#include <vector>

namespace edgewise::detail {

/// Ties what was seen of a column to its latent values. It holds data alone, and chains share it.
class Margin {
 public:
  virtual ~Margin() = default;

  /// Latent values that agree with the data, with NaN for a cell that was not seen. Such cells are
  /// drawn by the rows.
  [[nodiscard]] virtual Vector guesses() const = 0;

  /// A move of the other cells that keeps their law, given what was seen.
  virtual void update(Column& column, Random& random) const = 0;

  /// False if `update` has nothing to do.
  [[nodiscard]] virtual bool is_latent() const { return true; }

  /// Whether the data stay as likely when the values are shifted, or multiplied by any s > 0.
  [[nodiscard]] virtual bool is_scale_free() const { return false; }

  /// May replace the guesses by a random start.
  virtual void start(double* /*values*/, Random& /*random*/) const {}

  /// The number of cut points that `update` writes.
  [[nodiscard]] virtual int cuts() const { return 0; }

  /// The share of the updates in which it is asked to reflect.
  [[nodiscard]] virtual double reflections() const { return 0.9; }
};

using Margins = std::vector<std::shared_ptr<const Margin>>;

class RowTerm;

/// A term of one population, and the precision matrix of its rows.
struct Peer {
  RowTerm* term;
  const Matrix* precision;
};

/// A part of the rows' means, lags or weights, with its parameters. Each chain has a copy.
class RowTerm {
 public:
  virtual ~RowTerm() = default;

  /// Finds first values, from what the terms before it have left.
  virtual void start(Residuals& /*rows*/, Random& /*random*/) {}

  /// Sets its part of the rows, at the start of each iteration.
  virtual void apply(Residuals& rows) const = 0;

  /// Redraws its parameters, and makes the same change in the rows.
  virtual void update(Residuals& rows, Random& random) = 0;

  virtual void persist(const Archive& archive) = 0;

  /// Changes the scatter that the kernel sees, and is shown the K that came of it.
  virtual void condition(Scatter& /*scatter*/) const {}
  virtual void follow(const Precision& /*precision*/, Random& /*random*/) {}

  /// With populations: redraws what this term has in common in all of them. It is asked of the
  /// first.
  virtual void pool(std::span<const Peer> /*all*/, Random& /*random*/) {}

  /// Adds what its prior says of dividing variable j by s, as `rescale` does. With false, no
  /// variable is rescaled, which is right but slower for columns that leave their scale open.
  virtual bool weigh_scale(int /*j*/, ScaleLaw& /*law*/) const { return false; }
  virtual void rescale(int /*j*/, double /*factor*/) {}

  /// Adds what it gives to the variance of each variable, beside K⁻¹.
  virtual void add_variances(Vector& /*variances*/) const {}

  /// Variable j is reported in `units(j)`. What terms record under one name is put side by side.
  virtual void accumulate(const Vector& /*units*/) {}
  virtual void record(ModelDraws& /*draws*/, std::uint64_t /*number*/,
                      const Vector& /*units*/) const {}
};

using AnyTerm = Copied<RowTerm>;

}  // namespace edgewise::detail
