#include <edgewise/priors/graph_prior.hpp>

#include "bindings.hpp"

namespace edgewise::bindings {

void register_priors(const py::module_& module) {
  py::class_<GraphPrior>(module, "GraphPrior")
      .def_static("bernoulli", py::overload_cast<double>(&GraphPrior::bernoulli))
      .def_static("bernoulli_by_pair", py::overload_cast<const Matrix&>(&GraphPrior::bernoulli))
      .def_static("beta_bernoulli", &GraphPrior::beta_bernoulli)
      .def_static("size_based", &GraphPrior::size_based);
}

}  // namespace edgewise::bindings
