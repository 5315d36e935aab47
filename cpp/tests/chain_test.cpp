#include <edgewise/edgewise.hpp>

#include "check.hpp"

namespace edgewise::testing::chain_test {
namespace {

template <class K>
auto make_chain(int p, int threads) {
  Random random(reseeded(1));
  const GaussianModel model({.xtx = random_scatter(p, 20, random), .n = 20});
  const K kernel(GraphPrior::beta_bernoulli(1, 9), GWishart(3, Matrix::Identity(p, p)),
                 {.threads = threads});
  return Chain(model, kernel, Graph(p), random, {.warmup = 12, .thin = 2, .block_length = 3});
}

template <class K>
void check_is_a_value() {
  auto whole = make_chain<K>(12, 1);
  CHECK(whole.advance(40).weight.size() == 14);
  for (const int stop : {0, 7, 25}) {
    auto first = make_chain<K>(12, 1);
    first.advance(stop);
    auto copy = first;
    auto restored = make_chain<K>(12, 1);
    restored.advance(25 - stop);  // to another stage than that which is restored
    restored.restore(first.save());
    first.advance(1);
    copy.advance(40 - stop);
    restored.advance(40 - stop);
    CHECK(copy.save() == whole.save());
    CHECK(restored.save() == whole.save());
  }
}

TEST(chain, a_copy_or_a_restored_chain_goes_on_alike) {
  check_is_a_value<NodeSweep<>>();
  check_is_a_value<BirthDeath<>>();
}

template <class K>
void check_threads() {
  auto one = make_chain<K>(131, 1);
  auto two = make_chain<K>(131, 2);
  one.advance(14);
  two.advance(14);
  CHECK(one.save() == two.save());
}

TEST(chain, threads_do_not_change_the_draws) {
  check_threads<NodeSweep<>>();
  check_threads<BirthDeath<>>();
}

TEST(chain, pieces_that_do_not_fit_are_refused) {
  auto chain = make_chain<NodeSweep<>>(5, 1);
  CHECK(throws<InputError>([&] { chain.restore(make_chain<NodeSweep<>>(6, 1).save()); }));
  NodeSweep<> kernel(GraphPrior::bernoulli(Matrix::Ones(3, 3)),
                     GWishart(3, Matrix::Identity(3, 3)));
  Random random(reseeded(1));
  const Scatter data{.xtx = Matrix::Identity(3, 3), .n = 1};
  CHECK(throws<InputError>([&] { kernel.start(Graph(4), data, random); }));
  CHECK(throws<InputError>([&] { kernel.start(Graph(3), data, random); }));
}

}  // namespace
}  // namespace edgewise::testing::chain_test
