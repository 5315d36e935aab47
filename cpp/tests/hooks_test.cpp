#include <edgewise/chain/any_model.hpp>
#include <edgewise/edgewise.hpp>
#include <string>

#include "check.hpp"

namespace edgewise::testing::hooks_test {
namespace {

using detail::AnyModel;
using detail::Hooks;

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
struct Witness : GaussianModel {
  static constexpr Hooks<Witness> hooks{.start = true, .update = true, .follow = true};
  void start(Random& /*random*/) const { *log += "start "; }
  void update(detail::Seats seats, Random& /*random*/) const {
    *log += seats.size() == 1 && seats[0].prior != nullptr ? "update " : "unseated ";
  }
  void follow(const Precision& /*precision*/, Random& /*random*/) const { *log += "follow "; }
  std::string* log;
};

TEST(hooks, are_called_in_turn) {
  std::string log;
  const Witness model{GaussianModel(some_data()), &log};
  Chain(AnyModel::of(model), sweep(0.5), Graph(p), Random(1)).advance(1);
  CHECK(log == "start follow update follow ");
}

TEST(hooks, a_kernel_reads_its_priors_anew) {
  const Vector scale{{0.2, 1, 3, 6}};
  const auto run = [](const NodeSweep<>& kernel) {
    Chain chain(GaussianModel(some_data()), kernel, Graph(p), Random(reseeded(1)), {.warmup = 10});
    chain.advance(40'000 / shortening);
    return chain.edge_probabilities();
  };
  const Matrix expected = run(sweep(0.7, scale));
  const double tolerance = 0.015 * std::sqrt(shortening);
  CHECK(distance(run(sweep(0.7)), expected) > tolerance);
  NodeSweep<> overruled = sweep(0.2);
  overruled.priors() = {
      .graph = GraphPrior::bernoulli(0.7),
      .precision = detail::WishartPrior(GWishart(3, Matrix::Identity(p, p)), scale.cwiseSqrt())};
  CHECK(distance(run(overruled), expected) < tolerance);
}

// Gives the second graph no data, so that it follows its prior.
struct Blank : GaussianModel {
  static constexpr Hooks<Blank> hooks{.further = true};
  using GaussianModel::GaussianModel;
  [[nodiscard]] const Scatter* further_scatter() const { return &nothing; }
  Scatter nothing{.xtx = Matrix::Zero(p, p)};
};

TEST(hooks, a_chain_may_hold_two_graphs) {
  const auto make = [](const AnyModel& model) {
    return Chain<AnyModel, NodeSweep<>>(
        model, {.kernel = sweep(0.9), .start = Graph(p)},
        detail::NetworkPlan<NodeSweep<>>{.kernel = sweep(0.2), .start = Graph(p), .name = "other"},
        Random(reseeded(1)), {.warmup = 10});
  };
  CHECK(throws<InputError>([&] { make(AnyModel::of(GaussianModel(some_data()))); }));
  const AnyModel model = AnyModel::of(Blank(some_data()));
  auto chain = make(model);
  const Draws draws = chain.advance(4010);
  const auto edges = static_cast<double>(draws.model.at("other.edge_values").values.size());
  CHECK_NEAR(edges / 4000 / 6, 0.2, 0.02);
  CHECK(chain.edge_probabilities().sum() / 12 > 0.6);
  auto restored = make(model);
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

TEST(hooks, a_model_that_lists_no_hooks_has_them_found) {
  Chain chain(Counting(some_data()), sweep(0.5), Graph(p), Random(1), {.warmup = 2});
  CHECK(chain.advance(4).model.at("updates").values == std::vector<double>{3, 4});
}

}  // namespace
}  // namespace edgewise::testing::hooks_test
