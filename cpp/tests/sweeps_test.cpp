// What makes the sweeps quick: uneven turns, passes, the moves of weak edges and of hubs, single
// precision, a second thread, and a warm-up that can be lengthened.
#include <edgewise/chain/chain.hpp>
#include <edgewise/estimates/mixing.hpp>
#include <edgewise/kernels/node_sweep.hpp>
#include <edgewise/kernels/slab_sweep.hpp>
#include <edgewise/models/gaussian.hpp>

#include "joint.hpp"

namespace edgewise::testing::sweeps_test {
namespace {

using detail::SlabSweep;
using detail::WishartSweep;

GWishart unit_law(double df, int p) { return detail::diagonal_law(df, Vector::Ones(p)); }

template <class K>
K with_turns(K kernel, const std::vector<double>& turns) {
  Snapshot snapshot;
  kernel.persist(detail::Archive::saving_to(snapshot));
  snapshot["turns"] = turns;
  snapshot["probabilities"] = std::vector<double>(detail::pair_count(std::ssize(turns)));
  kernel.persist(detail::Archive::restoring_from(snapshot));
  return kernel;
}

Vector probabilities_of(const StepEstimates& estimates) {
  const detail::PairValues& values = *estimates.pair_values;
  return Vector::NullaryExpr(values.size(), [&](Index pair) { return values(pair); });
}

// A path, whose first three columns are much alike if `closeness` is large.
Scatter path_scatter(int p, int n, double closeness, Random& random) {
  Matrix rows = noise(n, p, random);
  for (int j = 1; j < p; ++j) rows.col(j) += (j < 3 ? closeness : 0.4) * rows.col(j - 1);
  for (auto column : rows.colwise()) column *= std::sqrt(n) / column.norm();
  return {.xtx = detail::gram(rows), .n = static_cast<double>(n)};
}

// On three nodes the closed form is exact. Two of them often sit a sweep out together.
double uneven_joint_score(double claimed_rows, bool may_pass = false) {
  Random random(reseeded(1));
  const GWishart law = unit_law(5, 3);
  auto kernel = with_turns(WishartSweep(GraphPrior::bernoulli(0.4), law,
                                        {.ratio = RatioMode::closed_form}, {.may_pass = may_pass}),
                           {2.4, 0.35, 0.6});
  auto state = kernel.start(Graph(3), {.xtx = Matrix::Zero(3, 3)}, random);
  return largest_score(60'000, [&] {
    const Scatter data{.xtx = detail::gram(normal_rows(4, state.precision, random)),
                       .n = claimed_rows};
    Vector found(5);
    found.head(3) = probabilities_of(kernel.step(state, data, random)).array() - 0.4;
    found.tail(2) << trace_excess(law, state), static_cast<double>(state.graph.edge_count()) - 1.2;
    return found;
  });
}

TEST(sweeps, uneven_turns_keep_the_joint_distribution) {
  CHECK(uneven_joint_score(4) < 5);
  CHECK_CONTROL(uneven_joint_score(4.3) > 5);
}

// The rows decide in each step whether there is a pass, and about half of them allow one.
TEST(sweeps, a_pass_keeps_the_joint_distribution) {
  CHECK(uneven_joint_score(4, true) < 5);
  CHECK_CONTROL(uneven_joint_score(4.3, true) > 5);
}

using SlabNetwork = detail::Network<SlabSweep, const Scatter>;

SlabNetwork slab_network(SlabSweep kernel, const Scatter& data, bool has_hubs, Random& random) {
  detail::NetworkPlan<SlabSweep> plan{.kernel = std::move(kernel),
                                      .start = Graph(static_cast<int>(data.xtx.rows()))};
  if (has_hubs) plan.odds = {.density = detail::BetaLaw{.a = 8, .b = 20}, .hub_spread = 1};
  return {std::move(plan), data, false, random};
}

Vector slab_statistics(SlabNetwork& network) {
  const Vector& weights = network.kernel.priors().precision->slab()->weights;
  const Matrix& k = network.state.precision.matrix();
  return Vector{{static_cast<double>(network.state.graph.edge_count()), weights(0), weights(1),
                 std::log(weights.head(2).sum()), k(0, 1), k(0, 4), k(2, 5) * k(2, 5), k(3, 3)}};
}

// The even sweep is held to its prior by the joint-distribution tests of the stacks.
double score_beside_even(const SlabSweep& kernel, const Scatter& data, int steps, Random& random) {
  const auto p = static_cast<int>(data.xtx.rows());
  const SlabSweep even(GraphPrior::bernoulli(0.3),
                       detail::SlabPrior(unit_law(4, p), {.rows = data.n}));
  std::array networks{slab_network(even, data, false, random),
                      slab_network(kernel, data, false, random)};
  return largest_score(steps, [&] {
    Vector found = Vector::Zero(23);
    for (SlabNetwork& network : networks) {
      network.learn_priors(random);
      found = -found;
      found.head(15) += probabilities_of(network.kernel.step(network.state, data, random)).tail(15);
      found.tail(8) += slab_statistics(network);
    }
    return found;
  });
}

double uneven_slab_score(double claimed_prior) {
  Random random(reseeded(1));
  const Scatter data = path_scatter(6, 40, 1, random);
  const SlabSweep sweep(GraphPrior::bernoulli(claimed_prior),
                        detail::SlabPrior(unit_law(4, 6), {.rows = data.n}));
  return score_beside_even(with_turns(sweep, {3, 0.4, 1, 0.34, 1.7, 0.5}), data, 20'000, random);
}

TEST(sweeps, uneven_turns_keep_the_posterior_under_the_slab) {
  CHECK(uneven_slab_score(0.3) < 5);
  CHECK_CONTROL(uneven_slab_score(0.33) > 5);
}

double slab_pass_score(int p, double claimed_prior) {
  Random random(reseeded(1));
  const Scatter data = path_scatter(p, 100, 0.4, random);
  const SlabSweep sweep(GraphPrior::bernoulli(claimed_prior),
                        detail::SlabPrior(unit_law(4, p), {.rows = data.n}), 1, {.may_pass = true});
  return score_beside_even(sweep, data, 120'000 / p, random);
}

// With 20 nodes, the held matrix drops a chunk on the way.
TEST(sweeps, a_pass_keeps_the_posterior_under_the_slab) {
  for (const int p : {6, 20}) {
    CHECK(slab_pass_score(p, 0.3) < 5);
    CHECK_CONTROL(slab_pass_score(p, 0.35) > 5);
  }
}

// Each graph is drawn from the odds that the last update gave, so these must keep their prior.
double hubs_score(double claimed_spread) {
  constexpr int p = 12;
  Random random(reseeded(1));
  detail::LearnedOdds odds(
      p, {.density = detail::BetaLaw{.a = 1, .b = 1}, .hub_spread = claimed_spread});
  Graph graph(p);
  return largest_score(60'000, [&] {
    const GraphPrior prior = odds.update(graph, random);
    for (int j = 0; j < p; ++j) {
      for (int i = 0; i < j; ++i)
        graph.set_edge(i, j, random.uniform() * (1 + detail::pair_odds_at(prior, i, j)) > 1);
    }
    Snapshot state;
    odds.persist(detail::Archive::saving_to(state));
    const auto first = [&](const char* name) {
      return std::get<std::vector<double>>(state.at(name))[0];
    };
    const double spread = first("spread");
    const double score = first("logs") / spread;
    const double chance = 1 / (1 + std::exp(-first("level")));
    return Vector{{spread * spread - 0.25, spread - 0.5 * std::sqrt(2 / std::numbers::pi),
                   chance - 0.5, chance * chance - 1.0 / 3, std::atan(score),
                   3 / (3 + score * score) - 0.75}};
  });
}

TEST(sweeps, the_moves_of_hubs_keep_their_prior) {
  CHECK(hubs_score(0.5) < 5);
  CHECK_CONTROL(hubs_score(0.53) > 5);
}

// A chain that makes many more moves of the weak edges would take on any bias of theirs.
double weak_edges_score(const GraphPrior& graphs, bool has_hubs, double claimed_concentration) {
  constexpr int p = 8;
  Random random(reseeded(1));
  const Scatter data = path_scatter(p, 60, 1, random);
  const SlabSweep sweep(graphs, detail::SlabPrior(unit_law(4, p), {.rows = data.n}));
  std::array networks{slab_network(sweep, data, has_hubs, random),
                      slab_network(sweep, data, has_hubs, random)};
  detail::Target<Graph> target(graphs, networks[0].kernel.priors().precision->base(), 1);
  detail::WeakEdges move;
  detail::Panels units(detail::chunk, 1);
  return largest_score(12'000, [&] {
    for (SlabNetwork& network : networks) {
      network.learn_priors(random);
      network.kernel.step(network.state, data, random);
    }
    auto& [graph, precision] = networks[0].state;
    target.priors() = detail::Priors(networks[0].kernel.priors());
    target.priors().precision->change_slab()->concentration = claimed_concentration;
    target.refer_to(data, networks[0].state);
    Eigen::Map<Vector>(units.data(), p) = detail::SlabPrior::units(*target.priors().precision);
    for (int turn = 0; turn < 12; ++turn) {
      const auto first = [&](detail::HeldMatrix& covariance) {
        move.move(target, networks[0].state, covariance, units, random);
      };
      target.redraw_each(networks[0].state, random, {}, first, [](const auto&) {});
    }
    networks[0].kernel.priors().precision->change_slab()->weights =
        target.priors().precision->slab()->weights;
    CHECK(distance(precision.matrix().lazyProduct(precision.covariance()), Matrix::Identity(p, p)) <
          1e-8);
    CHECK_NEAR(precision.log_determinant(), Precision(precision.matrix()).log_determinant(), 1e-8);
    CHECK((precision.matrix().array() != 0).count() == p + 2 * graph.edge_count());
    return Vector(slab_statistics(networks[0]) - slab_statistics(networks[1]));
  });
}

TEST(sweeps, the_move_of_weak_edges_keeps_the_posterior) {
  Matrix chances = Matrix::Constant(8, 8, 0.25);
  chances(0, 7) = chances(7, 0) = 0;
  CHECK(weak_edges_score(GraphPrior::beta_bernoulli(2, 4), false, 0.5) < 5);
  CHECK(weak_edges_score(GraphPrior::bernoulli(chances), false, 0.5) < 5);
  CHECK(weak_edges_score(GraphPrior::uniform(), true, 0.5) < 5);
  CHECK_CONTROL(weak_edges_score(GraphPrior::uniform(), true, 0.8) > 5);
}

// The log of a Gamma(4) variable, for which the mirror image is never quite right.
double overrelaxed_score(double width, double claimed_shape) {
  Random random(reseeded(1));
  double t = 0;
  return largest_score(100'000, [&] {
    t = detail::overrelaxed_step(
        t, width, [&](double x) { return claimed_shape * x - std::exp(x); }, random);
    return Vector{{std::exp(t) - 4, std::exp(2 * t) - 20, std::exp(-t) - 1.0 / 3}};
  });
}

