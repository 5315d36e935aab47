// One iteration of each kernel, after a warm-up, on a sparse problem with p variables and 2p rows.
#include <benchmark/benchmark.h>

#include <cstdint>
#include <edgewise/edgewise.hpp>
#include <utility>
#include <vector>

namespace edgewise::benchmarks {
namespace {

struct Problem {
  /// Each variable depends on one or two earlier ones.
  explicit Problem(const benchmark::State& state)
      : p(static_cast<int>(state.range(0))), graph(p), law(3, Matrix::Identity(p, p)) {
    rows = Matrix::NullaryExpr(2 * Index{p}, p, [&] { return random.normal(); });
    for (int j = 1; j < p; ++j) {
      for (int parent = 0; parent < (j % 4 == 0 ? 2 : 1); ++parent) {
        const int i = random.below(j);
        rows.col(j) += 0.4 * rows.col(i);
        graph.set_edge(i, j);
      }
    }
    scatter = {.xtx = detail::gram(rows), .n = 2.0 * p};
  }

  [[nodiscard]] GaussianModel gaussian() const { return GaussianModel(scatter); }

  int p;
  Random random{1};
  Graph graph;
  GWishart law;
  GraphPrior prior = GraphPrior::beta_bernoulli(1, 1);
  Matrix rows;
  Scatter scatter;
};

// Not inlined, so that a profiler can be told to count this alone.
template <class Step>
[[gnu::noinline]] void measured(benchmark::State& state, const Step& step) {
  for ([[maybe_unused]] const auto iteration : state) benchmark::DoNotOptimize(step());
}

template <class M, class K>
void iterate(benchmark::State& state, M model, K kernel, typename K::graph_type start) {
  const std::uint64_t warmup = 4;
  Chain chain(std::move(model), std::move(kernel), std::move(start), Random(2), {.warmup = warmup});
  chain.advance(warmup);
  measured(state, [&] { return chain.advance(1); });
}

template <class K>
void wishart(benchmark::State& state) {
  const Problem problem(state);
  iterate(state, problem.gaussian(), K(problem.prior, problem.law), problem.graph);
}

template <class K>
void pseudo_likelihood(benchmark::State& state) {
  const Problem problem(state);
  iterate(state, GaussianScore(problem.scatter), K(problem.prior), problem.graph);
}

template <class M>
void latent(benchmark::State& state) {
  const Problem problem(state);
  iterate(state, M(problem.rows, problem.law), FixedGraph<>(problem.law), problem.graph);
}

void fixed_graph(benchmark::State& state) {
  const Problem problem(state);
  iterate(state, problem.gaussian(), FixedGraph<>(problem.law), problem.graph);
}

void block_sweep(benchmark::State& state) {
  const Problem problem(state);
  std::vector<Nodes> pairs;
  for (int j = 0; j < problem.p; j += 2) pairs.push_back({j, j + 1});
  iterate(state, problem.gaussian(), BlockSweep<>(problem.prior, problem.law), BlockGraph(pairs));
}

void collapsed_sweep(benchmark::State& state) {
  const Problem problem(state);
  iterate(state, problem.gaussian(), CollapsedSweep(problem.prior, {.base = problem.law}),
          DecomposableGraph(problem.p));
}

void decomposable_sweep(benchmark::State& state) {
  const Problem problem(state);
  iterate(state, GaussianEvidence(problem.law, problem.scatter), DecomposableSweep(problem.prior),
          DecomposableGraph(problem.p));
}

void exact_draw(benchmark::State& state) {
  Problem problem(state);
  GWishartSampler sampler(problem.law, problem.graph, problem.random, DrawMethod::rejection);
  measured(state, [&] { return sampler.draw(problem.random); });
}

// NOLINTBEGIN: the macros define globals
BENCHMARK(wishart<NodeSweep<>>)->Name("node_sweep")->Arg(10)->Arg(100)->Arg(300)->Arg(1000);
BENCHMARK(wishart<BirthDeath<>>)->Name("birth_death")->Arg(10)->Arg(100);
BENCHMARK(wishart<AddRemove<Graph>>)->Name("add_remove")->Arg(10);
BENCHMARK(wishart<ReversibleJump<Graph>>)->Name("reversible_jump")->Arg(10)->Arg(40);
BENCHMARK(wishart<DoubleReversibleJump<Graph>>)->Name("double_reversible_jump")->Arg(10);
BENCHMARK(block_sweep)->Arg(10)->Arg(40);
BENCHMARK(fixed_graph)->Arg(100)->Arg(1000);
BENCHMARK(collapsed_sweep)->Arg(100);
BENCHMARK(decomposable_sweep)->Arg(100);
BENCHMARK(pseudo_likelihood<ScoreSweep>)->Name("score_sweep")->Arg(100)->Arg(1000);
BENCHMARK(pseudo_likelihood<ScoreBirthDeath>)->Name("score_birth_death")->Arg(100);
BENCHMARK(pseudo_likelihood<ScoreAddRemove>)->Name("score_add_remove")->Arg(100);
BENCHMARK(latent<CopulaModel>)->Name("copula")->Arg(100);
BENCHMARK(latent<StudentModel>)->Name("student")->Arg(100);
BENCHMARK(exact_draw)->Arg(10)->Arg(100);
// NOLINTEND

}  // namespace
}  // namespace edgewise::benchmarks
