// Uniform numbers in bulk, from eight xoshiro256++ streams that advance side by side. The numbers
// do not depend on how wide the processor's vectors are.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <edgewise/core/panels.hpp>
#include <edgewise/core/random.hpp>

namespace edgewise::detail {

/// It is seeded from a chain's stream within an update, and so is never saved.
class Uniforms {
 public:
  explicit Uniforms(Random& random) {
    for (std::uint64_t& word : words_) word = Random::scramble(random.next());
  }

  /// Makes `values` at least that many numbers on the open interval (0, 1).
  void fill(Panels& values, Index count) {
    const Index length = (count + panel - 1) / panel * panel;
    if (std::ssize(values) < length) values.resize(length);
    with_widest_lanes([&, out = values.data()]<class L>(L) {
      for (int lane = 0; lane < panel; lane += L::count) fill_lanes<L>(out, lane, length);
    });
  }

 private:
  template <class L>
  void fill_lanes(double* out, int lane, Index length) {
    typename L::Words state[4];  // NOLINT: std::array would drop the attribute
    for (int k = 0; k < 4; ++k) std::memcpy(&state[k], &words_[k * panel + lane], sizeof(state[k]));
    auto a = state[0];
    auto b = state[1];
    auto c = state[2];
    auto d = state[3];
    for (Index i = lane; i < length; i += panel) {
      const auto sum = a + d;
      const auto bits = ((((sum << 23U) | (sum >> 41U)) + a) >> 12U) | 0x3ff0000000000000U;
      typename L::Pack above_one;
      std::memcpy(&above_one, &bits, sizeof(bits));
      *L::at(out + i) = above_one - (1 - 0x1p-53);
      const auto shifted = b << 17U;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = (d << 45U) | (d >> 19U);
    }
    state[0] = a;
    state[1] = b;
    state[2] = c;
    state[3] = d;
    for (int k = 0; k < 4; ++k) std::memcpy(&words_[k * panel + lane], &state[k], sizeof(state[k]));
  }

  std::array<std::uint64_t, std::size_t{4} * panel> words_{};
};

}  // namespace edgewise::detail
