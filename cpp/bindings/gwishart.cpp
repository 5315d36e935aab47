#include <cstdint>
#include <edgewise/gwishart/completion.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <edgewise/gwishart/sampler.hpp>
#include <tuple>

#include "bindings.hpp"

namespace edgewise::bindings {
namespace {

class SeededSampler {
 public:
  SeededSampler(const GWishart& law, const Adjacency& graph, DrawMethod method, std::uint64_t seed)
      : nodes_(law.nodes()), random_(seed), sampler_(law, to_graph(graph), random_, method) {}

  [[nodiscard]] DrawMethod method() const { return sampler_.method(); }

  /// A column for each draw.
  Matrix draw(Index size) {
    detail::require(size >= 0, "size must not be negative");
    Matrix draws(nodes_ * nodes_, size);
    for (Index k = 0; k < size; ++k) draws.col(k) = sampler_.draw(random_).reshaped();
    return draws;
  }

 private:
  Index nodes_;
  Random random_;
  GWishartSampler sampler_;
};

}  // namespace

void register_gwishart(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> no_gil;

  py::enum_<DrawMethod>(module, "DrawMethod")
      .value("auto", DrawMethod::automatic)
      .value("rejection", DrawMethod::rejection)
      .value("gibbs", DrawMethod::gibbs)
      .value("completion", DrawMethod::completion);

  py::class_<GWishart>(module, "GWishart")
      .def_static("diagonal", &detail::diagonal_law)
      .def(py::init<double, const Matrix&>())
      .def(
          "mode",
          [](const GWishart& law, const Adjacency& graph) { return mode(law, to_graph(graph)); },
          no_gil)
      .def(
          "log_normalizer",
          [](const GWishart& law, const Adjacency& graph, std::uint64_t seed, Index samples) {
            Random random(seed);
            const LogNormalizer result = log_normalizer(law, to_graph(graph), random, samples);
            return std::tuple(result.value, result.standard_error, result.effective_samples);
          },
          no_gil)
      .def(
          "log_unnormalized_density",
          [](const GWishart& law, const Adjacency& graph, const Matrix& precision) {
            return log_unnormalized_density(law, to_graph(graph), precision);
          },
          no_gil);

  py::class_<SeededSampler>(module, "GWishartSampler")
      .def(py::init(
          [](const GWishart& law, const Adjacency& graph, DrawMethod method, std::uint64_t seed) {
            return released([&] { return SeededSampler(law, graph, method, seed); });
          }))
      .def_property_readonly("method", &SeededSampler::method)
      .def("draw", &SeededSampler::draw, no_gil);

  module.def(
      "complete",
      [](const Matrix& covariance, const Adjacency& graph) {
        return complete(covariance, to_graph(graph));
      },
      no_gil);
  module.def(
      "complete_cholesky",
      [](const Matrix& factor, const Adjacency& graph) {
        return complete_cholesky(factor, to_graph(graph));
      },
      no_gil);
}

}  // namespace edgewise::bindings
