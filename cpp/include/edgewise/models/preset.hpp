// What the named models share that are latent rows with a fixed list of components.
#pragma once

#include <cstdint>
#include <edgewise/latent/rows.hpp>
#include <edgewise/priors/wishart_prior.hpp>
#include <optional>
#include <utility>

namespace edgewise::detail {

class Preset {
 public:
  [[nodiscard]] const Scatter& scatter() const { return rows_.scatter(); }

  void update(Precision& precision, Random& random) {
    rows_.update(std::array{Seat{.precision = &precision, .prior = prior_ ? &*prior_ : nullptr}},
                 random);
  }

  void accumulate() { rows_.accumulate(); }
  void record(ModelDraws& draws, std::uint64_t number) const { rows_.record(draws, number); }
  void persist(const Archive& archive) { rows_.persist(archive); }

 protected:
  /// Without a `prior`, K is never changed.
  explicit Preset(Margins margins, std::optional<GWishart> prior = {}, Units units = Units::own)
      : rows_(std::move(margins), {.units = units, .imputes = true}) {
    require(!prior || prior->nodes() == rows_.nodes(), "the prior and the data differ in size");
    if (prior) prior_.emplace(std::move(*prior));
  }

  LatentRows& rows() { return rows_; }
  [[nodiscard]] const LatentRows& rows() const { return rows_; }

  template <class Term>
  [[nodiscard]] const Term& term(std::size_t place) const {
    return static_cast<const Term&>(*rows_.terms()[place]);
  }

  /// For components whose start is not random.
  void start_at_once() {
    Random unused(0);
    rows_.start(unused);
  }

 private:
  LatentRows rows_;
  std::optional<WishartPrior> prior_;
};

}  // namespace edgewise::detail
