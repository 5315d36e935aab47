// A whole chain: a model, a kernel, and the driver that runs them.
#include <edgewise/edgewise.hpp>

#include "example.hpp"

int main() try {
  ew::Random random(1);
  const ew::Matrix x = simulated_rows(random);

  const ew::GaussianModel model({.xtx = x.transpose() * x, .n = n});
  const ew::NodeSweep<> kernel(ew::GraphPrior::bernoulli(0.2),
                               ew::GWishart(3, ew::Matrix::Identity(p, p)),
                               {.ratio = ew::RatioMode::exchange});
  ew::Chain chain(model, kernel, ew::Graph(p), random, {.warmup = 500});
  chain.advance(2500);
  print_probable_edges(chain.edge_probabilities());
} catch (const std::exception& error) {
  return failure(error);
}
