// Learns the graph of four steps of an autoregression, which is the path 0 - 1 - 2 - 3.
#include <edgewise/edgewise.hpp>
#include <exception>
#include <iostream>

namespace ew = edgewise;

int main() try {
  const int n = 500;
  const int p = 4;
  ew::Random random(1);
  ew::Matrix x = ew::Matrix::NullaryExpr(n, p, [&] { return random.normal(); });
  for (int j = 1; j < p; ++j) x.col(j) += 0.6 * x.col(j - 1);

  const ew::GaussianModel model({.xtx = x.transpose() * x, .n = n});
  const ew::NodeSweep<> kernel(ew::GraphPrior::bernoulli(0.2),
                               ew::GWishart(3, ew::Matrix::Identity(p, p)),
                               {.ratio = ew::RatioMode::exchange});
  ew::Chain chain(model, kernel, ew::Graph(p), random, {.warmup = 500});
  chain.advance(2500);

  const ew::Matrix probabilities = chain.edge_probabilities();
  for (int i = 0; i < p; ++i) {
    for (int j = i + 1; j < p; ++j) {
      if (probabilities(i, j) > 0.5) std::cout << i << " - " << j << "\n";
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
