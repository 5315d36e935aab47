// The joint-distribution test of one stack of components: its sampler alternates with new data.
#pragma once

#include <edgewise/chain/network.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/slab_sweep.hpp>
#include <edgewise/layers/divided.hpp>
#include <edgewise/populations/model.hpp>

#include "simulated_layers.hpp"

namespace edgewise::testing::stacks_test {

inline constexpr int p = SimulatedRows::p;
inline constexpr int steps = 15'000;
inline constexpr double df = 8;
inline constexpr double edge_probability = 0.4;
inline constexpr double unit_deviation = 0.3;
// The lower bound cuts off a good part of it.
inline constexpr detail::ScalePrior hierarchy{.level = 0.4, .spread = 0.4, .least = 0.6};

inline GWishart law() { return {df, Matrix{{8, 0, 0}, {0, 5, 0}, {0, 0, 3}}}; }

inline Vector scale_moments(const Vector& logs, double level, double spread) {
  const double distance = (logs.array() - level).matrix().norm();
  return Vector{{logs.sum(), logs.squaredNorm(), level, level * level, spread, distance,
                 distance / (spread + 1e-3)}};
}

// Returns the diagonal of the inverse scale. The bound leaves the moments with no closed form, so
// an exact draw stands for them.
inline Vector add_scale(detail::PrecisionPrior& prior, Random& random, std::vector<double>& found) {
  if (!prior.is_learned()) return prior.base().inverse_scale().diagonal();
  Snapshot state;
  prior.persist(detail::Archive::saving_to(state));
  const Vector logs = saved(state, "scale.logs");
  Vector gaps =
      scale_moments(logs, saved(state, "scale.level")(0), saved(state, "scale.spread")(0));
  while (true) {
    const double level = hierarchy.level * random.normal();
    const double spread = hierarchy.spread * std::abs(random.normal());
    const Vector drawn = level + spread * noise(p, 1, random).array();
    if (std::exp(drawn.minCoeff()) < hierarchy.least) continue;
    gaps -= scale_moments(drawn, level, spread);
    found.insert(found.end(), gaps.begin(), gaps.end());
    return prior.base().inverse_scale().diagonal().array() * logs.array().exp();
  }
}

template <class K>
K learning(K kernel, const Stack& stack, Flaw flaw) {
  detail::ScalePrior believed = hierarchy;
  believed.spread *= flaw == Flaw::scale ? 1.4 : 1;
  if (stack.learns_scale) kernel.priors().precision = detail::WishartPrior(law(), believed);
  if (stack.has_slab) kernel.priors().precision = SimulatedPriors::slab(flaw);
  return kernel;
}

// The state of a kernel's priors.
inline Snapshot state_of(detail::Priors& priors, std::optional<detail::LearnedOdds>& odds) {
  Snapshot snapshot;
  priors.precision->persist(detail::Archive::saving_to(snapshot));
  if (odds) odds->persist(detail::Archive::saving_to(snapshot));
  return snapshot;
}

template <class Network>
void add_network(Network& network, const SimulatedPriors& priors, Random& random,
                 std::vector<double>& found) {
  const auto& [graph, precision] = network.state;
  if (network.kernel.priors().precision->slab() != nullptr || network.odds) {
    priors.measure(state_of(network.kernel.priors(), network.odds), graph, precision.matrix(),
                   random, found);
    return;
  }
  const double chance =
      network.clusters ? detail::ClusterPrior().edge_probability() : edge_probability;
  found.push_back(static_cast<double>(graph.edge_count()) - 3 * chance);
  found.push_back(precision.matrix()(0, 1));
  const Vector scales = add_scale(*network.kernel.priors().precision, random, found);
  for (int j = 0; j < p; ++j)
    found.push_back(scales(j) * precision.matrix()(j, j) - df - graph.degrees()[j]);
}

// Iterations as a chain makes them, between new rows given the parameters.
template <class K>
double score_of_one_set(const K& sweep, const Stack& stack, Flaw flaw) {
  using Network = detail::Network<K, const Scatter>;
  Random random(reseeded(1));
  SimulatedRows truth(stack, flaw, random);
  const std::array priors{SimulatedPriors(stack, edge_probability),
                          SimulatedPriors({.has_slab = stack.has_slab}, edge_probability)};
  const Scatter nothing{.xtx = Matrix::Zero(p, p)};
  const detail::ClusterPrior clusters;
  std::vector<Network> networks;
  for (int k = 0; k < (stack.has_subjects ? 2 : 1); ++k) {
    detail::NetworkPlan<K> plan{.kernel = learning(sweep, stack, flaw), .start = Graph(p)};
    if (stack.learns_clusters && k == 0) plan.clusters = clusters;
    plan.odds = priors[k].odds(flaw);
    networks.emplace_back(std::move(plan), nothing, false, random);
  }
  std::vector<detail::Seat> seats(networks.size());
  std::ranges::transform(networks, seats.begin(), &Network::seat);
  const Precision& within = networks.front().state.precision;
  const Precision& between = networks.back().state.precision;
  return largest_score(steps, [&] {
    detail::LatentRows rows = truth.renewed(within, between, random);
    for (int pass = 0; pass < 2; ++pass) {
      rows.update(seats, random);
      for (Network& network : networks) {
        network.learn_priors(random);
        const bool is_first = &network == networks.data();
        network.kernel.step(network.state, is_first ? rows.scatter() : *rows.further_scatter(),
                            random);
      }
      rows.follow(within, random);
    }
    Snapshot snapshot;
    rows.persist(detail::Archive::saving_to(snapshot));
    std::vector<double> found;
    truth.measure(snapshot, "", within, between, found);
    for (std::size_t k = 0; k < networks.size(); ++k)
      add_network(networks[k], priors[k], random, found);
    return Vector(Eigen::Map<Vector>(found.data(), std::ssize(found)));
  });
}

// An edge has the probability 0.5. With 0.3 none differs, and else their share is Beta(2, 1). The
// pins are data too, and are drawn anew with the rows.
class PopulationsJoint {
 public:
  PopulationsJoint(const Stack& stack, Flaw flaw)
      : stack_(stack),
        flaw_(flaw),
        kernel_(learning(detail::PopulationSweep(GraphPrior::uniform(), law(), {p, 0.3, 2, 1}, m()),
                         stack, flaw)),
        state_(kernel_.start(Graph(p), {.xtx = Matrix::Zero(p, p)}, random_)),
        units_(m(), Vector::Ones(p)) {
    for (int g = 0; g < m(); ++g) truths_.emplace_back(stack, flaw, random_);
  }

