// A mean μ_s for the rows of each subject. Its residual is Normal(0, K_b⁻¹), for the K_b of the
// chain's second graph.
#pragma once

#include <edgewise/latent/components.hpp>
#include <utility>

namespace edgewise::detail {

class Subjects final : public RowTerm {
 public:
  /// The rows of subject s end before ends[s]. No lag may reach from one subject to the next.
  Subjects(Nodes ends, Index nodes)
      : ends_(std::move(ends)), means_(Matrix::Zero(count(ends_), nodes)) {
    require_stretches(ends_);
  }

  void start(Residuals& rows, Random& /*random*/) override {
    require(ends_.back() == rows.rows(), "the subjects do not fit the rows");
    const Matrix& left = rows.deviations();
    for (int s = 0, first = 0; s < means_.rows(); first = ends_[s++]) {
      // Toward the mean of all, by one row.
      const auto own = left.middleRows(first, ends_[s] - first);
      means_.row(s) = own.colwise().sum() / static_cast<double>(own.rows() + 1);
    }
    const Vector centre = left.colwise().mean();
    for (int s = 0, first = 0; s < means_.rows(); first = ends_[s++])
      means_.row(s) += centre.transpose() / (ends_[s] - first + 1);
  }

  void apply(Residuals& rows) const override {
    shift_stretches(rows, ends_, means_);
    rows.change_spread(means_.rows()) += means_;
  }

  void update(Residuals& rows, Random& random) override {
    rows.integrate_factors();
    Matrix& spread = rows.change_spread(means_.rows());
    Matrix changes(means_.rows(), means_.cols());
    for_each_stretch(rows, ends_, [&](int s, CanonicalNormal& law) {
      law.precision += rows.between();
      law.pull -= rows.between() * spread.row(s).transpose();
      changes.row(s) = law.draw(random).transpose();
    });
    means_ += changes;
    spread += changes;
    shift_stretches(rows, ends_, changes);
  }

  bool weigh_scale(int /*j*/, ScaleLaw& /*law*/) const override { return true; }
  void rescale(int j, double factor) override { means_.col(j) /= factor; }
  void persist(const Archive& archive) override { archive.field("means", means_); }

 private:
  Nodes ends_;
  Matrix means_;
};

}  // namespace edgewise::detail
