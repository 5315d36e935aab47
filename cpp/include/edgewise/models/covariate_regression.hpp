// Multivariate regression in which each covariate is selected for all responses or for none
// (Armstrong 2005, chapter 6). With the prior B_γ ~ Normal(0, c (X_γᵀX_γ)⁻¹ ⊗ K⁻¹), both B and K
// integrate out. The evidence is (1 + c)^(-p |γ| / 2) times that of the graph for the scatter
//
//     U(γ) = YᵀY - c / (1 + c) · YᵀX_γ (X_γᵀX_γ)⁻¹ X_γᵀY.
#pragma once

#include <edgewise/kernels/collapsed_sweep.hpp>
#include <edgewise/models/designs.hpp>
#include <edgewise/models/selected_coefficients.hpp>
#include <utility>

namespace edgewise {

class CovariateRegression : public detail::SelectedCoefficients {
 public:
  static constexpr detail::Hooks<CovariateRegression> hooks{
      .step = true, .accumulate = true, .record = true, .persist = true};

  CovariateRegression(SharedDesign design, SelectionPrior prior)
      : SelectedCoefficients(design.size() / design.responses(), design.size(), std::move(prior)),
        design_(std::move(design)),
        scatter_{.xtx = design_.yty(), .n = design_.n()} {}

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }

  StepEstimates step(CollapsedSweep& kernel, State<DecomposableGraph>& state, Random& random) {
    Terms terms{.design = &design_,
                .kernel = &kernel,
                .tree = detail::required_junction_tree(state.graph.ordinary()),
                .shrinkage = selection().shrinkage()};
    selection().update(terms, random);
    scatter_ = terms.scatter(selection().projections());
    const StepEstimates estimates = kernel.step(state, scatter_, random);
    const Matrix noise = Matrix::NullaryExpr(selection().size(), design_.responses(),
                                             [&] { return random.normal(); });
    draw_coefficients(noise * detail::cholesky(state.precision.covariance()).transpose());
    return estimates;
  }

 private:
  struct Terms {
    const SharedDesign* design;
    const CollapsedSweep* kernel;
    JunctionTree tree;
    double shrinkage;

    [[nodiscard]] int width() const { return design->responses(); }
    [[nodiscard]] double gram(int a, int b) const { return design->xtx()(a, b); }
    [[nodiscard]] auto cross(int a) const { return design->xty().row(a); }
    [[nodiscard]] Scatter scatter(const Matrix& projections) const {
      return {.xtx = design->yty() - shrinkage * detail::gram(projections), .n = design->n()};
    }
    [[nodiscard]] double log_evidence(const Matrix& projections) const {
      return kernel->evidence(scatter(projections)).log_score(tree);
    }
  };

  SharedDesign design_;
  Scatter scatter_;
};

}  // namespace edgewise
