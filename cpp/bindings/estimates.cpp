#include <pybind11/functional.h>

#include <edgewise/estimates/mixing.hpp>
#include <edgewise/estimates/own.hpp>
#include <edgewise/estimates/rest_odds.hpp>
#include <edgewise/estimates/tilting.hpp>
#include <tuple>
#include <utility>

#include "bindings.hpp"

namespace edgewise::bindings {
namespace {

template <class Last, detail::OwnEstimates (*find)(const detail::OwnMoments&, Last)>
std::pair<Vector, Vector> own_of(const Vector& values, const Vector& value_squares,
                                 const Vector& steps, const Vector& step_squares, Last last) {
  detail::OwnEstimates own = find({.values = values,
                                   .value_squares = value_squares,
                                   .steps = steps,
                                   .step_squares = step_squares},
                                  last);
  return {std::move(own.estimates), std::move(own.errors)};
}

}  // namespace

void register_estimates(py::module_& module) {
  using namespace detail;
  const py::call_guard<py::gil_scoped_release> no_gil;

  module.def(
      "mixing_of",
      [](const Matrix& trace) {
        const Mixing found = mixing_of(trace);
        return std::tuple(found.rhat, found.bulk_size, found.tail_size);
      },
      no_gil);
  module.def("chains_agree", &chains_agree);
  module.attr("most_rhat") = most_rhat;
  module.attr("least_effective_size") = least_effective_size;
  module.attr("most_disagreement") = most_disagreement;
  module.attr("least_draws") = least_draws;

  module.def("own_estimates", &own_of<const Vector&, own_estimates>, no_gil);
  module.def("own_correlations", &own_of<double, own_correlations>, no_gil);
  module.def("rest_odds", &rest_odds, no_gil);

  py::class_<Visits>(module, "Visits").def(py::init<double, double, bool>());
  py::class_<Tally>(module, "Tally")
      .def(py::init<Matrix, Vector, Vector, Vector, double, double, double>())
      .def("errors", &Tally::errors, no_gil);

  py::class_<EdgeOdds>(module, "EdgeOdds")
      .def(py::init(&edge_odds))
      .def_readonly("log_odds", &EdgeOdds::log_odds)
      .def_readonly("errors", &EdgeOdds::errors)
      .def_readonly("sides", &EdgeOdds::sides)
      .def_readonly("rough", &EdgeOdds::rough);
  py::class_<Tilting>(module, "Tilting")
      .def(py::init<Matrix, Tilting::Maker, double>())
      .def("refine", &Tilting::refine, no_gil)
      .def_readonly_static("usual_work", &Tilting::usual_work)
      .def_readonly_static("warmup", &Tilting::warmup);
}

}  // namespace edgewise::bindings