TEST(sweeps, an_overrelaxed_step_keeps_its_law) {
  for (const double width : {0.1, 1.5, 12.0}) CHECK(overrelaxed_score(width, 4) < 5);
  CHECK_CONTROL(overrelaxed_score(1.5, 4.2) > 5);
}

double opposite_score(double df, double claimed_df) {
  Random random(reseeded(1));
  double x = df;
  double products = 0;
  const double score = largest_score(100'000, [&] {
    const double former = std::exchange(x, detail::opposite_chi_squared(x, claimed_df, random));
    products += (former - df) * (x - df) / (2 * df) / 100'000;
    return Vector{{x - df, (x - df) * (x - df) - 2 * df}};
  });
  CHECK(products < -0.25);
  return score;
}

TEST(sweeps, an_opposite_draw_keeps_the_chi_squared_law_and_swings) {
  for (const double df : {3.0, 200.0}) CHECK(opposite_score(df, df) < 5);
  CHECK_CONTROL(opposite_score(3, 3.1) > 5);
}

TEST(sweeps, the_density_of_the_slab_is_that_of_its_mixture_also_far_out) {
  Random random(reseeded(1));
  detail::Slab slab(0.03);
  for (int turn = 0; turn < 500; ++turn) {
    slab.weights = detail::dirichlet(Vector::Constant(slab.components(), 0.5), random);
    const double strength = std::exp(12 * random.uniform() - 7) * random.normal();
    const Vector logs = Vector::NullaryExpr(slab.components(), [&](Index k) {
      const auto m = static_cast<int>(k);
      return std::log(slab.weights(m) / std::sqrt(2 * std::numbers::pi * slab.variance(m))) -
             std::pow(strength - slab.mean(m), 2) / (2 * slab.variance(m));
    });
    const double exact = logs.maxCoeff() + std::log((logs.array() - logs.maxCoeff()).exp().sum());
    CHECK_NEAR(slab.log_density(strength), exact, 1e-9 * (1 + std::abs(exact)));
  }
}

