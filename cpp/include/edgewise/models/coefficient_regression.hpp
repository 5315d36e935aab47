// Multivariate regression in which each coefficient is selected or not (Armstrong 2005, chapter 5):
//
//     y_t ~ Normal(x_t β, K⁻¹),      β_γ ~ Normal(0, c A⁻¹),      A = Σ x_tᵀ K x_t on the selection
//     γ.
//
// The prior of β depends on K, which the thesis leaves out when it updates K. Its exponent adds the
// scatter of the fitted values, over c, to U. Its factor |A|^½ is near |K|^(|γ| / 2p), which adds
// to n. What is left of that factor accepts or rejects the kernel's step, which must be reversible.
#pragma once

#include <cstdint>
#include <edgewise/kernels/collapsed_sweep.hpp>
#include <edgewise/models/designs.hpp>
#include <edgewise/models/variable_selection.hpp>
#include <utility>

namespace edgewise {

template <class Design>
class CoefficientRegression {
 public:
  CoefficientRegression(Design design, SelectionPrior prior)
      : terms_{std::move(design), 0},
        selection_(terms_.design.size(), std::move(prior)),
        coefficients_(Vector::Zero(terms_.design.size())),
        coefficient_sums_(coefficients_) {
    terms_.shrinkage = selection_.shrinkage();
    refresh_scatter();
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }
  [[nodiscard]] const Vector& coefficients() const { return coefficients_; }

  /// Selects as if K were the identity, so that the first graph is not that of the raw responses.
  void start(Random& random) {
    const int p = terms_.design.responses();
    for (int pass = 0; pass < 3; ++pass) update_coefficients(Matrix::Identity(p, p), random);
  }

  StepInfo step(CollapsedSweep& kernel, State<DecomposableGraph>& state, Random& random) {
    update_coefficients(state.precision.matrix(), random);
    const double before = log_remainder(state.precision);
    CollapsedSweep moved_kernel = kernel;
    State<DecomposableGraph> moved = state;
    moved_kernel.step(moved, scatter_, random);
    if (steps_.count(detail::accepts(log_remainder(moved.precision) - before, random))) {
      kernel = std::move(moved_kernel);
      state = std::move(moved);
    } else {
      kernel.forget_step();
    }
    return {};
  }

  void accumulate() {
    selection_.accumulate();
    coefficient_sums_ += coefficients_;
  }

  void record(ModelDraws& draws, std::uint64_t /*number*/) const {
    const double size = selection_.size();
    detail::append(draws, "selected", &size);
    detail::append(draws, "slopes", coefficients_.data(), coefficients_.size());
  }

  void persist(const detail::Archive& archive) {
    selection_.persist(archive);
    steps_.persist(archive);
    archive.field("sums.slopes", coefficient_sums_);
  }

 private:
  struct Terms {
    Design design;
    double shrinkage;

    static int width() { return 1; }
    [[nodiscard]] double gram(int a, int b) const { return design.gram(a, b); }
    [[nodiscard]] Eigen::Matrix<double, 1, 1> cross(int a) const {
      return Eigen::Matrix<double, 1, 1>(design.cross(a));
    }
    [[nodiscard]] double log_evidence(const Matrix& projections) const {
      return shrinkage * projections.squaredNorm() / 2;
    }
  };

  [[nodiscard]] double extra_rows() const {
    return static_cast<double>(selection_.size()) / terms_.design.responses();
  }

  void update_coefficients(const Matrix& precision, Random& random) {
    detail::require(precision.rows() == terms_.design.responses(),
                    "K must have a row for each response");
    terms_.design.weigh(precision);
    selection_.update(terms_, random);
    coefficients_ = selection_.coefficients(
        Matrix::NullaryExpr(selection_.size(), 1, [&] { return random.normal(); }));
    refresh_scatter();
  }

  void refresh_scatter() {
    scatter_ = {.xtx = terms_.design.scatter(coefficients_, 1 / selection_.scale()),
                .n = terms_.design.n() + extra_rows()};
  }

  double log_remainder(const Precision& precision) {
    terms_.design.weigh(precision.matrix());
    selection_.open(terms_);
    return selection_.log_root() - extra_rows() * precision.log_determinant() / 2;
  }

  Terms terms_;
  detail::VariableSelection selection_;
  Vector coefficients_;
  Vector coefficient_sums_;
  Scatter scatter_;
  detail::FlipCounts steps_;
};

}  // namespace edgewise
