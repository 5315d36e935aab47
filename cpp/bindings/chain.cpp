#include <cstdint>
#include <edgewise/kernels/birth_death.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/gaussian.hpp>
#include <string>
#include <variant>
#include <vector>

#include "any_chain.hpp"
#include "bindings.hpp"

namespace edgewise::bindings {
namespace {

template <class T>
py::array to_array(const std::vector<T>& values) {
  return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::dict advance(AnyChain& chain, std::uint64_t iterations) {
  const Draws draws = released([&] { return chain.advance(iterations); });
  py::dict arrays;
  arrays["weight"] = to_array(draws.weight);
  arrays["size"] = to_array(draws.size);
  arrays["log_likelihood"] = to_array(draws.log_likelihood);
  arrays["graph"] = to_array(draws.graph);
  arrays["diagonal"] = to_array(draws.diagonal);
  arrays["edge_values"] = to_array(draws.edge_values);
  return arrays;
}

py::dict save(const AnyChain& chain) {
  py::dict arrays;
  for (const auto& [name, field] : released([&] { return chain.save(); })) {
    arrays[py::str(name)] = std::visit([](const auto& values) { return to_array(values); }, field);
  }
  return arrays;
}

template <class T>
bool read_field(py::handle value, Snapshot::mapped_type& field) {
  if (!py::isinstance<py::array_t<T>>(value)) return false;
  const auto array = value.cast<py::array_t<T, py::array::c_style>>();
  field = std::vector<T>(array.data(), array.data() + array.size());
  return true;
}

void restore(AnyChain& chain, const py::dict& arrays) {
  Snapshot snapshot;
  for (const auto& [name, value] : arrays) {
    auto& field = snapshot[name.cast<std::string>()];
    detail::require(read_field<double>(value, field) || read_field<std::uint64_t>(value, field) ||
                        read_field<std::uint8_t>(value, field),
                    "a field of the saved state has an unknown type");
  }
  released([&] { chain.restore(snapshot); });
}

/// All of a chain but its model.
struct ChainPlan {
  std::string kernel;
  GraphPrior graph_prior;
  GWishart precision_prior;
  KernelOptions kernel_options;
  Graph start;
  Random random;
  ChainOptions options;
};

template <class K, Model M>
std::unique_ptr<AnyChain> chain_with(M model, const ChainPlan& plan) {
  K kernel(plan.graph_prior, plan.precision_prior, plan.kernel_options);
  return hold(Chain(std::move(model), std::move(kernel), plan.start, plan.random, plan.options));
}

template <Model M>
std::unique_ptr<AnyChain> make_chain(M model, const ChainPlan& plan) {
  if (plan.kernel == "sweep") return chain_with<NodeSweep<>>(std::move(model), plan);
  if (plan.kernel == "birth-death") return chain_with<BirthDeath<>>(std::move(model), plan);
  throw InputError("unknown kernel '" + plan.kernel + "'");
}

}  // namespace

void register_chain(py::module_& module) {
  using py::literals::operator""_a;

  py::enum_<RatioMode>(module, "RatioMode")
      .value("exchange", RatioMode::exchange)
      .value("calibrated", RatioMode::calibrated)
      .value("closed-form", RatioMode::closed_form);

  py::class_<KernelOptions>(module, "KernelOptions")
      .def(py::init<RatioMode, int>(), "ratio"_a, "threads"_a);

  py::class_<ChainOptions>(module, "ChainOptions")
      .def(py::init<std::uint64_t, std::uint64_t, std::uint64_t>(), "warmup"_a, "thin"_a,
           "block_length"_a);

  py::class_<Random>(module, "Random")
      .def(py::init<std::uint64_t, std::uint64_t>(), "seed"_a, "stream"_a);

  py::class_<Graph>(module, "Graph").def(py::init(&to_graph));

  py::class_<ChainPlan>(module, "ChainPlan")
      .def(py::init<std::string, GraphPrior, GWishart, KernelOptions, Graph, Random,
                    ChainOptions>());

  py::class_<AnyChain>(module, "Chain")
      .def("advance", &advance)
      .def("save", &save)
      .def("restore", &restore)
      .def_property_readonly("iteration", &AnyChain::iteration);

  module.def("gaussian_chain", [](const Matrix& xtx, double n, const ChainPlan& plan) {
    return released([&] { return make_chain(GaussianModel({.xtx = xtx, .n = n}), plan); });
  });
}

}  // namespace edgewise::bindings
