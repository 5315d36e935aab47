// What the files of the Python module share.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <edgewise/graph/graph.hpp>

namespace edgewise::bindings {

namespace py = pybind11;

void register_chain(const py::module_& module);
void register_decomposable(py::module_& module);
void register_estimates(py::module_& module);
void register_gwishart(py::module_& module);
void register_models(py::module_& module);
void register_priors(const py::module_& module);
void register_rules(py::module_& module);
void register_scores(py::module_& module);

using Adjacency = Eigen::Matrix<bool, Eigen::Dynamic, Eigen::Dynamic>;

inline Graph to_graph(const Adjacency& adjacency) {
  detail::require(adjacency.rows() == adjacency.cols(), "an adjacency matrix must be square");
  Graph graph(static_cast<int>(adjacency.rows()));
  for (int j = 0; j < graph.nodes(); ++j) {
    for (int i = 0; i < j; ++i) graph.set_edge(i, j, adjacency(i, j));
  }
  return graph;
}

inline Adjacency to_adjacency(const Graph& graph) {
  Adjacency adjacency = Adjacency::Zero(graph.nodes(), graph.nodes());
  detail::for_each_edge(graph, [&](int i, int j) { adjacency(i, j) = adjacency(j, i) = true; });
  return adjacency;
}

/// Lets Ctrl-C end a long call that has released the GIL.
inline void check_signals() {
  const py::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

/// Calls `work` with the GIL released.
template <class Work>
auto released(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

}  // namespace edgewise::bindings
