// A number c_t that is added to every column of row t: the log depth of a row of counts or shares.
// If it is learned under a flat prior, only the ratios within a row count, and it is the sparsity
// of K that tells c from the rest.
#pragma once

#include <cmath>
#include <edgewise/latent/components.hpp>
#include <utility>

namespace edgewise::detail {

class Depth final : public RowTerm {
 public:
  static Depth given(Vector logs) {
    require(logs.allFinite(), "the depths must be positive and finite");
    return {std::move(logs), false, 0};
  }

  /// `precision` is that of a normal prior about zero; 0 is flat.
  static Depth learned(Index rows, double precision = 0) {
    return {Vector::Zero(rows), true, precision};
  }

  void start(Residuals& rows, Random& /*random*/) override {
    require(logs_.size() == rows.rows(), "there must be a depth for each row");
    if (!is_learned_) return;
    logs_ = rows.deviations().rowwise().mean();
    logs_.array() -= logs_.mean();
  }

  void apply(Residuals& rows) const override { add(logs_, rows); }

  void update(Residuals& rows, Random& random) override {
    if (!is_learned_) return;
    rows.integrate_factors();
    const Vector before = logs_;
    Column& law = rows.along(-Vector::Ones(rows.columns()), logs_.data());
    for (Index row = 0; row < law.size(); ++row) {
      const double total = positive(law.precision(row) + precision_);
      law.set(row, law.mean(row) * law.precision(row) / total + random.normal() / std::sqrt(total));
    }
    add(logs_ - before, rows);
  }

  void persist(const Archive& archive) override {
    if (is_learned_) archive.field("depths", logs_);
  }

 private:
  static void add(const Vector& logs, Residuals& rows) {
    rows.add_to_means(logs, Matrix::Ones(1, rows.columns()));
  }

  Depth(Vector logs, bool is_learned, double precision)
      : logs_(std::move(logs)), is_learned_(is_learned), precision_(precision) {}

  Vector logs_;
  bool is_learned_;
  double precision_;
};

}  // namespace edgewise::detail