  Vector statistics() {
    std::vector<detail::LatentRows> sets;
    Matrix pins(p, m());
    for (int g = 0; g < m(); ++g) {
      sets.push_back(truths_[g].renewed(own(g), own(g), random_));
      const double shape = truths_[g].count() / 4;
      for (int j = 0; j < p; ++j)
        pins(j, g) = random_.gamma(shape) / (shape * kernel_.precision(g).matrix()(j, j));
    }
    const bool is_pinned = stack_.family != "gaussian" || stack_.factors > 0;
    if (is_pinned) kernel_.pin(pins);
    detail::Populations<detail::PopulationSweep> model(
        std::move(sets), is_pinned, unit_deviation * (flaw_ == Flaw::units ? 1.2 : 1));
    const bool has_units = is_pinned && stack_.family != "copula";
    for (int g = 0; g < m() && has_units; ++g) set_fields(model, {{name(g) + "units", units_[g]}});
    for (int pass = 0; pass < 2; ++pass) {
      kernel_.priors().precision->update(kernel_.matrices(state_.graph), random_);
      model.step(kernel_, state_, random_);
    }
    Snapshot snapshot;
    model.persist(detail::Archive::saving_to(snapshot));

    const auto edges = static_cast<double>(state_.graph.edge_count());
    const auto differences = static_cast<double>(kernel_.differences().edge_count());
    std::vector<double> found;
    const Vector scales = add_scale(*kernel_.priors().precision, random_, found);
    double trace = -m() * p * df - 2 * edges - 2 * (m() - 1) * differences;
    for (int g = 0; g < m(); ++g) {
      const Matrix& precision = kernel_.precision(g).matrix();
      trace += scales.dot(precision.diagonal());
      found.push_back(precision(0, 1));
      if (is_pinned) found.push_back(pins.col(g).dot(precision.diagonal()) - p);
      if (has_units) {
        units_[g] = saved(snapshot, name(g) + "units");
        const Vector scores = units_[g].array().log() / unit_deviation;
        found.insert(found.end(), {scores.sum(), scores.squaredNorm() - p});
      }
      truths_[g].measure(snapshot, name(g) + "model.", own(g), own(g), found);
    }
    found.insert(found.end(), {edges - 1.5, differences - edges * 0.7 * 2 / 3, trace});
    return Eigen::Map<Vector>(found.data(), std::ssize(found));
  }

