// Learning clusters of nodes, under the prior of priors/partition.hpp.
//
// Given the graph, each node's cluster is drawn anew, and clusters are split and merged by
// sequential allocation (Dahl and Newcomb 2022). The probabilities of edges within and between the
// clusters are then drawn, and become the kernel's graph prior until the next update.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/core/quantities.hpp>
#include <edgewise/core/random.hpp>
#include <edgewise/priors/graph_prior.hpp>
#include <edgewise/priors/partition.hpp>
#include <utility>

namespace edgewise::detail {

class Clusters {
 public:
  Clusters(int nodes, ClusterPrior prior) : prior_(prior), labels_(Vector::Zero(nodes)) {
    require(nodes >= 2 && prior.rate > 0 && prior.rate <= 1000 &&
                std::min({prior.within.a, prior.within.b, prior.between.a, prior.between.b}) > 0,
            "clusters need two nodes, and a prior whose numbers are positive");
    log_weights_ = prior.log_weights(nodes);
  }

  /// Chains start apart: from one cluster to eight.
  void start(Random& random) {
    const int clusters = 1 + random.below(std::min(8, static_cast<int>(labels_.size())));
    for (double& label : labels_) label = random.below(clusters);
  }

  /// The graph prior that holds until the next update.
  GraphPrior update(const Graph& graph, Random& random) {
    const int p = graph.nodes();
    require(p == labels_.size(), "the clusters and the graph differ in size");
    Partition partition(graph, prior_, log_weights_);
    for (int node = 0; node < p; ++node) partition.put(node, static_cast<int>(labels_(node)));
    for (int turn = 0; turn < 4; ++turn) split_or_merge(partition, graph, random);
    for (int node = 0; node < p; ++node) move(partition, node, random);
    // Numbered as they first appear, so that equal partitions have equal labels.
    Nodes numbers(partition.slots(), -1);
    int next = 0;
    for (int node = 0; node < p; ++node) {
      int& number = numbers[partition.label(node)];
      if (number < 0) number = next++;
      labels_(node) = number;
    }
    return drawn_prior(partition, random);
  }

  void record(ModelDraws& draws) const {
    const double clusters = labels_.maxCoeff() + 1;
    append(draws, "clusters", &clusters);
    append(draws, "cluster_labels", labels_.data(), labels_.size());
  }

  void persist(const Archive& archive) {
    archive.field("labels", labels_);
    require((labels_.array() >= 0 && labels_.array() < static_cast<double>(labels_.size())).all(),
            "the saved labels of the clusters are out of range");
  }

 private:
  static void move(Partition& partition, int node, Random& random) {
    partition.take(node);
    const int fresh = partition.empty_cluster();
    int best = fresh;
    double most = -infinity;
    for (int cluster = 0; cluster < partition.slots(); ++cluster) {
      if (partition.size(cluster) == 0 && cluster != fresh) continue;
      // The largest of the log weights plus Gumbel noise is a draw by those weights.
      const double value = partition.gain(node, cluster) - std::log(random.exponential());
      if (value <= most) continue;
      most = value;
      best = cluster;
    }
    partition.put(node, best);
  }

  // The other members of the clusters of i and j, the nearest to them first: those say the most.
  static Nodes companions(const Partition& partition, const Graph& graph, int i, int j,
                          Random& random) {
    Nodes order(graph.nodes());
    permute(order, random);
    std::erase_if(order, [&](int node) {
      const int label = partition.label(node);
      return node == i || node == j || (label != partition.label(i) && label != partition.label(j));
    });
    Nodes links(graph.nodes());
    const auto reach = [&](int node) {
      for (const int other : graph.neighbours(node)) ++links[other];
    };
    reach(i);
    reach(j);
    for (auto next = order.begin(); next != order.end(); ++next) {
      std::iter_swap(next, std::max_element(next, order.end(),
                                            [&](int a, int b) { return links[a] < links[b]; }));
      reach(*next);
    }
    return order;
  }

  static void split_or_merge(Partition& partition, const Graph& graph, Random& random) {
    const int i = random.below(graph.nodes());
    const int j = (i + 1 + random.below(graph.nodes() - 1)) % graph.nodes();
    const bool splits = partition.label(i) == partition.label(j);
    const Nodes order = companions(partition, graph, i, j, random);
    Partition apart = partition;
    const int first = apart.label(i);
    const int second = splits ? apart.empty_cluster() : apart.label(j);
    for (const int node : order) apart.take(node);
    apart.take(j);
    Partition together = apart;
    apart.put(j, second);
    together.put(j, first);
    double log_proposal = 0;
    for (const int node : order) {
      const double odds = std::exp(apart.gain(node, first) - apart.gain(node, second));
      const double chance = std::clamp(probability_from(odds), 1e-6, 1 - 1e-6);
      const bool is_first = splits ? random.uniform() < chance : partition.label(node) == first;
      log_proposal += std::log(is_first ? chance : 1 - chance);
      apart.put(node, is_first ? first : second);
      together.put(node, first);
    }
    const double log_ratio = apart.log_score() - together.log_score() - log_proposal;
    if (accepts(splits ? log_ratio : -log_ratio, random)) partition = splits ? apart : together;
  }

  [[nodiscard]] GraphPrior drawn_prior(const Partition& partition, Random& random) const {
    Matrix odds = Matrix::Ones(partition.slots(), partition.slots());
    for (int a = 0; a < partition.slots(); ++a) {
      for (int b = 0; b <= a; ++b) {
        const BetaLaw& law = partition.law(a, b);
        const double edges = partition.edges(a, b);
        // Odds of zero or infinity would forbid or force edges.
        const double present = random.gamma(law.a + edges) + 1e-100;
        const double absent = random.gamma(law.b + partition.pairs(a, b) - edges) + 1e-100;
        odds(a, b) = odds(b, a) = present / absent;
      }
    }
    const auto p = static_cast<int>(labels_.size());
    Matrix by_pair(p, p);
    for (int j = 0; j < p; ++j) {
      for (int i = 0; i < p; ++i) by_pair(i, j) = odds(partition.label(i), partition.label(j));
    }
    return GraphPrior([](Index, Index) { return 1.0; }, std::move(by_pair));
  }

  ClusterPrior prior_;
  Vector log_weights_;
  Vector labels_;
};

}  // namespace edgewise::detail
