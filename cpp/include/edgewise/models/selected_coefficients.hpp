// What the two regression models report: the selection, and the coefficients.
#pragma once

#include <cstdint>
#include <edgewise/models/variable_selection.hpp>
#include <utility>

namespace edgewise::detail {

class SelectedCoefficients {
 public:
  /// In the order of the design.
  [[nodiscard]] const Vector& coefficients() const { return coefficients_; }

  void accumulate() {
    selection_.accumulate();
    sums_ += coefficients_;
  }

  void record(ModelDraws& draws, std::uint64_t /*number*/) const {
    const double size = selection_.size();
    append(draws, "selected", &size);
    append(draws, "slopes", coefficients_.data(), coefficients_.size());
  }

  void persist(const Archive& archive) {
    selection_.persist(archive);
    steps_.persist(archive);
    archive.field("sums.slopes", sums_);
  }

 protected:
  SelectedCoefficients(int terms, int coefficients, SelectionPrior prior)
      : selection_(terms, std::move(prior)),
        coefficients_(Vector::Zero(coefficients)),
        sums_(coefficients_) {}

  VariableSelection& selection() { return selection_; }
  [[nodiscard]] const VariableSelection& selection() const { return selection_; }

  /// `noise` has a row for each selected term, with the covariance of its responses.
  void draw_coefficients(const Matrix& noise) {
    coefficients_ = selection_.coefficients(noise).transpose().reshaped();
  }

  /// Counts a step of the kernel that had to be accepted.
  bool count_step(bool accepted) { return steps_.count(accepted); }

 private:
  VariableSelection selection_;
  Vector coefficients_;
  Vector sums_;
  FlipCounts steps_;
};

}  // namespace edgewise::detail
