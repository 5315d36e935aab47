// A number c_t that is added to some columns of row t, its *library*: the log depth of counts or
// shares. If it is learned under a flat prior, only the ratios within the library count, and it is
// the sparsity of K that tells c from the rest.
#pragma once

#include <cmath>
#include <edgewise/latent/components.hpp>
#include <string>
#include <utility>

namespace edgewise::detail {

struct Library {
  Vector members;  ///< 1 for each of its columns, and else 0
  int number = 0;
};

class Depth final : public RowTerm {
 public:
  static Depth given(Library library, Vector logs) {
    require(logs.allFinite(), "the depths must be positive and finite");
    return {std::move(library), std::move(logs), false, 0};
  }

  /// `precision` is that of a normal prior about zero; 0 is flat.
  static Depth learned(Library library, Index rows, double precision = 0) {
    return {std::move(library), Vector::Zero(rows), true, precision};
  }

  void start(Residuals& rows, Random& /*random*/) override {
    require(logs_.size() == rows.rows(), "there must be a depth for each row");
    if (!is_learned_) return;
    logs_ = product(rows.deviations(), library_.members) / library_.members.sum();
    logs_.array() -= logs_.mean();
  }

  void apply(Residuals& rows) const override { add(logs_, rows); }

  void update(Residuals& rows, Random& random) override {
    if (!is_learned_) return;
    rows.integrate_factors();
    const Vector before = logs_;
    Column& law = rows.along(-library_.members, logs_.data());
    for (Index row = 0; row < law.size(); ++row) {
      const double total = positive(law.precision(row) + precision_);
      law.set(row, law.mean(row) * law.precision(row) / total + random.normal() / std::sqrt(total));
    }
    add(logs_ - before, rows);
  }

  void persist(const Archive& archive) override {
    const std::string suffix = library_.number == 0 ? "" : std::to_string(library_.number);
    if (is_learned_) archive.field("depths" + suffix, logs_);
  }

 private:
  void add(const Vector& logs, Residuals& rows) const {
    rows.add_to_means(logs, library_.members.transpose());
  }

  Depth(Library library, Vector logs, bool is_learned, double precision)
      : library_(std::move(library)),
        logs_(std::move(logs)),
        is_learned_(is_learned),
        precision_(precision) {}

  Library library_;
  Vector logs_;
  bool is_learned_;
  double precision_;
};

}  // namespace edgewise::detail