 private:
  [[nodiscard]] int m() const { return stack_.populations; }
  static std::string name(int g) { return "population." + std::to_string(g) + "."; }

  Precision own(int g) {
    const Matrix products = times(units_[g], units_[g].transpose());
    return Precision(kernel_.precision(g).matrix().cwiseProduct(products));
  }

  Stack stack_;
  Flaw flaw_;
  Random random_{reseeded(1)};
  detail::PopulationSweep kernel_;
  State<Graph> state_;
  std::vector<Vector> units_;
  std::vector<SimulatedRows> truths_;
};

// Populations and occasions, or one set of rows that is divided. The network between subjects is
// fixed.
class LayersJoint {
 public:
  LayersJoint(const Stack& stack, Flaw flaw)
      : flaw_(flaw),
        truths_(truths_of(stack)),
        design_(design_of(stack)),
        layers_(design_),
        kernel_(GraphPrior::uniform(), design_, layers_.laws(flaw)),
        state_(kernel_.start(Graph(p), {}, random_)) {}

  Vector statistics() {
    take_laws();
    std::vector<detail::LatentRows> sets;
    sets.reserve(truths_.size());
    const std::vector<Matrix> white = white_rows();
    for (std::size_t g = 0; g < truths_.size(); ++g)
      sets.push_back(truths_[g].renewed(state_.precision, between_, random_, white[g]));
    Snapshot snapshot;
    const auto run = [&](auto& model) {
      model.step(kernel_, state_, random_);
      model.persist(detail::Archive::saving_to(snapshot));
    };
    if (design_.has_members) {
      detail::Populations<detail::LayerSweep> model(std::move(sets), false);
      run(model);
    } else {
      detail::DividedRows model(std::move(sets.front()));
      model.update(std::array{detail::Seat{}, detail::Seat{.precision = &between_}}, random_);
      run(model);
    }
    take_laws();
    std::vector<double> found{
        static_cast<double>(state_.graph.edge_count() - (now_.at("shared").array() != 0).count())};
    layers_.measure(now_, random_, found);
    for (std::size_t g = 0; g < truths_.size(); ++g) {
      const std::string prefix =
          design_.has_members ? "population." + std::to_string(g) + ".model." : "";
      truths_[g].measure(snapshot, prefix, Precision(truths_[g].laws.front().precision), between_,
                         found);
    }
    return Eigen::Map<Vector>(found.data(), std::ssize(found));
  }