TEST(sweeps, factors_in_single_precision_have_four_digits_or_say_that_they_are_large) {
  Random random(reseeded(1));
  detail::Slab slab(0.03);
  for (int turn = 0; turn < 2000; ++turn) {
    slab.weights = detail::dirichlet(Vector::Constant(slab.components(), 0.5), random);
    const double rows = std::exp(14 * random.uniform());
    const auto curvature = static_cast<float>(rows);
    const auto slope = static_cast<float>(std::sqrt(rows) * 5 * random.normal());
    float found = 0;
    slab.factors<1>(&curvature, &slope, &found);
    const double exact = slab.log_factor({.curvature = curvature, .slope = slope}, 1);
    CHECK(found < detail::Slab::most_factor ? std::abs(std::log(found) - exact) < 1e-4
                                            : exact > 34);
  }
}

template <class K>
K sweep_on(int p, double rows, int threads) {
  const GraphPrior graphs = GraphPrior::bernoulli(3.0 / p);
  if constexpr (std::is_same_v<K, SlabSweep>) {
    return K(graphs, detail::SlabPrior(unit_law(4, p), {.rows = rows}), threads);
  } else {
    return K(graphs, unit_law(3, p), {.threads = threads});
  }
}

template <class K>
auto chain_on(const Scatter& data, std::uint64_t warmup, int threads = 1, bool has_hubs = false) {
  const auto p = static_cast<int>(data.xtx.rows());
  detail::NetworkPlan<K> plan{.kernel = sweep_on<K>(p, data.n, threads), .start = Graph(p)};
  if (has_hubs) plan.odds = {.density = detail::BetaLaw{.a = 3, .b = 1.0 * p}, .hub_spread = 1};
  return Chain<GaussianModel, K>(GaussianModel(data), std::move(plan), std::nullopt, Random(1),
                                 {.warmup = warmup, .block_length = 2});
}

