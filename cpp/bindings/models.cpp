#include <cstdint>
#include <edgewise/models/cells.hpp>
#include <edgewise/models/clusters.hpp>
#include <edgewise/models/copula.hpp>
#include <edgewise/models/factors.hpp>
#include <edgewise/models/functional.hpp>
#include <edgewise/models/gaussian.hpp>
#include <edgewise/models/incomplete_gaussian.hpp>
#include <edgewise/models/learned_scale.hpp>
#include <edgewise/models/shifted_rows.hpp>
#include <edgewise/models/student.hpp>
#include <edgewise/populations/model.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

template <Model M, class... Arguments>
Parts erased(const Arguments&... arguments) {
  return Parts::of(M(arguments...));
}

template <class Cells>
Parts shifted(const Cells& cells, Matrix latent, Vector depths, bool learns_depths) {
  return Parts::of(detail::ShiftedRows<Cells>(cells, std::move(latent), std::move(depths),
                                              {.learns_depths = learns_depths}));
}

void add_factors(Parts& parts, const Matrix& covariates, int hidden, std::uint64_t thin,
                 Matrix rows) {
  const auto nodes = static_cast<int>(parts.scatter().xtx.rows());
  parts.add("factors",
            detail::Factors(covariates, nodes, {.hidden = hidden, .thin = thin}, std::move(rows)));
}

void add_scale(Parts& parts, double level, double spread, double least) {
  const auto nodes = static_cast<int>(parts.scatter().xtx.rows());
  parts.add("scale",
            detail::LearnedScale(nodes, {.level = level, .spread = spread, .least = least}));
}

void add_clusters(Parts& parts, const detail::ClusterPrior& prior) {
  parts.add("clusters", detail::Clusters(static_cast<int>(parts.scatter().xtx.rows()), prior));
}

std::unique_ptr<AnyChain> populations_chain(const std::vector<Parts>& models, const Parts& common,
                                            const GWishart& law,
                                            const detail::DifferencePrior& differences,
                                            bool is_pinned, const ChainPlan& plan) {
  const auto count = static_cast<int>(models.size());
  detail::PopulationSweep kernel(plan.graph_prior, law, differences, count);
  if (is_pinned) kernel.pin(Matrix::Ones(law.nodes(), count));
  return plan.chain(detail::Populations(models, common, plan.options.block_length),
                    std::move(kernel), plan.start);
}

}  // namespace

void register_models(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::class_<Scatter>(module, "Scatter").def(py::init<Matrix, double>());
  py::class_<CurveSet>(module, "CurveSet").def(py::init<Matrix, Matrix>());
  py::class_<Curves>(module, "Curves").def(py::init<std::vector<CurveSet>, double, double>());
  py::class_<FunctionalPrior>(module, "FunctionalPrior")
      .def(py::init<Vector, Vector, double, double>());

  py::class_<detail::PoissonCells>(module, "PoissonCells").def(py::init<Matrix>());
  py::class_<detail::BoundedCells>(module, "BoundedCells").def(py::init<Matrix, Matrix>());

  py::class_<Parts>(module, "Model")
      .def_static("gaussian", &erased<GaussianModel, Scatter>, no_gil)
      .def_static("incomplete", &erased<IncompleteGaussianModel, Matrix, bool, bool>, no_gil)
      .def_static("student", &erased<StudentModel, Matrix, GWishart, std::optional<double>, bool>,
                  no_gil)
      .def_static("copula", &erased<CopulaModel, Matrix, GWishart, Nodes>, no_gil)
      .def_static("functional", &erased<FunctionalModel, Curves, FunctionalPrior, std::uint64_t>,
                  no_gil)
      .def_static("shifted", &shifted<detail::PoissonCells>, no_gil)
      .def_static("shifted", &shifted<detail::BoundedCells>, no_gil)
      .def("add_factors", &add_factors, no_gil)
      .def("add_scale", &add_scale)
      .def("add_clusters", &add_clusters);

  py::class_<detail::BetaLaw>(module, "BetaLaw").def(py::init<double, double>());
  py::class_<detail::ClusterPrior>(module, "ClusterPrior")
      .def(py::init<detail::BetaLaw, detail::BetaLaw, double>());
  py::class_<detail::DifferencePrior>(module, "DifferencePrior")
      .def(py::init<int, double, double, double>());

  py::class_<WishartPlan>(module, "WishartPlan")
      .def(py::init<GWishart, KernelOptions, std::vector<Nodes>>());
  module.def("wishart_chain", &wishart_chain, no_gil);
  module.def("weighted_chain", &weighted_chain, no_gil);
  module.def("populations_chain", &populations_chain, no_gil);
}

}  // namespace edgewise::bindings
