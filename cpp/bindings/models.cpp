#include <concepts>
#include <cstdint>
#include <edgewise/edgewise.hpp>
#include <memory>
#include <vector>

#include "any_chain.hpp"
#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

template <Model M, GraphType G>
std::unique_ptr<AnyChain> chain_on(const M& model, const G& start, const ChainPlan& plan) {
  const auto with = [&](auto kernel) {
    return hold(Chain(model, std::move(kernel), start, plan.random, plan.options));
  };
  const auto& [name, graphs, law, options, jump] = plan.kernel;
  if constexpr (EdgeGraphType<G>) {
    if (name == "sweep") return with(NodeSweep<G>(graphs, law, options));
    if (name == "birth-death") return with(BirthDeath<G>(graphs, law, options));
    if (name == "fixed-graph") return with(FixedGraph<G>(law, options.threads));
  } else {
    if (name == "sweep") return with(BlockSweep<G>(graphs, law, options));
  }
  if (name == "add-remove") return with(AddRemove<G>(graphs, law, options, jump));
  if (name == "reversible-jump") return with(ReversibleJump<G>(graphs, law, options, jump));
  if (name == "double-reversible-jump") return with(DoubleReversibleJump<G>(graphs, law, jump));
  throw InputError("there is no kernel '" + name + "' for this type of graph");
}

template <Model M>
std::unique_ptr<AnyChain> make_chain(const M& model, const ChainPlan& plan) {
  if (plan.groups.empty()) return chain_on(model, plan.start, plan);
  BlockGraph start(plan.groups);
  start.assign(plan.start);
  return chain_on(model, start, plan);
}

}  // namespace

void register_models(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::class_<GaussianModel>(module, "GaussianModel").def(py::init([](const Matrix& xtx, double n) {
    return GaussianModel({.xtx = xtx, .n = n});
  }));
  module.def("make_chain", &make_chain<GaussianModel>, no_gil);

  py::class_<CurveSet>(module, "CurveSet").def(py::init<Matrix, Matrix>());
  py::class_<Curves>(module, "Curves").def(py::init<std::vector<CurveSet>, double, double>());
  py::class_<FunctionalPrior>(module, "FunctionalPrior")
      .def(py::init<Vector, Vector, double, double>());
  py::class_<FunctionalModel>(module, "FunctionalModel")
      .def(py::init<Curves, FunctionalPrior, std::uint64_t>());
  module.def("make_chain", &make_chain<FunctionalModel>, no_gil);
}

}  // namespace edgewise::bindings
