// The scores, the collapsed models and the searches, as a C++ program uses them. Their answers are
// compared with enumeration from Python.
#include <edgewise/chain/chain.hpp>
#include <edgewise/kernels/score_add_remove.hpp>
#include <edgewise/kernels/score_birth_death.hpp>
#include <edgewise/kernels/score_sweep.hpp>
#include <edgewise/models/categorical_score.hpp>
#include <edgewise/models/coefficient_regression.hpp>
#include <edgewise/models/covariate_regression.hpp>
#include <edgewise/models/gaussian_score.hpp>
#include <edgewise/models/spectral_evidence.hpp>
#include <edgewise/priors/decomposable_counts.hpp>
#include <edgewise/search/hill_climb.hpp>
#include <edgewise/search/shotgun.hpp>

#include "check.hpp"

namespace edgewise::testing::models_test {
namespace {

constexpr int n = 400;

// Column 1 follows column 0, and no other two are related.
Matrix rows(int p) {
  Random random(reseeded(1));
  Matrix x = Matrix::NullaryExpr(n, p, [&] { return random.normal(); });
  x.col(1) += x.col(0);
  return x;
}

Scatter scatter(int p) { return {.xtx = detail::gram(rows(p)), .n = n}; }
GraphPrior sparse() { return GraphPrior::bernoulli(0.02); }

template <class M, class K>
void check_chain(const M& model, const K& kernel, int p) {
  const Chain fresh(model, kernel, typename K::graph_type(p), Random(1), {.warmup = 200});
  auto whole = fresh;
  whole.advance(230);
  auto restored = fresh;
  restored.restore(whole.save());
  whole.advance(70);
  restored.advance(70);
  CHECK(restored.save() == whole.save());
  CHECK(whole.edge_probabilities()(0, 1) > 0.99);
  CHECK(whole.edge_probabilities().sum() < 4);
}

TEST(models, pseudo_likelihoods_find_the_edge_and_can_be_restored) {
  const GaussianScore score(scatter(19));
  check_chain(score, ScoreSweep(sparse()), 19);
  check_chain(score, ScoreBirthDeath(sparse()), 19);
  check_chain(score, ScoreAddRemove(sparse()), 19);
  const Eigen::MatrixXi levels =
      rows(5).unaryExpr([](double x) { return std::clamp(static_cast<int>(x + 2) - 1, -1, 2); });
  check_chain(CategoricalScore(levels), ScoreSweep(sparse()), 5);
}

TEST(models, so_do_the_collapsed_models) {
  const HyperPrior learned{.base = GWishart(4, Matrix::Identity(3, 3)),
                           .tau = std::nullopt,
                           .rho = std::nullopt,
                           .df_steps = 5};
  const CollapsedSweep kernel(sparse(), learned);
  const SharedDesign shared(scatter(14), 3);
  const SelectionPrior selection{.inclusion = GraphPrior::uniform(), .kept = {1}, .scale = 1};
  check_chain(CovariateRegression(shared, selection), kernel, 3);
  check_chain(CoefficientRegression(shared, selection), kernel, 3);
  Matrix design(3 * n, 3);
  for (Index k = 0; k < 3; ++k) design.col(k) = rows(9).middleCols(3 * k, 3).transpose().reshaped();
  check_chain(CoefficientRegression(GeneralDesign(design, 3, n), selection), kernel, 3);
  const FrequencyBand band{.periodogram = scatter(6).xtx.cast<std::complex<double>>(),
                           .frequencies = n};
  check_chain(SpectralEvidence({band}), DecomposableSweep(sparse()), 6);
}

TEST(models, and_the_searches) {
  Graph truth(8);
  truth.set_edge(0, 1);
  GaussianScore score(scatter(8));
  CHECK(hill_climb(score, sparse()).graph == truth);
  Shotgun<> search(scatter(8), sparse(), GWishart(3, Matrix::Identity(8, 8)), DecomposableGraph(8),
                   Random(1), {.keep = 3});
  for (int step = 0; step < 20; ++step) search.step();
  CHECK(search.best().size() == 3);
  CHECK(search.best().front().graph == truth);
}

TEST(models, the_size_prior_undoes_the_counts) {
  const GraphPrior prior = GraphPrior::size_based(log_decomposable_counts(5, 0));
  CHECK_NEAR(prior.size_odds(3, 10), 120.0 / 195, 1e-12);
  CHECK(throws<InputError>([&] { return prior.size_odds(3, 15); }));
}

}  // namespace
}  // namespace edgewise::testing::models_test
