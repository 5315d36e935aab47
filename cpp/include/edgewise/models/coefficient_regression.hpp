// Multivariate regression in which each coefficient is selected or not (Armstrong 2005, chapter 5):
//
//     y_t ~ Normal(x_t β, K⁻¹),      β_γ ~ Normal(0, c A⁻¹),      A = Σ x_tᵀ K x_t on the selection
//     γ.
//
// The prior of β depends on K, which the thesis leaves out when it updates K. Its exponent adds the
// scatter of the fitted values, over c, to U. Its factor |A|^½ is near |K|^(|γ| / 2p), which adds
// to n. What is left of that factor accepts or rejects the kernel's step, which must be reversible.
#pragma once

#include <edgewise/kernels/collapsed_sweep.hpp>
#include <edgewise/models/designs.hpp>
#include <edgewise/models/selected_coefficients.hpp>
#include <utility>

namespace edgewise {

template <class Design>
class CoefficientRegression : public detail::SelectedCoefficients {
 public:
  static constexpr detail::Hooks<CoefficientRegression> hooks{
      .start = true, .step = true, .accumulate = true, .record = true, .persist = true};

  CoefficientRegression(Design design, SelectionPrior prior)
      : SelectedCoefficients(design.size(), design.size(), std::move(prior)),
        terms_{std::move(design), selection().shrinkage()} {
    refresh_scatter();
  }

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }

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
    if (count_step(detail::accepts(log_remainder(moved.precision) - before, random))) {
      kernel = std::move(moved_kernel);
      state = std::move(moved);
    } else {
      kernel.forget_step();
    }
    return {};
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
    return static_cast<double>(selection().size()) / terms_.design.responses();
  }

  void update_coefficients(const Matrix& precision, Random& random) {
    detail::require(precision.rows() == terms_.design.responses(),
                    "K must have a row for each response");
    terms_.design.weigh(precision);
    selection().update(terms_, random);
    draw_coefficients(Matrix::NullaryExpr(selection().size(), 1, [&] { return random.normal(); }));
    refresh_scatter();
  }

  void refresh_scatter() {
    scatter_ = {.xtx = terms_.design.scatter(coefficients(), 1 / selection().scale()),
                .n = terms_.design.n() + extra_rows()};
  }

  double log_remainder(const Precision& precision) {
    terms_.design.weigh(precision.matrix());
    selection().open(terms_);
    return selection().log_root() - extra_rows() * precision.log_determinant() / 2;
  }

  Terms terms_;
  Scatter scatter_;
};

}  // namespace edgewise
