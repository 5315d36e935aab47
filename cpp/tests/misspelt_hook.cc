// This must not compile: the part declares `record`, and has `recrod`.
#include <edgewise/chain/parts.hpp>
#include <edgewise/models/gaussian.hpp>

using namespace edgewise;

struct Careless {
  static constexpr detail::Hooks<Careless> hooks{.record = true};
  void recrod(ModelDraws& /*draws*/, std::uint64_t /*number*/) {}
};

int main() { detail::Parts::of(GaussianModel({})).add("careless", Careless()); }
