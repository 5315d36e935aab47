// The evidence of a graph and of those one edge away from it, for Gaussian data.
#pragma once

#include <cmath>
#include <cstdint>
#include <edgewise/graph/decomposable_graph.hpp>
#include <edgewise/graph/packing.hpp>
#include <edgewise/gwishart/normalizer.hpp>
#include <edgewise/kernels/gaussian_evidence.hpp>
#include <map>
#include <numbers>
#include <string>
#include <vector>

namespace edgewise::detail {

/// The exact evidence of the graphs next to a decomposable one.
class ExactNeighbours {
 public:
  using graph_type = DecomposableGraph;
  ExactNeighbours(const GWishart& prior, const Scatter& data) : evidence_(prior, data) {}

  double log_score(const graph_type& graph) {
    return evidence_.log_score(required_junction_tree(graph.ordinary()));
  }

  double flipped(const graph_type& graph, double log_score, int i, int j) {
    graph.common_neighbours(i, j, nodes_);
    nodes_.insert(nodes_.end(), {i, j});
    return log_score + (graph.has_link(i, j) ? -1 : 1) * evidence_.gain(nodes_);
  }

 private:
  GaussianEvidence evidence_;
  Nodes nodes_;
};

/// The evidence of any graph, by importance sampling. The seed is fixed, so a graph always gets the
/// same estimate, and the errors of similar graphs are alike.
class EstimatedNeighbours {
 public:
  using graph_type = Graph;
  EstimatedNeighbours(const GWishart& prior, const Scatter& data)
      : n_(data.n),
        prior_(prior),
        posterior_(prior.df() + data.n, prior.inverse_scale() + data.xtx) {}

  double log_score(const Graph& graph) {
    std::vector<std::uint8_t> bytes;
    append_packed(graph, bytes);
    const std::string key(bytes.begin(), bytes.end());
    if (const auto found = memory_.find(key); found != memory_.end()) return found->second;
    if (memory_.size() > 200'000) memory_.clear();
    Random random(0);
    const double above = log_normalizer(posterior_, graph, random, samples).value;
    return memory_[key] = above - log_normalizer(prior_, graph, random, samples).value -
                          n_ * graph.nodes() / 2 * std::log(2 * std::numbers::pi);
  }

  double flipped(Graph graph, double /*log_score*/, int i, int j) {
    graph.flip(i, j);
    return log_score(graph);
  }

 private:
  static constexpr Index samples = 1000;

  double n_;
  GWishart prior_;
  GWishart posterior_;
  std::map<std::string, double> memory_;
};

}  // namespace edgewise::detail
