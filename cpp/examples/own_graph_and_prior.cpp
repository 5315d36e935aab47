// A family of graphs and a prior of your own: no node has more than one neighbour, and the number
// of edges is penalised as by a Poisson law. Of the path, the two strong edges are left.
#include <edgewise/chain/chain.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/models/gaussian.hpp>
#include <span>

#include "example.hpp"

namespace {

class Matching {
 public:
  static constexpr bool links_are_edges = true;

  explicit Matching(int nodes) : graph_(nodes) {}

  [[nodiscard]] const ew::Graph& ordinary() const { return graph_; }
  [[nodiscard]] int group_count() const { return graph_.nodes(); }
  [[nodiscard]] std::span<const int> members(int node) const { return graph_.members(node); }
  [[nodiscard]] ew::Index link_count() const { return graph_.edge_count(); }
  [[nodiscard]] ew::Index link_capacity() const { return graph_.link_capacity(); }
  [[nodiscard]] bool has_link(int i, int j) const { return graph_.has_edge(i, j); }
  [[nodiscard]] bool can_flip(int i, int j) const {
    return has_link(i, j) || (i != j && graph_.degrees()[i] + graph_.degrees()[j] == 0);
  }
  void flip(int i, int j) { graph_.flip(i, j); }
  void assign(const ew::Graph& graph) { graph_ = graph; }

 private:
  ew::Graph graph_;
};

static_assert(ew::EdgeGraphType<Matching>);

}  // namespace

int main() try {
  ew::Random random(1);
  const ew::Matrix x = simulated_rows(random);

  // A prior is given by the odds of one more link, and optionally by a matrix of odds for each
  // pair.
  const ew::GraphPrior prior([](ew::Index links, ew::Index) { return 0.5 / (1.0 + links); });
  const ew::NodeSweep<Matching> kernel(prior, ew::GWishart(3, ew::Matrix::Identity(p, p)),
                                       {.ratio = ew::RatioMode::exchange});

  // Single flips cannot get from one matching to another past a strong edge, so the start matters.
  Matching start(p);
  start.flip(0, 1);
  ew::Chain chain(ew::GaussianModel({.xtx = x.transpose() * x, .n = n}), kernel, start, random);
  chain.advance(2500);
  print_probable_edges(chain.edge_probabilities());
} catch (const std::exception& error) {
  return failure(error);
}
