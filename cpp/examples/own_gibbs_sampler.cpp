// A graph step inside a Gibbs sampler of your own. The rows have an unknown mean μ with a flat
// prior: the kernel updates (G, K) given μ, and this program draws μ given K.
#include <Eigen/Cholesky>
#include <edgewise/kernels/node_sweep.hpp>

#include "example.hpp"

int main() try {
  ew::Random random(1);
  const ew::Matrix x = simulated_rows(random).array() + 10;
  const auto scatter_about = [&](const ew::Vector& mean) {
    const ew::Matrix residuals = x.rowwise() - mean.transpose();
    return ew::Scatter{.xtx = residuals.transpose() * residuals, .n = n};
  };

  ew::NodeSweep<> kernel(ew::GraphPrior::bernoulli(0.2),
                         ew::GWishart(3, ew::Matrix::Identity(p, p)));
  ew::Vector mean = x.colwise().mean();
  ew::State<ew::Graph> state = kernel.start(ew::Graph(p), scatter_about(mean), random);

  const int warmup = 500;
  const int draws = 2000;
  ew::Matrix probabilities = ew::Matrix::Zero(p, p);
  ew::Vector posterior_mean = ew::Vector::Zero(p);
  for (int iteration = 0; iteration < warmup + draws; ++iteration) {
    // μ is normal about the column means, with precision n K.
    const ew::Vector noise = ew::Vector::NullaryExpr(p, [&] { return random.normal(); });
    const Eigen::LLT<ew::Matrix> factor(n * state.precision.matrix());
    mean = x.colwise().mean().transpose() + factor.matrixU().solve(noise);

    kernel.step(state, scatter_about(mean), random);
    if (iteration < warmup) {
      kernel.adapt(state, iteration, warmup, random);
      continue;
    }
    posterior_mean += mean / draws;
    for (int i = 0; i < p; ++i) {
      for (const int j : state.graph.neighbours(i)) probabilities(i, j) += 1.0 / draws;
    }
  }
  print_probable_edges(probabilities);
  std::cout << "mean " << posterior_mean.array().round().transpose() << "\n";
} catch (const std::exception& error) {
  return failure(error);
}