template <class K>
void check_wide(bool has_hubs) {
  Random random(reseeded(1));
  const Scatter data = path_scatter(430, 200, 0.4, random);
  auto whole = chain_on<K>(data, 4, 1, has_hubs);
  whole.advance(7);
  CHECK(whole.save().contains("sums.edges:single") && !whole.save().contains("precision"));
  for (const int stop : {2, 5}) {
    auto first = chain_on<K>(data, 4, 2, has_hubs);
    first.advance(stop);
    auto second = chain_on<K>(data, 4, 3, has_hubs);
    second.restore(first.save());
    second.advance(7 - stop);
    CHECK(second.save() == whole.save());
  }
}

TEST(sweeps, a_wide_chain_goes_on_alike_from_its_state_on_any_threads) {
  check_wide<WishartSweep>(false);
  check_wide<SlabSweep>(false);
  check_wide<SlabSweep>(true);
}

TEST(sweeps, a_wide_pass_lists_the_rivals_of_an_edge_that_showed_no_noise) {
  constexpr int p = 410;
  Graph graph(p);
  for (const auto& [i, j] : {std::pair(0, 1), {1, 2}, {3, 4}, {4, 5}}) graph.set_edge(i, j);
  auto chances = detail::PairValues::of_nodes(p);
  detail::for_each_edge(
      graph, [&](int i, int j) { chances.set(detail::pair_index(p, i, j), i == 0 ? 0.95 : 1); });
  detail::Turns turns(p, {.may_pass = true});
  CHECK(turns.of_sweep(detail::Route::in_order(p).turns, 1, std::vector<char>(p)).has_pass);
  for (std::uint64_t sweep = 0; sweep < 30; ++sweep) turns.adapt(chances, graph, sweep, 30);
  CHECK(turns.noisy().at(0) == Nodes({1, 2}) && turns.noisy().at(3).empty());
}

