// This must not compile: the model declares `record`, and has `recrod`.
#include <edgewise/chain/any_model.hpp>
#include <edgewise/models/gaussian.hpp>

using namespace edgewise;

struct Careless : GaussianModel {
  static constexpr detail::Hooks<Careless> hooks{.record = true};
  using GaussianModel::GaussianModel;
  void recrod(ModelDraws& /*draws*/, std::uint64_t /*number*/) {}
};

int main() { detail::AnyModel::of(Careless(Scatter())); }
