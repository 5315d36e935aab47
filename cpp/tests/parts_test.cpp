#include <edgewise/edgewise.hpp>
#include <string>

#include "check.hpp"

namespace edgewise::testing::parts_test {
namespace {

using detail::Hooks;
using detail::Parts;
using detail::Step;

constexpr int p = 4;
constexpr KernelOptions exact{.ratio = RatioMode::exchange};

Scatter some_data() {
  Random random(reseeded(1));
  return {.xtx = random_scatter(p, 6, random), .n = 6};
}

NodeSweep<> sweep(double probability, const Vector& scale = Vector::Ones(p)) {
  return {GraphPrior::bernoulli(probability), GWishart(3, scale.asDiagonal()), exact};
}

// Writes the calls that it gets into a log.
struct Witness {
  static constexpr Hooks<Witness> hooks{.start = true, .update = true, .follow = true};
  void start(Step& /*step*/) const { *log += name + ".start "; }
  void update(Step& /*step*/) const { *log += name + ".update "; }
  void follow(Step& /*step*/) const { *log += name + ".follow "; }
  std::string name;
  std::string* log;
};

TEST(parts, are_called_in_turn_and_follow_in_reverse) {
  std::string log;
  Parts parts = Parts::of(GaussianModel(some_data()));
  parts.add("a", Witness{.name = "a", .log = &log}).add("b", Witness{.name = "b", .log = &log});
  Chain(parts, sweep(0.5), Graph(p), Random(1)).advance(1);
  CHECK(log == "a.start b.start b.follow a.follow a.update b.update b.follow a.follow ");
}

struct Overrule {
  static constexpr Hooks<Overrule> hooks{.update = true};
  void update(Step& step) const {
    step.priors->graph = GraphPrior::bernoulli(0.7);
    step.priors->roots = scale.cwiseSqrt();
  }
  Vector scale;
};

TEST(parts, may_change_the_priors) {
  const Vector scale{{0.2, 1, 3, 6}};
  const auto run = [](const Parts& parts, const NodeSweep<>& kernel) {
    Chain chain(parts, kernel, Graph(p), Random(reseeded(1)), {.warmup = 10});
    chain.advance(40'000 / shortening);
    return chain.edge_probabilities();
  };
  Parts parts = Parts::of(GaussianModel(some_data()));
  const Matrix expected = run(parts, sweep(0.7, scale));
  const double tolerance = 0.015 * std::sqrt(shortening);
  CHECK(distance(run(parts, sweep(0.7)), expected) > tolerance);
  CHECK(distance(run(parts.add("", Overrule{scale}), sweep(0.2)), expected) < tolerance);
}

// Gives the further graph no data, so that it follows its prior.
struct Blank {
  static constexpr Hooks<Blank> hooks{.start = true, .update = true};
  void start(Step& step) const { update(step); }
  void update(Step& step) const { step.further[0].data = &nothing; }
  Scatter nothing{.xtx = Matrix::Zero(p, p)};
};

TEST(parts, a_chain_may_hold_several_graphs) {
  const auto make = [](const Parts& parts) {
    return Chain(parts, sweep(0.9), Graph(p), Random(reseeded(1)), {.warmup = 10},
                 {{.name = "other", .kernel = sweep(0.2), .start = Graph(p)}});
  };
  Parts parts = Parts::of(GaussianModel(some_data()));
  CHECK(throws<InputError>([&] { make(parts); }));
  auto chain = make(parts.add("", Blank()));
  const Draws draws = chain.advance(4010);
  const auto edges = static_cast<double>(draws.model.at("other.edge_values").values.size());
  CHECK_NEAR(edges / 4000 / 6, 0.2, 0.02);
  CHECK(chain.edge_probabilities().sum() / 12 > 0.6);
  auto restored = make(parts);
  restored.restore(chain.save());
  restored.advance(5);
  chain.advance(5);
  CHECK(restored.save() == chain.save() && chain.save().contains("other.sums.edges"));
}

// As a program written before there were lists of hooks would have it.
struct Counting : GaussianModel {
  using GaussianModel::GaussianModel;
  void update(Precision& /*precision*/, Random& /*random*/) { ++updates; }
  void accumulate() {}
  void record(ModelDraws& draws, std::uint64_t /*number*/) const {
    draws["updates"].values.push_back(updates);
  }
  double updates = 0;
};

TEST(parts, a_model_that_lists_no_hooks_has_them_found) {
  Chain chain(Counting(some_data()), sweep(0.5), Graph(p), Random(1), {.warmup = 2});
  CHECK(chain.advance(4).model.at("updates").values == std::vector<double>{3, 4});
}

}  // namespace
}  // namespace edgewise::testing::parts_test
