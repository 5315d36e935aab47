// The node sweep for several populations under the G-Wishart. For each node, its column of every K
// is integrated out, each of its pairs chooses among the three kinds of Sharing, and the columns
// are redrawn.
//
// Where the data leave the scale of each variable open, as ranks do, equal entries of K would not
// mean equal partial correlations. The diagonals are then *pinned*: each K_jj gets the likelihood
// K_jj^(λ/2) exp(-λ y K_jj / 2), with λ half the population's rows, which holds it near 1 / y. The
// column no longer integrates out. A pair then draws one for each of its other two kinds, as if
// there were no pins, and weighs all three by that factor (Carlin and Chib 1995).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <edgewise/chain/draws.hpp>
#include <edgewise/chain/running_sums.hpp>
#include <edgewise/kernels/target.hpp>
#include <edgewise/populations/sharing_ratio.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

/// The K of its State is the mean of the populations', weighted by their rows.
class PopulationSweep {
 public:
  static constexpr Hooks<PopulationSweep> hooks{.priors = true, .matrices = true, .sets = true};

  using graph_type = Graph;

  PopulationSweep(GraphPrior graph_prior, const GWishart& precision_prior,
                  DifferencePrior difference_prior, int populations,
                  std::uint64_t block_length = 32)
      : target_(std::move(graph_prior), precision_prior, 1),
        difference_prior_(std::move(difference_prior)),
        ratio_(precision_prior.df(), std::max(populations, 2)),
        differences_(target_.nodes()),
        difference_sums_(target_.nodes(), block_length, false),
        inverse_scales_(std::max(populations, 0)),
        order_(target_.nodes()),
        others_(target_.nodes()),
        edge_probabilities_(Matrix::Zero(target_.nodes(), target_.nodes())),
        difference_probabilities_(edge_probabilities_) {
    require(populations >= 2 && precision_prior.is_diagonal(),
            "there must be two or more populations, and the inverse scale must be diagonal");
  }

  /// The y of each variable and population.
  void pin(Matrix targets) {
    require(targets.rows() == target_.nodes() && targets.cols() == populations(),
            "the pins need a row for each variable and a column for each population");
    pins_ = std::move(targets);
  }

  /// `pooled` is the sum of the scatters. At first, all edges of a graph that is given differ.
  State<Graph> start(Graph graph, const Scatter& pooled, Random& random) {
    State<Graph> state = target_.start(std::move(graph), pooled, random);
    differences_ = state.graph;
    precisions_.assign(populations(), state.precision);
    return state;
  }

  /// Call before each step, with the data of each population.
  void condition_on(std::span<const Scatter* const> data) {
    require(std::cmp_equal(data.size(), populations()), "each population needs a scatter");
    laws_.clear();
    for (int g = 0; g < populations(); ++g) {
      require_same_size(differences_, data[g]->xtx);
      inverse_scales_[g] = data[g]->xtx;
      for (int j = 0; j < target_.nodes(); ++j) inverse_scales_[g](j, j) += prior_scale(j);
      laws_.push_back(
          {.df = target_.base().df() + data[g]->n, .inverse_scale = &inverse_scales_[g]});
    }
  }

  StepInfo step(State<Graph>& state, const Scatter& /*pooled*/, Random& random) {
    require(!laws_.empty(), "the populations' data must be given before each step");
    target_.require_fit(state.graph);
    log_roots_ = Vector::NullaryExpr(
        target_.nodes(), [&](Index j) { return std::log(prior_scale(static_cast<int>(j))) / 2; });
    permute(order_, random);
    for (const int node : order_) update_node(state.graph, node, random);
    Matrix mean = Matrix::Zero(target_.nodes(), target_.nodes());
    double total = 0;
    for (int g = 0; g < populations(); ++g) {
      mean += (rows(g) + 1) * precisions_[g].matrix();
      total += rows(g) + 1;
    }
    state.precision = Precision(mean / total);
    laws_.clear();
    return {.edge_probabilities = &edge_probabilities_};
  }

  void adapt(const State<Graph>& state, std::uint64_t iteration, std::uint64_t warmup,
             Random& random) {
    // Under the full pins, no chain could make the long moves that lead it to the posterior.
    const double done = 5 * static_cast<double>(iteration + 1) / static_cast<double>(warmup);
    grip_ = std::min(done * done * done, 1.0);
    Graph edges = state.graph;
    ratio_.adapt({.edges = &edges, .differences = &differences_}, iteration, warmup, random);
  }

  Priors& priors() { return target_.priors(); }

  /// A shared entry is one free value, and a different one is one in each population.
  [[nodiscard]] Matrices matrices(const Graph& graph) const {
    const auto entries = [&](Index j) {
      return graph.degrees()[j] + (populations() - 1.0) * differences_.degrees()[j];
    };
    return {.each = precisions_, .free_entries = Vector::NullaryExpr(graph.nodes(), entries)};
  }

  Precision& precision(int population) { return precisions_[population]; }
  [[nodiscard]] int populations() const { return static_cast<int>(inverse_scales_.size()); }
  [[nodiscard]] bool is_pinned() const { return pins_.size() > 0; }
  [[nodiscard]] const Graph& differences() const { return differences_; }

  void accumulate() {
    difference_sums_.add(differences_,
                         StepEstimates{{.edge_probabilities = &difference_probabilities_}});
  }
  void record(Draws& draws, const Vector& /*units*/) const {
    append_bare_graph(draws.model, "differences", differences_);
  }
  void persist_sums(const Archive& archive) {
    difference_sums_.persist(archive.within("differences.sums"));
  }

