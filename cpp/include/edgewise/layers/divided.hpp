// One table of latent rows, divided into sets whose networks are layers: the groups or the people
// of a diary, or the ranges of a moderator. The sets have the same margins and terms.
#pragma once

#include <array>
#include <cstdint>
#include <edgewise/latent/rows.hpp>
#include <edgewise/layers/sweep.hpp>
#include <utility>

namespace edgewise::detail {

class DividedRows {
 public:
  static constexpr Hooks<DividedRows> hooks{.start = true,
                                            .update = true,
                                            .step = true,
                                            .further = true,
                                            .follow = true,
                                            .units = true,
                                            .accumulate = true,
                                            .record = true,
                                            .persist = true};

  explicit DividedRows(LatentRows rows) : rows_(std::move(rows)) {}

  [[nodiscard]] const Scatter& scatter() const { return rows_.scatter(); }
  [[nodiscard]] const Scatter* further_scatter() const { return rows_.further_scatter(); }
  void start(Random& random) { rows_.start(random); }

  /// The rows need the kernel's laws, so they wait for `step`.
  void update(Seats seats, Random& /*random*/) {
    between_ = seats.size() > 1 ? seats[1].precision : nullptr;
  }

  StepInfo step(LayerSweep& kernel, State<Graph>& state, Random& random) {
    rows_.set_laws(kernel.laws());
    const std::array seats{Seat{.precision = &state.precision}, Seat{.precision = between_}};
    rows_.update({seats.data(), between_ == nullptr ? 1U : 2U}, random);
    kernel.condition_on(rows_.sums_by_set());
    return kernel.step(state, rows_.scatter(), random);
  }

  void follow(const Precision& precision, Random& random) { rows_.follow(precision, random); }
  [[nodiscard]] Vector units(const Precision& precision) const { return rows_.units(precision); }
  void accumulate() { rows_.accumulate(); }
  void record(ModelDraws& draws, std::uint64_t number) const { rows_.record(draws, number); }
  void persist(const Archive& archive) { rows_.persist(archive); }

 private:
  LatentRows rows_;
  Precision* between_ = nullptr;
};

}  // namespace edgewise::detail
