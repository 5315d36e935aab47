#include <cstdint>
#include <edgewise/estimates/own.hpp>
#include <edgewise/models/functional.hpp>
#include <edgewise/models/gaussian.hpp>
#include <edgewise/spec/model_spec.hpp>
#include <edgewise/spec/unordered.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

using detail::Assembly;
using detail::ModelSpec;
using detail::RowsSpec;

template <Model M, class... Arguments>
AnyModel erased(const Arguments&... arguments) {
  return AnyModel::of(M(arguments...));
}

std::shared_ptr<AnyChain> chain_of(const Assembly& assembly, const ChainPlan& plan) {
  const std::shared_ptr<AnyChain> usual = assembly.chain(plan);
  return usual ? usual : wishart_chain(assembly.model(), assembly.wishart(), plan);
}

std::shared_ptr<AnyChain> chain_of_model(const AnyModel& model, const WishartPlan& wishart,
                                         const ChainPlan& plan) {
  return wishart.slab ? detail::slab_chain(model, wishart, plan)
                      : wishart_chain(model, wishart, plan);
}

void register_rows(const py::module_& module) {
  py::class_<detail::Design>(module, "Design")
      .def(py::init<Matrix, Matrix>())
      .def_readonly("within", &detail::Design::within)
      .def_readonly("between", &detail::Design::between);
  py::class_<detail::DiarySpec>(module, "DiarySpec")
      .def(py::init<int, Vector, Nodes, detail::Design, detail::BetaLaw>())
      .def_readwrite("day_ends", &detail::DiarySpec::day_ends)
      .def_readwrite("groups", &detail::DiarySpec::groups)
      .def_readwrite("curves", &detail::DiarySpec::curves)
      .def_readwrite("is_individual", &detail::DiarySpec::is_individual);

  py::class_<RowsSpec>(module, "RowsSpec")
      .def(py::init())
      .def("reduce",
           [](RowsSpec& set, const std::shared_ptr<Scatter>& scatter) { set.reduced = scatter; })
      .def_readwrite("family", &RowsSpec::family)
      .def_readwrite("values", &RowsSpec::values)
      .def_readwrite("is_centred", &RowsSpec::is_centred)
      .def_readwrite("tail_df", &RowsSpec::tail_df)
      .def_readwrite("continuous", &RowsSpec::continuous)
      .def_readwrite("libraries", &RowsSpec::libraries)
      .def_readwrite("sides", &RowsSpec::sides)
      .def_readwrite("counts", &RowsSpec::counts)
      .def_readwrite("categories", &RowsSpec::categories)
      .def_readonly("contrasts", &RowsSpec::contrasts)
      .def("make_unordered", &detail::make_unordered)
      .def_readwrite("log_depths", &RowsSpec::log_depths)
      .def_readwrite("are_zeros_by_row", &RowsSpec::are_zeros_by_row)
      .def_readwrite("upper", &RowsSpec::upper)
      .def_readwrite("covariates", &RowsSpec::covariates)
      .def_readwrite("slopes", &RowsSpec::slopes)
      .def_readwrite("factors", &RowsSpec::factors)
      .def_readwrite("diary", &RowsSpec::diary)
      .def_readwrite("persons", &RowsSpec::persons);
}

}  // namespace

void register_models(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::class_<Scatter, std::shared_ptr<Scatter>>(module, "Scatter")
      .def(py::init<Matrix, double>())
      .def_readonly("n", &Scatter::n)
      .def_readonly("xtx", &Scatter::xtx);
  py::class_<CurveSet>(module, "CurveSet").def(py::init<Matrix, Matrix>());
  py::class_<Curves>(module, "Curves").def(py::init<std::vector<CurveSet>, double, double>());
  py::class_<FunctionalPrior>(module, "FunctionalPrior")
      .def(py::init<Vector, Vector, double, double>());
  register_rows(module);

  py::class_<AnyModel>(module, "Model")
      .def_static("gaussian", &erased<GaussianModel, Scatter>, no_gil)
      .def_static("functional", &erased<FunctionalModel, Curves, FunctionalPrior, std::uint64_t>,
                  no_gil)
      .def_static(
          "of_rows", [](const RowsSpec& set) { return AnyModel::of(detail::assembled(set)); },
          no_gil);

  py::class_<detail::DifferencePrior>(module, "DifferencePrior")
      .def(py::init<int, double, double, double>())
      .def("chance_of_any", &detail::DifferencePrior::chance_of_any);
  py::class_<WishartPlan>(module, "WishartPlan")
      .def(py::init<GWishart, std::optional<detail::ScalePrior>, KernelOptions, std::vector<Nodes>,
                    std::optional<detail::SlabLaw>>());
  py::class_<ModelSpec>(module, "ModelSpec")
      .def(py::init<std::vector<RowsSpec>, WishartPlan, std::optional<GraphPrior>,
                    std::optional<detail::DifferencePrior>>());
  py::class_<Assembly>(module, "Assembly")
      .def(py::init<const ModelSpec&, std::uint64_t>(), no_gil)
      .def("chain", &chain_of, no_gil);

  module.def("wishart_chain", &chain_of_model, no_gil);
  module.def("weighted_chain", &weighted_chain, no_gil);
  module.def("effective_counts", &detail::effective_counts);
  module.def("level_contrasts", &detail::level_contrasts);
  module.def("own_strength", &detail::own_strength);
  module.def("needs_pins", &detail::needs_pins);
  module.def("coefficient_thin", &detail::coefficient_thin);
}

}  // namespace edgewise::bindings