 private:
  // People miss occasions, and groups and ranges change within a run of times unless they hold
  // people.
  std::vector<SimulatedRows> truths_of(const Stack& stack) {
    std::vector<SimulatedRows> truths;
    for (int g = 0; g < stack.populations; ++g) {
      detail::RowsSpec& spec = truths.emplace_back(stack, flaw_, random_).spec();
      for (int row = 0; row < SimulatedRows::n; ++row) {
        if (stack.is_paired) spec.persons.push_back((row * (1 + g) + 2 * g) % 13);
        if (stack.groups > 1 && spec.diary)
          spec.diary->groups.push_back((stack.is_individual ? std::min(row / 4, 1) : row / 2) %
                                       stack.groups);
      }
      if (!spec.diary) continue;
      spec.diary->is_individual = stack.is_individual;
      if (stack.is_moderated) spec.diary->curves = Matrix{{-0.6, 0.3}, {0.1, -0.4}, {0.7, 0.2}};
    }
    return truths;
  }

  detail::LayerDesign design_of(const Stack& stack) {
    if (const auto& diary = truths_.front().spec().diary) return detail::design_of_diary(*diary);
    std::vector<detail::RowsSpec> sets(stack.populations);
    for (int g = 0; g < stack.populations; ++g)
      sets[g] = {.values = Matrix::Zero(5 + g, p), .persons = truths_[g].spec().persons};
    return detail::design_of_members(sets);
  }

  void take_laws() {
    Snapshot snapshot;
    kernel_.persist(detail::Archive::saving_to(snapshot));
    now_ = SimulatedLayers::state_in(snapshot);
    for (int g = 0; g < std::ssize(truths_); ++g) {
      const auto& diary = truths_[g].spec().diary;
      truths_[g].laws.clear();
      for (const int set : diary ? detail::sets_of_rows(*diary) : Nodes(SimulatedRows::n, g))
        truths_[g].laws.push_back(layers_.law_of(now_, set));
    }
  }

  std::vector<Matrix> white_rows() {
    std::vector<Matrix> found(truths_.size());
    if (design_.persons.empty()) return found;
    Matrix correlations =
        SimulatedLayers::matrix(now_.at("pairing.correlations"), Index{p} * design_.groups());
    if (flaw_ == Flaw::pairing)
      correlations =
          0.7 * correlations + 0.3 * Matrix::Identity(correlations.rows(), correlations.rows());
    const Matrix all =
        times(noise(13, correlations.rows(), random_), detail::cholesky(correlations).transpose());
    for (int g = 0; g < design_.groups(); ++g)
      found[g] = detail::rows_at(all, design_.persons[g]).middleCols(Index{g} * p, p);
    return found;
  }

  Flaw flaw_;
  Random random_{reseeded(1)};
  std::vector<SimulatedRows> truths_;
  detail::LayerDesign design_;
  SimulatedLayers layers_;
  detail::LayerSweep kernel_;
  State<Graph> state_;
  Precision between_{Matrix{{2, 0.5, 0}, {0.5, 1, 0}, {0, 0, 3}}};
  SimulatedLayers::State now_;
};

inline double score(const Stack& stack, Flaw flaw) {
  if (stack.has_slab && (stack.populations > 1 || stack.groups > 1 || stack.is_individual)) {
    LayersJoint joint(stack, flaw);
    return largest_score(steps, [&] { return joint.statistics(); });
  }
  const GraphPrior graphs = GraphPrior::bernoulli(edge_probability);
  if (stack.populations == 1 && stack.has_slab)
    return score_of_one_set(detail::SlabSweep(graphs, SimulatedPriors::slab(flaw)), stack, flaw);
  if (stack.populations == 1)
    return score_of_one_set(NodeSweep<>(graphs, law(), {.ratio = RatioMode::exchange}), stack,
                            flaw);
  PopulationsJoint joint(stack, flaw);
  return largest_score(steps, [&] { return joint.statistics(); });
}

// A chain that is given flawed data may run away.
inline double score_of_control(const Stack& stack) {
  try {
    return shortening > 1 ? detail::infinity : score(stack, stack.control);
  } catch (const NumericalError&) {
    return detail::infinity;
  } catch (const InputError&) {  // a matrix of the test's own has overflowed
    return detail::infinity;
  }
}

}  // namespace edgewise::testing::stacks_test
