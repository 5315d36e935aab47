#include <cstdint>
#include <edgewise/kernels/collapsed_sweep.hpp>
#include <edgewise/models/coefficient_regression.hpp>
#include <edgewise/models/covariate_regression.hpp>
#include <edgewise/models/spectral_evidence.hpp>
#include <edgewise/priors/decomposable_counts.hpp>
#include <edgewise/search/shotgun.hpp>
#include <optional>
#include <tuple>
#include <vector>

#include "bindings.hpp"
#include "plan.hpp"

namespace edgewise::bindings {
namespace {

template <class M>
std::shared_ptr<AnyChain> collapsed_chain(const M& model, const HyperPrior& prior,
                                          const ChainPlan& plan) {
  return plan.chain(model, CollapsedSweep(plan.graph_prior, prior), DecomposableGraph(plan.start));
}

template <class M, class Design>
std::shared_ptr<AnyChain> regression_chain(const Design& design, const SelectionPrior& selection,
                                           const HyperPrior& prior, const ChainPlan& plan) {
  return collapsed_chain(M(design, selection), prior, plan);
}

std::shared_ptr<AnyChain> spectral_chain(const SpectralEvidence& score, const ChainPlan& plan) {
  return plan.chain(score, DecomposableSweep(plan.graph_prior), DecomposableGraph(plan.start));
}

using PlainClique = std::tuple<Nodes, int, int>;

std::optional<std::vector<PlainClique>> cliques_of(const Graph& graph) {
  const std::optional<JunctionTree> tree = junction_tree(graph);
  if (!tree) return std::nullopt;
  std::vector<PlainClique> cliques;
  for (const auto& [nodes, separator_size, parent] : *tree)
    cliques.emplace_back(nodes, separator_size, parent);
  return cliques;
}

Adjacency legal_flips(const Graph& graph) {
  const DecomposableGraph decomposable(graph);
  return Adjacency::NullaryExpr(graph.nodes(), graph.nodes(), [&](Index i, Index j) {
    return decomposable.can_flip(static_cast<int>(i), static_cast<int>(j));
  });
}

template <class G>
std::vector<std::tuple<Adjacency, double>> shotgun(const Scatter& data, const GWishart& law,
                                                   const ChainPlan& plan, ShotgunOptions options,
                                                   int steps) {
  Shotgun<G> search(data, plan.graph_prior, law, G(plan.start), plan.random, options);
  for (int step = 0; step < steps; ++step) {
    search.step();
    check_signals();
  }
  std::vector<std::tuple<Adjacency, double>> found;
  for (const auto& [graph, score] : search.best()) found.emplace_back(to_adjacency(graph), score);
  return found;
}

void register_regression(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::class_<SelectionPrior>(module, "SelectionPrior").def(py::init<GraphPrior, Nodes, double>());
  py::class_<SharedDesign>(module, "SharedDesign").def(py::init<Scatter, int>());
  py::class_<GeneralDesign>(module, "GeneralDesign").def(py::init<Matrix, int, double>());
  module.def("covariate_chain", &regression_chain<CovariateRegression, SharedDesign>, no_gil);
  module.def("coefficient_chain",
             &regression_chain<CoefficientRegression<SharedDesign>, SharedDesign>, no_gil);
  module.def("coefficient_chain",
             &regression_chain<CoefficientRegression<GeneralDesign>, GeneralDesign>, no_gil);
}

}  // namespace

void register_decomposable(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  module.def("junction_tree", &cliques_of, no_gil);
  module.def("legal_flips", &legal_flips, no_gil);
  module.def("mean_precision", &mean_precision, no_gil);
  module.attr("most_counted_nodes") = most_counted_nodes;
  module.def(
      "log_decomposable_counts",
      [](int nodes, std::uint64_t seed, int threads) {
        return log_decomposable_counts(nodes, seed, threads, check_signals);
      },
      no_gil);

  py::class_<HyperPrior>(module, "HyperPrior")
      .def(py::init<GWishart, std::optional<double>, std::optional<double>, int>());
  module.def("collapsed_chain", &collapsed_chain<AnyModel>, no_gil);
  register_regression(module);

  py::class_<FrequencyBand>(module, "FrequencyBand").def(py::init<Eigen::MatrixXcd, double>());
  py::class_<SpectralEvidence>(module, "SpectralEvidence")
      .def(py::init<std::vector<FrequencyBand>, double>());
  module.def("spectral_chain", &spectral_chain, no_gil);

  py::class_<ShotgunOptions>(module, "ShotgunOptions").def(py::init<int, int, int, int>());
  module.def("exact_shotgun", &shotgun<DecomposableGraph>, no_gil);
  module.def("estimated_shotgun", &shotgun<Graph>, no_gil);
}

}  // namespace edgewise::bindings
