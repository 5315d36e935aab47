#include <edgewise/kernels/score_add_remove.hpp>
#include <edgewise/kernels/score_birth_death.hpp>
#include <edgewise/kernels/score_sweep.hpp>
#include <edgewise/models/categorical_score.hpp>
#include <edgewise/models/gaussian_score.hpp>
#include <edgewise/search/hill_climb.hpp>
#include <functional>
#include <memory>
#include <tuple>

#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

struct AnyNodeScore {
  template <NodeScore S>
  static AnyNodeScore of(const S& score) {
    return {.size = score.nodes(), .gains = std::bind_front(&S::gains, score)};
  }

  [[nodiscard]] int nodes() const { return size; }

  int size;
  std::function<double(int, const Nodes&, double*)> gains;
};

std::shared_ptr<AnyChain> score_chain(const AnyNodeScore& score, const ChainPlan& plan) {
  const auto with = [&](auto kernel) { return plan.chain(score, std::move(kernel), plan.start); };
  if (plan.kernel == "sweep") return with(detail::ListingSweep(plan.graph_prior, plan.lists_pairs));
  if (plan.kernel == "birth-death") return with(ScoreBirthDeath(plan.graph_prior));
  detail::require(plan.kernel == "add-remove", "there is no such kernel for a score");
  return with(ScoreAddRemove(plan.graph_prior, plan.jump.add_probability));
}

std::tuple<Adjacency, double> climb(AnyNodeScore score, const GraphPrior& prior, bool both_ends) {
  const auto [graph, log_score] = hill_climb(
      score, prior, both_ends ? EdgeRule::both_ends : EdgeRule::either_end, check_signals);
  return {to_adjacency(graph), log_score + detail::log_prior(prior, graph)};
}

}  // namespace

void register_scores(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::class_<AnyNodeScore>(module, "NodeScore")
      .def_static(
          "gaussian",
          [](Matrix xtx, double n) {
            return AnyNodeScore::of(GaussianScore({.xtx = std::move(xtx), .n = n}));
          },
          no_gil)
      .def_static(
          "categorical",
          [](const Eigen::MatrixXi& levels, double alpha) {
            return AnyNodeScore::of(CategoricalScore(levels, alpha));
          },
          no_gil);
  module.def("score_chain", &score_chain, no_gil);
  module.def("hill_climb", &climb, no_gil);
}

}  // namespace edgewise::bindings
