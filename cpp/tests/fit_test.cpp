// edgewise::fit, on tables whose graph is a path.
#include <edgewise/fit.hpp>
#include <functional>
#include <numeric>
#include <string>

#include "simulated_rows.hpp"

namespace edgewise::testing::fit_test {
namespace {

constexpr int p = 8;
constexpr int n = 600;

Matrix path_rows(Random& random) {
  Matrix rows = noise(n, p, random);
  for (int j = 1; j < p; ++j) rows.col(j) += 0.5 * rows.col(j - 1);
  return rows;
}

// The edges that are missed, and those that are false.
int mistakes(const Matrix& probabilities) {
  int total = 0;
  for (int j = 0; j < p; ++j) {
    for (int i = 0; i < j; ++i) total += (probabilities(i, j) > 0.8) == (i + 1 == j) ? 0 : 1;
  }
  return total;
}

FitOptions brief(FitOptions options) {
  options.seed = reseeded(1);
  options.draws = 300 / std::min(shortening, 4);
  options.warmup = 200 / std::min(shortening, 2);
  options.chains = 2;
  return options;
}

Nodes labels(const std::function<int(int)>& of_row) {
  Nodes found(n);
  for (int row = 0; row < n; ++row) found[row] = of_row(row);
  return found;
}

TEST(fit, runs_until_it_has_settled_whatever_the_threads) {
  Random random(1);
  const Matrix rows = path_rows(random).leftCols(shortening > 1 ? 3 : p);
  const Fit result = fit(rows, {.seed = reseeded(1), .threads = 2});
  CHECK(result.model() == "gaussian" && result.converged() && !result.was_stopped());
  CHECK(result.mc_errors().maxCoeff() <= 0.045);
  CHECK(result.bayes_factors()(0, 1) > 1e6 && result.bayes_factors()(0, 2) < 1);
  CHECK_NEAR(result.partial_correlations()(0, 1), 0.4, 0.1);
  if (shortening > 1) return;
  CHECK(mistakes(result.edge_probabilities()) == 0);
  const Fit again = fit(rows, {.seed = reseeded(1), .threads = 1});
  CHECK(again.edge_probabilities() == result.edge_probabilities());
  CHECK(fit(rows, {.seed = 1, .error = 0.002}).draws() > result.draws());
  CHECK(!fit(rows, {.seed = 1, .chains = 2, .error = 1e-9}).converged());
  CHECK(!fit(rows, {.seed = 1, .draws = 10}).converged());
}

TEST(fit, reaches_every_margin) {
  Random random(1);
  Matrix rows = path_rows(random);
  const Matrix counts = rows.unaryExpr([&](double x) { return poisson(30 * std::exp(x), random); });
  rows(3, 3) = detail::not_a_number;
  const Fit ranked = fit(Matrix(rows.array().round().min(2.0).max(-2.0)), brief({}));
  const Fit counted = fit(counts, brief({.depth = Vector::Ones(n)}));
  CHECK(ranked.model() == "copula" && counted.model() == "counts");
  const Matrix shares = rows.array().exp();
  for (const Fit& each : {ranked, counted, fit(rows, brief({.model = "student"})),
                          fit(shares, brief({.model = "compositional", .edge_probability = 0.1}))})
    CHECK_CONTROL(mistakes(each.edge_probabilities()) <= 1);
}

TEST(fit, reaches_covariates_factors_and_clusters) {
  Random random(1);
  const Matrix causes = noise(n, 2, random);
  const Matrix rows = path_rows(random) + times(causes, noise(2, p, random));
  FitOptions options = brief({.adjust = causes.col(0),
                              .factors = automatic,
                              .edge_probability = 0.1,
                              .precision_prior = "g-wishart"});
  options.warmup = 3000 / shortening;  // among so few variables, a factor is slow to replace edges
  const Fit result = fit(rows, options);
  CHECK(result.factors() == 1 && result.factor_share().maxCoeff() > 0.3);
  CHECK_CONTROL(mistakes(result.edge_probabilities()) <= 1);
  const Fit clustered = fit(rows, brief({.adjust = causes, .clusters = true}));
  CHECK(mistakes(clustered.edge_probabilities()) == 0);
  CHECK(clustered.co_clustering().diagonal().isOnes() && clustered.co_clustering().minCoeff() < 1);
}

TEST(fit, reaches_every_kind_of_column) {
  Random random(1);
  const Matrix rows = path_rows(random);
  Matrix table(n, p + 1);
  table << rows.cwiseMax(-0.6), Vector::NullaryExpr(n, [](Index row) { return row % 3; });
  Matrix sides = -(table.array() == -0.6).cast<double>();
  table.col(0) = rows.col(0) + (table.col(p).array() == 1).cast<double>().matrix();
  sides.col(0).setZero();
  Vector ages = noise(n, 1, random);
  ages.head(50).fill(detail::not_a_number);
  const Vector weights = Vector::LinSpaced(n, 1, 2);
  const Fit mixed =
      fit(table, brief({.adjust = ages, .nominal = {p}, .sides = sides, .weights = weights}));
  CHECK(mixed.model() == "copula" && mixed.edge_probabilities().rows() == p + 1);
  CHECK(mistakes(mixed.edge_probabilities()) <= 1 && mixed.edge_probabilities()(0, p) > 0.99);
  CHECK(mixed.own().lower(0, p) > 0.3 && mixed.own().upper(5, p) < 0.25);

  const Matrix depths = (4 + noise(n, 2, random).array()).exp();
  Matrix counts = Matrix::NullaryExpr(n, p, [&](Index row, Index j) {
    return poisson(depths(row, j / 4) * std::exp(rows(row, j)), random);
  });
  counts.col(2) = rows.col(2);
  const FitOptions options{
      .continuous = {2}, .depth = depths, .libraries = {0, 0, 0, 0, 1, 1, 1, 1}};
  CHECK(mistakes(fit(counts, brief(options)).edge_probabilities()) <= 1);
}

TEST(fit, reaches_the_slab_hubs_and_knowledge) {
  Random random(1);
  const Matrix rows = path_rows(random);
  CHECK(fit(rows.topRows(30), brief({.edge_probability = 0.2})).precision_prior() == "g-wishart");
  std::vector<KnownPair> path;
  for (int j = 1; j < p; ++j) path.push_back({.a = j, .b = j - 1, .score = 3});
  const Fit result = fit(rows, brief({.hubs = true, .knowledge = path}));
  CHECK(result.precision_prior() == "learned-slab" && mistakes(result.edge_probabilities()) == 0);
  const auto [weight, lower, upper] = result.knowledge_weight();
  CHECK(0 < lower && lower < weight && weight < upper);
  const Matrix precision = detail::inverse(detail::gram(rows.rowwise() - rows.colwise().mean()));
  const Estimate<Matrix> own = result.own();
  CHECK_NEAR(own.estimate(0, 5), -precision(0, 5) / std::sqrt(precision(0, 0) * precision(5, 5)),
             0.015);
  CHECK_NEAR(own.upper(0, 5) - own.lower(0, 5), 2 * 1.96 / std::sqrt(n), 0.01);
  for (const FitOptions& options :
       {FitOptions{.precision_prior = "slab"}, FitOptions{.clusters = true, .hubs = true},
        FitOptions{.knowledge = {{.a = 0, .b = 1}, {.a = 1, .b = 0}}},
        FitOptions{.knowledge = {{.a = 0, .b = p}}},
        FitOptions{.clusters = true, .knowledge = path}})
    CHECK(throws<InputError>([&] { fit(rows, options); }));
}

TEST(fit, reaches_populations_and_diaries) {
  Random random(1);
  Matrix rows = path_rows(random);
  Matrix turned = rows;
  turned.col(0).tail(n / 2) *= -1;
  const Fit split = fit(turned, brief({.by = labels([](int row) { return row < n / 2 ? 3 : 7; })}));
  CHECK(split.difference_probabilities()(0, 1) > 0.99 &&
        split.difference_probabilities().sum() < 4);
  CHECK(split.factor_share().isZero(0));
  CHECK(fit(turned, brief({.factors = 1, .by = labels([](int row) { return row % 2; })}))
            .factor_share()
            .minCoeff() > 0);
  CHECK(split.partial_correlations(0)(0, 1) > 0.2 && split.partial_correlations(1)(0, 1) < -0.2);

  for (int row = 1; row < n; ++row) rows(row, 5) += 0.5 * rows(row - 1, 1);
  const Fit diary =
      fit(rows.colwise().reverse(), brief({.subject = labels([](int row) { return row / 30; }),
                                           .time = labels([](int row) { return -row - row / 10; }),
                                           .trend = true}));
  CHECK(mistakes(diary.edge_probabilities()) == 0);
  CHECK(diary.lagged_probabilities()(1, 5) > 0.99 && diary.lagged_probabilities()(5, 1) < 0.5);
  CHECK(diary.lagged_coefficients()(1, 5) > 0.25 && diary.between_probabilities().rows() == p);
  CHECK(throws<InputError>([&] { static_cast<void>(diary.difference_probabilities()); }));
}

TEST(fit, reaches_occasions_moderators_and_people) {
  Random random(1);
  Matrix rows = path_rows(random).leftCols(4);
  rows.bottomRows(n / 2) = 0.8 * rows.bottomRows(n / 2) + 0.6 * rows.topRows(n / 2);
  rows.col(0).tail(n / 2) *= -1;
  const Nodes halves = labels([](int row) { return row / (n / 2); });
  const Fit paired =
      fit(rows, brief({.by = halves, .subject = labels([](int row) { return row % (n / 2); })}));
  const Fit moderated = fit(rows, brief({.moderator = Vector::LinSpaced(n, 20, 80)}));
  const Fit people = fit(rows, brief({.by = halves,
                                      .subject = labels([](int row) { return row / 30; }),
                                      .day = labels([](int row) { return row / 6; })}));
  for (const auto& [result, last] : {std::pair{&paired, 1}, {&moderated, 2}, {&people, 1}}) {
    CHECK(result->difference_probabilities()(0, 1) > 0.95);
    CHECK(result->partial_correlations(0)(0, 1) > 0.2 && result->own(last).upper(0, 1) < -0.1);
    const auto [ratio, lower, upper] = result->overall_difference(0, last);
    CHECK(lower < ratio && ratio < upper && std::abs(ratio - 1) < 0.3);
  }
  CHECK(people.individual(0)(0, 1) > 0.1 && people.individual(19)(0, 1) < -0.1);
  CHECK(people.individual_coefficients(3).cwiseAbs().maxCoeff() < 0.3);
  CHECK(people.lagged_difference_probabilities().maxCoeff() < 0.9);
}

TEST(fit, takes_an_empty_row_for_a_skipped_time) {
  Random random(1);
  Matrix rows = path_rows(random).topRows(60);
  for (int row = 2; row < 60; row += 5) rows.row(row).fill(detail::not_a_number);
  Nodes times(60);
  std::iota(times.begin(), times.end(), 0);
  CHECK(fit(rows, brief({.lags = 1, .trend = true})).lagged_probabilities() ==
        fit(rows, brief({.time = times, .trend = true})).lagged_probabilities());
}

TEST(fit, reports_its_progress_and_can_be_stopped) {
  Random random(1);
  const Matrix rows = path_rows(random);
  std::uint64_t last = 0;
  FitOptions options{.seed = 1, .draws = 1'000'000'000, .warmup = 10, .chains = 2};
  options.progress = [&](const FitProgress& progress) {
    CHECK(progress.iteration > last && progress.planned == 1'000'000'010);
    return std::exchange(last, progress.iteration) == 0;
  };
  const Fit result = fit(rows, options);
  CHECK(result.was_stopped() && std::cmp_equal(result.draws(), last - 10));
  CHECK(mistakes(result.edge_probabilities()) == 0);
  options.warmup = 1'000'000;
  options.progress = [](const FitProgress&) { return false; };
  const Fit early = fit(rows, options);
  CHECK(!early.converged());
  CHECK(throws<InputError>([&] { static_cast<void>(early.edge_probabilities()); }));
}

TEST(fit, names_what_is_wrong_with_its_input) {
  Random random(1);
  const Matrix rows = path_rows(random);
  const auto says = [](const Matrix& table, const FitOptions& options, const std::string& words) {
    try {
      fit(table, options);
    } catch (const InputError& error) {
      return std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
  };
  const auto with = [&](Index j, double value) {
    Matrix spoilt = rows;
    spoilt.col(j).fill(value);
    return spoilt;
  };
  const Nodes halves = labels([](int row) { return row % 2; });
  CHECK(says(Matrix(), {}, "at least 2 rows"));
  CHECK(says(with(2, 1), {}, "column 2 is empty or constant"));
  CHECK(says(with(2, detail::not_a_number), {}, "column 2 is empty or constant"));
  CHECK(says(with(2, detail::infinity), {}, "infinite"));
  CHECK(says(1e200 * rows, {}, "change its units"));
  CHECK(says(rows, {.model = "poisson"}, "no model 'poisson'"));
  CHECK(says(rows, {.model = "counts"}, "whole"));
  CHECK(says(rows, {.model = "compositional"}, "negative"));
  CHECK(says(rows, {.tail_df = 4}, "belongs to the model student"));
  CHECK(says(rows, {.adjust = rows.col(0)}, "determine a column"));
  CHECK(says(rows, {.model = "copula", .adjust = rows.col(0)}, "determine a column"));
  CHECK(says(rows, {.adjust = Vector::Constant(n, 0.1)}, "constant"));
  Matrix flat = rows;
  flat.col(2)(Eigen::seqN(0, n / 2, 2)).fill(0.1);
  CHECK(says(flat, {.model = "student", .by = halves}, "constant in one population"));
  CHECK(says(Matrix::Zero(2, 10'001), {}, "transposed"));
  CHECK(says(rows, {.factors = p}, "fewer factors"));
  CHECK(says(rows, {.by = {0, 1}}, "a label a row"));
  CHECK(says(rows, {.by = halves, .subject = halves}, "two rows at one occasion"));
  CHECK(says(rows, {.by = halves, .moderator = rows.col(0)}, "by cannot take moderator"));
  CHECK(says(rows, {.moderator = Vector::Ones(n)}, "the moderator must be finite, and vary"));
  CHECK(says(rows, {.factors = 1, .moderator = rows.col(0)}, "moderator cannot take factors"));
  CHECK(says(rows, {.individual = true}, "individual needs subject"));
  CHECK(says(rows, {.by = halves, .subject = labels([](int row) { return row / 30; }), .lags = 1},
             "stay in one"));
  CHECK(says(rows, {.time = halves}, "must differ"));
  CHECK(says(rows, {.subject = labels([](int row) { return row; })}, "nothing is repeated"));
  CHECK(says(rows, {.edge_probability = 2}, "probability"));
  CHECK(says(rows, {.nominal = {0}}, "4 rows for each level"));
  CHECK(
      says(rows.array().sign(), {.by = halves, .nominal = {0}}, "by cannot take unordered nodes"));
  CHECK(says(rows, {.weights = rows.col(0)}, "not negative"));
  CHECK(says(rows, {.sides = rows}, "sides needs"));
  CHECK(says(rows, {.chains = 0}, "at least 1"));
}

}  // namespace
}  // namespace edgewise::testing::fit_test
