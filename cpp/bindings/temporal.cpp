#include <cstdint>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/temporal/model.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

Parts temporal(const Matrix& data, const detail::Schedule& schedule, bool is_ranked, double a,
               double b, std::optional<detail::ScalePrior> scale, std::uint64_t thin,
               const ChainPlan& plan) {
  detail::TemporalOptions options{.is_ranked = is_ranked,
                                  .between_scale = scale,
                                  .thin = thin,
                                  .block_length = plan.options.block_length};
  options.cross.a = a;
  options.cross.b = b;
  return Parts::of(detail::TemporalModel(data, schedule, options));
}

std::unique_ptr<AnyChain> subjects_chain(const GraphPrior& between, const Parts& model,
                                         const WishartPlan& wishart, const ChainPlan& plan) {
  const auto kernel = [&](const GraphPrior& prior) {
    return NodeSweep<Graph>(prior, wishart.precision_prior, wishart.options);
  };
  return hold(Chain<Parts, NodeSweep<Graph>>(
      model, kernel(plan.graph_prior), plan.start, plan.random, plan.options,
      {{.name = "between", .kernel = kernel(between), .start = plan.start}}));
}

}  // namespace

void register_temporal(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::class_<detail::Schedule>(module, "Schedule")
      .def(py::init<int, Vector, Nodes, Matrix, Matrix>());
  py::class_<detail::ScalePrior>(module, "ScalePrior").def(py::init<double, double, double>());
  module.def("temporal_model", &temporal, no_gil);
  module.def("subjects_chain", &subjects_chain, no_gil);
}

}  // namespace edgewise::bindings
