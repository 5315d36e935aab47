// Multivariate regression in which each covariate is selected for all responses or for none
// (Armstrong 2005, chapter 6). With the prior B_γ ~ Normal(0, c (X_γᵀX_γ)⁻¹ ⊗ K⁻¹), both B and K
// integrate out. The evidence is (1 + c)^(-p |γ| / 2) times that of the graph for the scatter
//
//     U(γ) = YᵀY - c / (1 + c) · YᵀX_γ (X_γᵀX_γ)⁻¹ X_γᵀY.
#pragma once

#include <cstdint>
#include <edgewise/kernels/collapsed_sweep.hpp>
#include <edgewise/models/designs.hpp>
#include <edgewise/models/variable_selection.hpp>
#include <utility>

namespace edgewise {

class CovariateRegression {
 public:
  CovariateRegression(SharedDesign design, SelectionPrior prior)
      : design_(std::move(design)),
        selection_(static_cast<int>(design_.xtx().rows()), std::move(prior)),
        coefficients_(Matrix::Zero(design_.responses(), design_.xtx().rows())),
        coefficient_sums_(coefficients_),
        scatter_{.xtx = design_.yty(), .n = design_.n()} {}

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }

  /// A row for each response and a column for each covariate.
  [[nodiscard]] const Matrix& coefficients() const { return coefficients_; }

  StepEstimates step(CollapsedSweep& kernel, State<DecomposableGraph>& state, Random& random) {
    Terms terms{.design = &design_,
                .kernel = &kernel,
                .tree = detail::required_junction_tree(state.graph.ordinary()),
                .shrinkage = selection_.shrinkage()};
    selection_.update(terms, random);
    scatter_ = terms.scatter(selection_.projections());
    const StepEstimates estimates = kernel.step(state, scatter_, random);
    const Matrix noise = Matrix::NullaryExpr(selection_.size(), design_.responses(),
                                             [&] { return random.normal(); });
    coefficients_ =
        selection_.coefficients(noise * detail::cholesky(state.precision.covariance()).transpose())
            .transpose();
    return estimates;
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
    archive.field("sums.slopes", coefficient_sums_);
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
  detail::VariableSelection selection_;
  Matrix coefficients_;
  Matrix coefficient_sums_;
  Scatter scatter_;
};

}  // namespace edgewise
