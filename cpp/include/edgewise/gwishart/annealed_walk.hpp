// Adding or removing all the edges of a link, one node at a time.
//
// To add: at each stage of the link, integrate the node's column out, multiply the weight by the
// factor that the stage's edges bring, and redraw the column with them. To remove: go through the
// stages backward, dividing. This is annealed importance sampling, so from a draw of W_G(b, D) the
// weight has mean I_G'(b, D) / I_G(b, D), and it serves as the ratio of a reversible jump.
//
// The walk needs Σ only on the link's nodes and their neighbours, and works on a copy of that part.
#pragma once

#include <algorithm>
#include <cmath>
#include <edgewise/graph/link.hpp>
#include <edgewise/gwishart/column_law.hpp>
#include <edgewise/gwishart/law.hpp>
#include <edgewise/gwishart/precision.hpp>
#include <span>
#include <utility>
#include <vector>

namespace edgewise::detail {

class AnnealedWalk {
 public:
  /// The log weight of flipping `link`. Nothing is changed until `commit`.
  double run(const Precision& precision, const Graph& graph, const Link& link, LawView law,
             Random& random) {
    const bool adding = !link.is_in(graph);
    gather(precision.covariance(), graph, link);
    stages_ = link.stages();
    if (std::cmp_less(columns_.size(), stages_)) columns_.resize(stages_);
    double log_weight = 0;
    for (int done = 0; done < stages_; ++done) {
      const int stage = adding ? done : stages_ - 1 - done;
      const int kept = list_neighbours(graph, link, stage);
      const int node = link.from[stage];
      law_.condition(local_, places_[node], near_,
                     [&](int place) { return (*law.inverse_scale)(nodes_[place], node); });
      log_weight += law_.log_factor_after(kept);
      near_.resize(adding ? near_.size() : kept);
      columns_[done].node = node;
      // The last column does not enter the weight, so it is drawn only if it is wanted.
      if (done + 1 == stages_) break;
      draw(columns_[done], law.df, random);
      apply_locally(columns_[done]);
    }
    return adding ? log_weight : -log_weight;
  }

  /// Moves the matrix on which `run` was last called to the end of that walk.
  void commit(Precision& precision, LawView law, Random& random) {
    draw(columns_[stages_ - 1], law.df, random);
    for (int done = 0; done < stages_; ++done) {
      Column& column = columns_[done];
      for (int& place : column.adjacent) place = nodes_[place];
      precision.replace_column(column.node, column.adjacent, column.values.data(), column.schur);
    }
  }

 private:
  struct Column {
    int node = 0;
    Nodes adjacent;
    std::vector<double> values;
    double schur = 1;
  };

  // Lists the link's far end, then its near end, then the neighbours of that.
  void gather(const Matrix& covariance, const Graph& graph, const Link& link) {
    for (const int node : nodes_) places_[node] = -1;
    places_.resize(graph.nodes(), -1);
    nodes_.clear();
    const auto include = [&](std::span<const int> nodes) {
      for (const int node : nodes) {
        if (places_[node] >= 0) continue;
        places_[node] = count(nodes_);
        nodes_.push_back(node);
      }
    };
    include(link.to);
    include(link.from);
    for (const int node : link.from) include(graph.neighbours(node));
    const int size = count(nodes_);
    if (local_.rows() < size) {
      local_.resize(size, size);
      old_.resize(size);
      new_.resize(size);
    }
    for (int b = 0; b < size; ++b) {
      const double* source = &covariance(0, nodes_[b]);
      double* target = &local_(0, b);
      for (int a = 0; a < size; ++a) target[a] = source[nodes_[a]];
    }
  }

  // The places of the neighbours that the stage's node has either way, whose number is returned,
  // and then of the stage's targets.
  int list_neighbours(const Graph& graph, const Link& link, int stage) {
    near_.clear();
    for (const int other : graph.neighbours(link.from[stage])) {
      if (places_[other] >= count(link.to)) near_.push_back(places_[other]);
    }
    for (int place = 0; place < count(link.to); ++place) {
      if (!link.is_loop() || place != stage) near_.push_back(place);
    }
    return count(near_) - count(link.targets(stage));
  }

  void draw(Column& column, double df, Random& random) {
    column.schur = law_.draw(count(near_), df, random);
    column.values = law_.values();
    column.adjacent = near_;
  }

  void apply_locally(const Column& column) {
    const CovarianceView view{
        .entries = local_.data(), .size = count(nodes_), .stride = local_.rows()};
    const int place = places_[column.node];
    view.prepare(place, column.adjacent, column.values.data(), old_.data(), new_.data());
    view.update(place, column.schur, old_.data(), new_.data(), 1);
  }

  Nodes nodes_;   // of the local copy
  Nodes places_;  // of each node in that list, or -1
  Matrix local_;
  Nodes near_;
  ColumnLaw law_;
  std::vector<Column> columns_;
  int stages_ = 0;
  Vector old_;
  Vector new_;
};

}  // namespace edgewise::detail
