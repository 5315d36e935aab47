#include <edgewise/priors/graph_prior.hpp>
#include <edgewise/priors/learned_odds.hpp>
#include <edgewise/priors/learned_scale.hpp>
#include <edgewise/priors/partition.hpp>
#include <edgewise/priors/slab_prior.hpp>
#include <optional>
#include <vector>

#include "bindings.hpp"

namespace edgewise::bindings {

void register_priors(const py::module_& module) {
  py::class_<GraphPrior>(module, "GraphPrior")
      .def_static("bernoulli", py::overload_cast<double>(&GraphPrior::bernoulli))
      .def_static("bernoulli_by_pair", py::overload_cast<const Matrix&>(&GraphPrior::bernoulli))
      .def_static("beta_bernoulli", &GraphPrior::beta_bernoulli)
      .def_static("size_based", &GraphPrior::size_based);

  py::class_<detail::BetaLaw>(module, "BetaLaw")
      .def(py::init<double, double>())
      .def_readonly("a", &detail::BetaLaw::a)
      .def_readonly("b", &detail::BetaLaw::b);
  py::class_<detail::ClusterPrior>(module, "ClusterPrior")
      .def(py::init<detail::BetaLaw, detail::BetaLaw, double>())
      .def("edge_probability", &detail::ClusterPrior::edge_probability);
  py::class_<detail::ScalePrior>(module, "ScalePrior")
      .def(py::init())
      .def(py::init<double, double, double>())
      .def_readonly("level", &detail::ScalePrior::level)
      .def_readonly("spread", &detail::ScalePrior::spread)
      .def_readonly("least", &detail::ScalePrior::least);
  py::class_<detail::SlabLaw>(module, "SlabLaw")
      .def(py::init())
      .def(py::init<double, double, double, double>())
      .def("weakest_strength", &detail::SlabLaw::weakest_strength)
      .def_readonly("least", &detail::SlabLaw::least)
      .def_readonly("concentration", &detail::SlabLaw::concentration);
  py::class_<detail::ScoredPair>(module, "ScoredPair").def(py::init<int, int, double>());
  py::class_<detail::OddsPrior>(module, "OddsPrior")
      .def(py::init<std::optional<detail::BetaLaw>, Matrix, double,
                    std::vector<detail::ScoredPair>>())
      .def_readonly_static("usual_weight_deviation", &detail::OddsPrior::usual_weight_deviation);
  module.attr("usual_slab_df") = detail::usual_slab_df;
  module.attr("usual_hub_spread") = detail::usual_hub_spread;
}

}  // namespace edgewise::bindings
