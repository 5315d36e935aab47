// A batch of stored draws.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/graph/packing.hpp>
#include <edgewise/kernels/kernel.hpp>
#include <edgewise/models/model.hpp>
#include <numbers>
#include <string>
#include <vector>

namespace edgewise {

/// Each array holds the draws one after another. Pairs are in the order of the upper triangle read
/// row by row: (0, 1), (0, 2), ..., (1, 2), ... A model that only scores graphs has no K, and its
/// log score stands in `log_likelihood`.
struct Draws {
  std::vector<double> weight;
  std::vector<std::uint64_t> size;  ///< the number of edges
  std::vector<double> log_likelihood;
  std::vector<std::uint8_t> graph;  ///< a bit for each pair, highest first, padded to whole bytes
  std::vector<double> diagonal;     ///< the p diagonal entries of K
  std::vector<double> edge_values;  ///< the entries of K on the edges
  ModelDraws model;                 ///< those of the model's latent variables
};

namespace detail {

inline void append_graph(Draws& draws, const Graph& graph, double weight) {
  draws.weight.push_back(weight);
  draws.size.push_back(static_cast<std::uint64_t>(graph.edge_count()));
  append_packed(graph, draws.graph);
}

/// Variable j is measured in `units(j)`.
inline void append_entries(Draws& draws, const Graph& graph, const Matrix& matrix,
                           const Vector& units) {
  for_each_edge(graph, [&](int i, int j) {
    draws.edge_values.push_back(matrix(j, i) * units(i) * units(j));
  });
  for (int i = 0; i < graph.nodes(); ++i)
    draws.diagonal.push_back(matrix(i, i) * units(i) * units(i));
}

inline double log_likelihood_of(const Graph& graph, const Precision& precision, const Vector& units,
                                const Scatter& data) {
  const Matrix& matrix = precision.matrix();
  double trace = matrix.diagonal().dot(data.xtx.diagonal());
  for_each_edge(graph, [&](int i, int j) { trace += 2 * matrix(j, i) * data.xtx(j, i); });
  double constant = graph.nodes() * std::log(2 * std::numbers::pi);
  for (int i = 0; i < graph.nodes(); ++i) constant -= 2 * std::log(units(i));
  return (data.n * (precision.log_determinant() - constant) - trace) / 2;
}

inline void append_precision(Draws& draws, const Graph& graph, const Precision& precision,
                             const Vector& units, const Scatter& data) {
  append_entries(draws, graph, precision.matrix(), units);
  draws.log_likelihood.push_back(log_likelihood_of(graph, precision, units, data));
}

/// One draw of a further graph that has no K.
inline void append_bare_graph(ModelDraws& draws, const std::string& name, const Graph& graph) {
  std::vector<std::uint8_t> packed;
  append_packed(graph, packed);
  const std::vector<double> bytes(packed.begin(), packed.end());
  const auto size = static_cast<double>(graph.edge_count());
  append(draws, name + ".graph", bytes.data(), std::ssize(bytes));
  append(draws, name + ".size", &size);
}

/// One draw of a further graph, as quantities of the model.
inline void append_further(ModelDraws& draws, const std::string& name, const Draws& one) {
  ModelDraws own = one.model;
  own["graph"] = {.values = {one.graph.begin(), one.graph.end()}, .width = std::ssize(one.graph)};
  own["size"].values = {static_cast<double>(one.size.front())};
  own["log_likelihood"].values = one.log_likelihood;
  own["diagonal"] = {.values = one.diagonal, .width = std::ssize(one.diagonal)};
  own["edge_values"].values = one.edge_values;
  append_within(draws, name, own);
}

}  // namespace detail
}  // namespace edgewise
