// The node sweep for several populations. For each node, its column of every K is integrated out,
// each of its pairs chooses among the three kinds of Sharing, and the columns are redrawn.
//
// Where the data leave the scale of each variable open, as ranks do, equal entries of K would not
// mean equal partial correlations. The diagonals are then *pinned*: each K_jj gets the likelihood
// K_jj^(λ/2) exp(-λ y K_jj / 2), with λ half the population's rows, which holds it near 1 / y. The
// update of a node is reversible without that factor, so it serves as a proposal.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <edgewise/graph/packing.hpp>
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
  static constexpr Hooks<PopulationSweep> hooks{.priors = true};

  using graph_type = Graph;

  PopulationSweep(GraphPrior graph_prior, const GWishart& precision_prior,
                  DifferencePrior difference_prior, int populations)
      : target_(std::move(graph_prior), precision_prior, 1),
        difference_prior_(std::move(difference_prior)),
        ratio_(precision_prior.df(), std::max(populations, 2)),
        differences_(target_.nodes()),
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
          {.df = priors().base.df() + data[g]->n, .inverse_scale = &inverse_scales_[g]});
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
    return {.edge_probabilities = is_pinned() ? nullptr : &edge_probabilities_};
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
  Precision& precision(int population) { return precisions_[population]; }
  [[nodiscard]] int populations() const { return static_cast<int>(inverse_scales_.size()); }
  [[nodiscard]] bool is_pinned() const { return pins_.size() > 0; }
  [[nodiscard]] const Graph& differences() const { return differences_; }

  /// As the last step's own result, for the differences.
  [[nodiscard]] StepInfo difference_estimates() const {
    return {.edge_probabilities = is_pinned() ? nullptr : &difference_probabilities_};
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
  [[nodiscard]] double rows(int g) const { return laws_[g].df - target_.priors().base.df(); }

  [[nodiscard]] double prior_scale(int j) const {
    const Priors& priors = target_.priors();
    const double root = priors.roots.size() == 0 ? 1 : priors.roots(j);
    return priors.base.inverse_scale()(j, j) * root * root;
  }

  void update_node(Graph& graph, int node, Random& random) {
    const Pattern pattern{.edges = &graph, .differences = &differences_};
    column_.open(precisions_, laws_, pattern, node);
    changed_.clear();
    permute(others_, random);
    for (const int other : others_) {
      if (other != node) update_pair(pattern, other, node, random);
    }
    entries_ = column_.draw(random);
    Vector schurs(populations());
    for (int g = 0; g < populations(); ++g)
      schurs(g) = random.chi_squared(laws_[g].df) / inverse_scales_[g](node, node);
    if (is_pinned()) obey_pins(pattern, node, schurs, random);
    for (int g = 0; g < populations(); ++g)
      set_column(precisions_[g], graph, node, &entries_(0, g), schurs(g));
    flips_.proposed += changed_.size();
    flips_.accepted += changed_.size();
  }

  // The probability of each kind, given all else.
  BySharing chances(Pattern pattern, int i, int j) {
    const Sharing now = pattern.at(i, j);
    const Index edges = pattern.edges->edge_count() - (now == Sharing::absent ? 0 : 1);
    const Index differing = differences_.edge_count() - (now == Sharing::different ? 1 : 0);
    const GraphPrior& prior = target_.graph_prior();
    const double odds =
        prior.size_odds(edges, pattern.edges->link_capacity()) * pair_odds_at(prior, i, j);
    if (odds == 0) return {1, 0, 0};
    BySharing weights = difference_prior_.weights(edges, differing);
    BySharing logs = column_.log_factors(i);
    const BySharing ratios = ratio_.log_ratios(pattern, i, j);
    const double scale = log_roots_(i) + log_roots_(j);
    logs[0] = -std::log(odds);
    logs[1] += scale - ratios[1];
    logs[2] += populations() * scale - ratios[2];
    const double most = std::ranges::max(logs);
    for (int k = 0; k < 3; ++k) weights[k] *= std::exp(logs[k] - most);
    const double total = positive(weights[0] + weights[1] + weights[2]);
    for (double& weight : weights) weight /= total;
    return weights;
  }

  // Liu's (1996) form of the Gibbs update, which proposes one of the other two kinds.
  void update_pair(Pattern pattern, int i, int j, Random& random) {
    const Sharing before = pattern.at(i, j);
    if (before != Sharing::absent) column_.remove(i);
    const BySharing chance = chances(pattern, i, j);
    edge_probabilities_(i, j) = 1 - chance[0];
    difference_probabilities_(i, j) = chance[2];
    const int now = static_cast<int>(before);
    const double elsewhere = chance[(now + 1) % 3] + chance[(now + 2) % 3];
    const int next = (now + (random.uniform() * elsewhere < chance[(now + 1) % 3] ? 1 : 2)) % 3;
    if (random.uniform() * (1 - chance[next]) < elsewhere) {
      pattern.set(i, j, static_cast<Sharing>(next));
      changed_.emplace_back(i, before);
    }
    column_.add(i, pattern.at(i, j));
  }

  // Decides on the new pairs and entries with the old Schur complements, and then on the new ones.
  void obey_pins(Pattern pattern, int node, Vector& schurs, Random& random) {
    const auto log_pin = [&](int g, double diagonal) {
      return grip_ * rows(g) / 4 * (std::log(diagonal) - pins_(node, g) * diagonal);
    };
    const auto old_schur = [&](int g) { return 1 / precisions_[g].covariance()(node, node); };
    const auto old_diagonal = [&](int g) { return precisions_[g].matrix()(node, node); };
    Vector forms = Vector::Zero(populations());
    double log_ratio = 0;
    for (int g = 0; g < populations(); ++g) {
      for (const int a : pattern.edges->neighbours(node)) {
        for (const int b : pattern.edges->neighbours(node))
          forms(g) += entries_(a, g) * entries_(b, g) * column_.covariance(g, a, b);
      }
      log_ratio += log_pin(g, old_schur(g) + forms(g)) - log_pin(g, old_diagonal(g));
    }
    if (!accepts(log_ratio, random)) {
      for (const auto& [other, before] : changed_) pattern.set(other, node, before);
      changed_.clear();
      for (int g = 0; g < populations(); ++g) {
        entries_.col(g) = precisions_[g].matrix().col(node);
        forms(g) = old_diagonal(g) - old_schur(g);
      }
    }
    for (int g = 0; g < populations(); ++g) {
      if (!accepts(log_pin(g, schurs(g) + forms(g)) - log_pin(g, old_schur(g) + forms(g)), random))
        schurs(g) = old_schur(g);
    }
  }

  Target<Graph> target_;
  DifferencePrior difference_prior_;
  SharingRatio ratio_;
  Matrix pins_;
  double grip_ = 1;  // the share of their strength that they have
  Graph differences_;
  std::vector<Precision> precisions_;
  FlipCounts flips_;

  std::vector<Matrix> inverse_scales_;
  std::vector<LawView> laws_;
  Vector log_roots_;
  StackedColumn column_;
  Matrix entries_;
  std::vector<std::pair<int, Sharing>> changed_;  // in this node's update, and from what
  Nodes order_;
  Nodes others_;
  Matrix edge_probabilities_;
  Matrix difference_probabilities_;
};

}  // namespace edgewise::detail