TEST(sweeps, hubs_wait_in_warm_up_alone) {
  Random random(reseeded(1));
  const Scatter data = path_scatter(10, 50, 0.4, random);
  for (const std::uint64_t warmup : {0, 3, 20}) {
    Draws draws = chain_on<SlabSweep>(data, warmup, 1, true).advance(warmup + 1);
    const std::vector<double>& propensities = draws.model.at("propensity").values;
    CHECK(propensities.size() == 10 && std::ranges::count(propensities, 1.0) == 0);
  }
}

TEST(sweeps, warm_up_gives_more_turns_where_edges_are_in_doubt) {
  Random random(reseeded(1));
  Scatter data = path_scatter(40, 100, 4, random);
  data.xtx.bottomRows(30).setZero();
  data.xtx.rightCols(30).setZero();
  data.xtx.diagonal().setConstant(100);
  auto whole = chain_on<WishartSweep>(data, 100);
  whole.advance(110);
  const Snapshot saved = whole.save();
  const auto turns = std::get<std::vector<double>>(saved.at("kernel.turns"));
  CHECK(std::ranges::max(std::span(turns).first(10)) > 2 &&
        std::ranges::max(std::span(turns).last(30)) < 1);
  for (const auto pair : std::get<std::vector<std::uint64_t>>(saved.at("kernel.noisy_pairs")))
    CHECK(pair / 40 < 10);
  for (const int stop : {50, 103}) {
    auto first = chain_on<WishartSweep>(data, 100);
    first.advance(stop);
    auto second = chain_on<WishartSweep>(data, 100);
    second.restore(first.save());
    second.advance(110 - stop);
    CHECK(second.save() == whole.save());
  }
}

TEST(sweeps, an_approach_that_was_lengthened_is_as_one_that_was_planned_so) {
  Random random(reseeded(1));
  const Scatter data = path_scatter(12, 50, 1, random);
  auto planned = chain_on<WishartSweep>(data, 1);
  auto lengthened = planned;
  planned.plan_warmup({.approach = 30, .whole = 80});
  lengthened.plan_warmup({.approach = 10, .whole = 60});
  lengthened.advance(10);
  CHECK(lengthened.approach_traces().size() == 20);
  lengthened.plan_warmup({.approach = 30, .whole = 80});
  lengthened.advance(80);
  planned.advance(90);
  CHECK(lengthened.save() == planned.save());
  CHECK(throws<InputError>([&] { planned.plan_warmup({.approach = 100, .whole = 150}); }));
}

TEST(sweeps, chains_have_not_met_while_they_are_apart_or_drift_together) {
  Random random(reseeded(1));
  const Matrix steady = noise(90, 4, random);
  Matrix apart = steady;
  apart.col(2).array() += 10;
  CHECK(detail::have_met(steady));
  CHECK(!detail::have_met(apart));
  CHECK(!detail::have_met(steady.colwise() + Vector::LinSpaced(90, 0, 15)));
}

}  // namespace
}  // namespace edgewise::testing::sweeps_test
