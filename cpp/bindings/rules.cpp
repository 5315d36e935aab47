// The rules of `fit`, and what it works out from the data before a run.
#include <pybind11/functional.h>

#include <edgewise/spec/advice.hpp>
#include <edgewise/spec/common_scale.hpp>
#include <edgewise/spec/conflicts.hpp>
#include <edgewise/spec/factor_counts.hpp>
#include <edgewise/spec/schedule.hpp>
#include <edgewise/spec/work.hpp>
#include <string>

#include "bindings.hpp"

namespace edgewise::bindings {
namespace {

using namespace detail;

void register_rough(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  module.def("rough_rows", &rough_rows, no_gil);
  module.def("rough_scatter", &rough_scatter, no_gil);
  module.def("rough_variances", &rough_variances, no_gil);
  module.def("rough_deviations", &rough_deviations, no_gil);
  module.def("is_determined", &is_determined, no_gil);
  module.def("robust_deviation", &robust_deviation, no_gil);
  module.def("slope_prior_for", &slope_prior_for, no_gil);
  module.def("are_zeros_by_row", &are_zeros_by_row, no_gil);
  module.def("factor_count", &factor_count, no_gil);
  module.def("factor_count_of_rows", &factor_count_of_rows, no_gil);
  module.def("most_factors", &most_factors);
  module.def("rows_with_scatter", &rows_with_scatter, no_gil);
  module.def("expected_scatter", &expected_scatter, no_gil);
  module.def("residual_deviations", &residual_deviations, no_gil);
  module.def("common_units", &common_units, no_gil);
  module.def("split_design", &split_design, no_gil);
  module.def("stretches", [](const Vector& gaps, int lags) {
    const Stretches found = stretches(gaps, lags);
    return std::pair(found.places, found.follows);
  });
  module.attr("most_skipped") = most_skipped;
}

void register_division(py::module_& module) {
  py::class_<Ranges>(module, "Ranges")
      .def_readonly("groups", &Ranges::groups)
      .def_readonly("curves", &Ranges::curves)
      .def_readonly("ranks", &Ranges::ranks)
      .def_readonly("spline", &Ranges::spline);
  module.def("moderator_ranges", &moderator_ranges);
  module.def("moderator_curves", &moderator_curves);
  module.def("usual_ranges", &usual_ranges);
  py::class_<LayerDesign>(module, "LayerDesign")
      .def_readonly("contrasts", &LayerDesign::contrasts)
      .def("shares", &LayerDesign::shares)
      .def("weakest_difference", &LayerDesign::weakest_difference);
  module.def("design_of_members", &design_of_members);
  module.def("design_of_diary", &design_of_diary);
  module.def("suits_individuals", &suits_individuals);
  module.def("suits_day_means", &suits_day_means);
  py::class_<Obstacle>(module, "Obstacle")
      .def_readonly("subject", &Obstacle::subject)
      .def_readonly("column", &Obstacle::column);
  module.def("against_individuals", &against_individuals);
  py::class_<DifferenceAdvice>(module, "DifferenceAdvice")
      .def_readonly("none", &DifferenceAdvice::none)
      .def_readonly("share", &DifferenceAdvice::share);
  module.def("advised_differences", &advised_differences);
  module.attr("most_paired") = most_paired;
  module.def("against_layers", &against_layers);
  module.attr("scale_deviation") = DifferenceLaw().scale_deviation;
}

void register_advice(py::module_& module) {
  py::class_<Moves>(module, "Moves").def(py::init<int, std::string, bool, bool>());
  module.def("kernel_work", &kernel_work);
  module.def("model_work", &model_work);
  module.def("patience", &patience);

  py::class_<Lengths>(module, "Lengths")
      .def_readonly("chains", &Lengths::chains)
      .def_readonly("warmup", &Lengths::warmup)
      .def_readonly("draws", &Lengths::draws)
      .def_readonly("thin", &Lengths::thin)
      .def_readonly("most_work", &Lengths::most_work)
      .def_readonly("most_draws", &Lengths::most_draws);
  module.def("advised_lengths", &advised_lengths);
  module.def("most_work", &most_work);
  module.def("next_round", &next_round);
  module.def("shows_its_approach", &shows_its_approach);
  module.def("warmup_with", &warmup_with);
  module.def("first_approach", &first_approach);
  module.def("next_approach", &next_approach);
  module.def("chains_have_met", &chains_have_met);
  module.def("estimates_agree", &estimates_agree);
  module.def("block_length_for", &block_length_for);
  module.def("is_wide", &is_wide);
  module.attr("usual_degree") = usual_degree;
  module.def("is_continuous", &is_continuous);
  module.def("usual_thin", &usual_thin);
  module.def("takes_the_exchange", &takes_the_exchange);
  module.def("needs_more_chains", &needs_more_chains);
  module.def("takes_the_joint_sweep", &takes_the_joint_sweep);
  module.def("against_the_slab", &against_the_slab);
  module.def("has_few_rows", &has_few_rows);
  py::class_<GraphAdvice>(module, "GraphAdvice")
      .def_readonly("density", &GraphAdvice::density)
      .def_readonly("has_hubs", &GraphAdvice::has_hubs);
  module.def("advised_graph", &advised_graph);
  module.def("starts_apart", &starts_apart);
  module.def("start_densities", &start_densities);
  module.def("between_prior", &between_prior);
  module.attr("usual_work") = usual_work;
  module.attr("usual_error") = usual_error;
  module.attr("usual_warmup") = usual_warmup;
  module.def("least_calibration", &least_calibration);
}

}  // namespace

void register_rules(py::module_& module) {
  register_rough(module);
  register_division(module);
  register_advice(module);
  module.def("way_forward", &way_forward);
  py::list table;
  for (const auto& [first, second, way] : conflicts)
    table.append(py::make_tuple(first, second, way));
  module.attr("conflicts") = table;
}

}  // namespace edgewise::bindings