  void persist(const Archive& archive) {
    flips_.persist(archive);
    if (is_pinned()) archive.field("grip", grip_);
    ratio_.persist(archive.within("calibration"));
    persist_graph(differences_, archive.within("differences"));
    for (int g = 0; g < populations(); ++g)
      precisions_[g].persist(archive.within("population." + std::to_string(g)));
  }

 private:
  // A column in every population.
  struct Candidate {
    Matrix entries;
    double log_pins = 0;
  };

  [[nodiscard]] double rows(int g) const { return laws_[g].df - target_.base().df(); }

  [[nodiscard]] double prior_scale(int j) const {
    return diagonal_of(target_.base())(j) * target_.priors().precision->edge_factor(j, j);
  }

  void update_node(Graph& graph, int node, Random& random) {
    const Pattern pattern{.edges = &graph, .differences = &differences_};
    column_.open(precisions_, laws_, pattern, node);
    Vector schurs(populations());
    held_.entries.resize(graph.nodes(), populations());
    for (int g = 0; g < populations(); ++g) {
      schurs(g) = 1 / precisions_[g].covariance()(node, node);
      held_.entries.col(g) = precisions_[g].matrix().col(node);
    }
    if (is_pinned()) weigh(held_, node, schurs);
    permute(others_, random);
    for (const int other : others_) {
      if (other != node) update_pair(pattern, other, node, schurs, random);
    }
    Candidate& fresh = candidates_.front();
    column_.draw(fresh.entries, random);
    if (is_pinned()) weigh(fresh, node, schurs);
    if (!is_pinned() || accepts(fresh.log_pins - held_.log_pins, random)) std::swap(held_, fresh);
    for (int g = 0; g < populations(); ++g) {
      const double schur = random.chi_squared(laws_[g].df) / inverse_scales_[g](node, node);
      const double form = is_pinned() ? column_.form(g, held_.entries) : 0;
      if (!is_pinned() ||
          accepts(log_pin(g, node, schur + form) - log_pin(g, node, schurs(g) + form), random))
        schurs(g) = schur;
      set_column(precisions_[g], graph, node, &held_.entries(0, g), schurs(g));
    }
  }

  [[nodiscard]] double log_pin(int g, int node, double diagonal) const {
    return grip_ * rows(g) / 4 * (std::log(diagonal) - pins_(node, g) * diagonal);
  }

  void weigh(Candidate& candidate, int node, const Vector& schurs) {
    candidate.log_pins = 0;
    for (int g = 0; g < populations(); ++g)
      candidate.log_pins += log_pin(g, node, schurs(g) + column_.form(g, candidate.entries));
  }

  // Of each kind, given all else but the pins.
  BySharing log_weights(Pattern pattern, int i, int j) {
    const Sharing now = pattern.at(i, j);
    const Index edges = pattern.edges->edge_count() - (now == Sharing::absent ? 0 : 1);
    const Index differing = differences_.edge_count() - (now == Sharing::different ? 1 : 0);
    const GraphPrior& prior = target_.graph_prior();
    const double odds =
        prior.size_odds(edges, pattern.edges->link_capacity()) * pair_odds_at(prior, i, j);
    if (odds == 0) return {0, -infinity, -infinity};
    const BySharing weights = difference_prior_.weights(edges, differing);
    BySharing logs = column_.log_factors(i);
    const BySharing ratios = ratio_.log_ratios(pattern, i, j);
    const double scale = log_roots_(i) + log_roots_(j);
    logs[0] = -std::log(odds);
    logs[1] += scale - ratios[1];
    logs[2] += populations() * scale - ratios[2];
    for (int k = 0; k < 3; ++k) logs[k] += std::log(weights[k]);
    return logs;
  }

  void update_pair(Pattern pattern, int i, int j, const Vector& schurs, Random& random) {
    const int now = static_cast<int>(pattern.at(i, j));
    column_.remove(i);
    BySharing chance = log_weights(pattern, i, j);
    for (int k = 0; k < 3 && is_pinned(); ++k) {
      if (k == now) continue;
      column_.add(i, static_cast<Sharing>(k));
      column_.draw(candidates_[k].entries, random);
      weigh(candidates_[k], j, schurs);
      column_.remove(i);
      chance[k] += candidates_[k].log_pins - held_.log_pins;
    }
    chance = chances_from(chance);
    edge_probabilities_(i, j) = std::min(chance[1] + chance[2], 1.0);
    difference_probabilities_(i, j) = chance[2];
    if (const int next = next_kind(chance, now, random); next != now) {
      flips_.count(true);
      pattern.set(i, j, static_cast<Sharing>(next));
      if (is_pinned()) std::swap(held_, candidates_[next]);
    }
    column_.add(i, pattern.at(i, j));
  }

  Target<Graph> target_;
  DifferencePrior difference_prior_;
  SharingRatio ratio_;
  Matrix pins_;
  double grip_ = 1;  // the share of their strength that they have
  Graph differences_;
  EdgeSums difference_sums_;
  std::vector<Precision> precisions_;
  FlipCounts flips_;

  std::vector<Matrix> inverse_scales_;
  std::vector<LawView> laws_;
  Vector log_roots_;
  StackedColumn column_;
  Candidate held_;
  std::array<Candidate, 3> candidates_;  // by kind
  Nodes order_;
  Nodes others_;
  Matrix edge_probabilities_;
  Matrix difference_probabilities_;
};

}  // namespace edgewise::detail
