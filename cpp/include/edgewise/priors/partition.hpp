// A partition of the nodes of a graph, scored by the stochastic block model with an unknown number
// of clusters (Geng, Bhattacharya and Pati 2019).
//
// There are 1 + Poisson(rate) clusters, whose shares are uniform on the simplex. A partition into t
// sets of the sizes n_a then has the probability V(t) Π n_a! (Miller and Harrison 2018), where
//
//     V(t) = Σ_k P(k) k! (k - 1)! / ((k - t)! (k + p - 1)!).
//
// Each pair of clusters has an edge probability with a beta prior, which is integrated out.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/graph/graph.hpp>
#include <vector>

namespace edgewise::detail {

struct BetaLaw {
  double a;
  double b;

  [[nodiscard]] double mean() const { return a / (a + b); }

  /// Of the probability that so many particular pairs, of `pairs`, are the edges.
  [[nodiscard]] double log_mass(double edges, double pairs) const {
    return std::lgamma(a + edges) + std::lgamma(b + pairs - edges) - std::lgamma(a + b + pairs);
  }
};

struct ClusterPrior {
  BetaLaw within{.a = 1, .b = 1};
  BetaLaw between{.a = 1, .b = 4};
  double rate = 1;

  /// Of k clusters with uniform shares, two nodes are in the same with 2 / (k + 1).
  [[nodiscard]] double edge_probability() const {
    const double mean = std::max(rate, 1e-4);  // below which the next line is all rounding
    const double together = 2 * (mean + std::expm1(-mean)) / (mean * mean);
    return together * within.mean() + (1 - together) * between.mean();
  }

  /// log V(t), for t from 0 to one more than `nodes`, up to a constant.
  [[nodiscard]] Vector log_weights(int nodes) const {
    Vector weights(nodes + 2);
    Vector terms(60 + 3 * static_cast<Index>(rate));
    for (int t = 1; t < weights.size(); ++t) {
      for (Index more = 0; more < terms.size(); ++more) {
        const auto k = static_cast<double>(t + more);
        terms(more) = k * std::log(rate) + std::lgamma(k + 1) - std::lgamma(k - t + 1) -
                      std::lgamma(k + nodes);
      }
      weights(t) = terms.maxCoeff() + std::log((terms.array() - terms.maxCoeff()).exp().sum());
    }
    weights(0) = weights(1);
    return weights;
  }
};

/// Nodes may be in no cluster, and then count for nothing. Clusters may be empty.
class Partition {
 public:
  Partition(const Graph& graph, const ClusterPrior& prior, const Vector& log_weights)
      : graph_(&graph), prior_(&prior), log_weights_(&log_weights), labels_(graph.nodes(), -1) {}

  [[nodiscard]] int label(int node) const { return labels_[node]; }
  [[nodiscard]] int slots() const { return count(sizes_); }
  [[nodiscard]] int size(int cluster) const { return sizes_[cluster]; }
  [[nodiscard]] int occupied() const {
    return slots() - static_cast<int>(std::ranges::count(sizes_, 0));
  }
  [[nodiscard]] double edges(int a, int b) const { return edges_[a][b]; }
  [[nodiscard]] double pairs(int a, int b) const {
    return a == b ? size(a) * (size(a) - 1.0) / 2 : static_cast<double>(size(a)) * size(b);
  }
  [[nodiscard]] const BetaLaw& law(int a, int b) const {
    return a == b ? prior_->within : prior_->between;
  }

  int empty_cluster() {
    const auto found = static_cast<int>(std::ranges::find(sizes_, 0) - sizes_.begin());
    if (found == slots()) grow();
    return found;
  }

  void put(int node, int cluster) {
    while (cluster >= slots()) grow();
    tally(node, cluster, 1);
    labels_[node] = cluster;
  }

  void take(int node) {
    const int cluster = labels_[node];
    labels_[node] = -1;
    tally(node, cluster, -1);
  }

  /// What the log score would gain if a node that is in no cluster joined this one.
  [[nodiscard]] double gain(int node, int cluster) {
    links_.assign(slots(), 0);
    for (const int other : graph_->neighbours(node)) {
      if (labels_[other] >= 0) ++links_[labels_[other]];
    }
    double total = std::log(size(cluster) + 1.0);
    if (size(cluster) == 0) total += (*log_weights_)(occupied() + 1) - (*log_weights_)(occupied());
    for (int b = 0; b < slots(); ++b) {
      if (size(b) == 0) continue;
      const double had = edges(cluster, b);
      total += law(cluster, b).log_mass(had + links_[b], pairs(cluster, b) + size(b)) -
               law(cluster, b).log_mass(had, pairs(cluster, b));
    }
    return total;
  }

  [[nodiscard]] double log_score() const {
    double total = (*log_weights_)(occupied());
    for (int a = 0; a < slots(); ++a) {
      total += std::lgamma(size(a) + 1.0);
      for (int b = 0; b <= a; ++b)
        total += law(a, b).log_mass(edges(a, b), pairs(a, b)) - law(a, b).log_mass(0, 0);
    }
    return total;
  }

 private:
  void grow() {
    sizes_.push_back(0);
    edges_.resize(slots());
    for (Nodes& row : edges_) row.resize(slots());
  }

  void tally(int node, int cluster, int change) {
    sizes_[cluster] += change;
    for (const int other : graph_->neighbours(node)) {
      const int b = labels_[other];
      if (b >= 0) edges_[b][cluster] = edges_[cluster][b] += change;
    }
  }

  const Graph* graph_;
  const ClusterPrior* prior_;
  const Vector* log_weights_;
  Nodes labels_;
  Nodes sizes_;
  std::vector<Nodes> edges_;
  Nodes links_;
};

}  // namespace edgewise::detail
