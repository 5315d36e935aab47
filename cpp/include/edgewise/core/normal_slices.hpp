// Moves on many independent normal values each within bounds of its own.
//
// Each value gets a slice under its density (Neal 2003, section 6), which for a normal law is an
// interval about the mean. The value is then reflected within what the bounds leave of the slice,
// or drawn uniformly from that. Nothing is ever rejected, so all of it runs on vectors.
#pragma once

#include <cmath>
#include <edgewise/core/uniforms.hpp>

namespace edgewise::detail {

class NormalSlices {
 public:
  /// Reflections take K across its posterior in about half as many steps as fresh draws do.
  void open(const double* values, const double* means, int count, double deviation, bool reflect,
            Uniforms& uniforms) {
    open_with(values, means, count, reflect, uniforms,
              [twice = 2 * deviation * deviation](int) { return twice; });
  }

  /// The same, for values that each have a precision of their own.
  void open(const double* values, const double* means, int count, const double* precisions,
            bool reflect, Uniforms& uniforms) {
    open_with(values, means, count, reflect, uniforms, [=](int k) { return 2 / precisions[k]; });
  }

  /// What `open` has drawn, as plain pointers that a loop can keep in registers.
  struct Mover {
    const double* means;
    const double* reaches;
    const double* places;  // null for reflections

    /// Moves the pack of values from place k on.
    template <class Lanes, class Pack>
    void move(int k, Pack& value, const Pack& lower, const Pack& upper) const {
      Pack left = *Lanes::at(means + k) - *Lanes::at(reaches + k);
      Pack right = *Lanes::at(means + k) + *Lanes::at(reaches + k);
      left = left > lower ? left : lower;
      right = right < upper ? right : upper;
      if (places == nullptr) {
        value = left + (right - value);
      } else {
        value = left + (right - left) * *Lanes::at(places + k);
      }
      value = value < upper ? value : upper;
      value = value > lower ? value : lower;
    }
  };

  [[nodiscard]] Mover mover() const {
    return {
        .means = means_, .reaches = reaches_.data(), .places = reflect_ ? nullptr : places_.data()};
  }

 private:
  template <class TwiceVariance>
  void open_with(const double* values, const double* means, int count, bool reflect,
                 Uniforms& uniforms, TwiceVariance twice) {
    means_ = means;
    reflect_ = reflect;
    if (!reflect) uniforms.fill(places_, count);
    uniforms.fill(reaches_, count);
    with_widest_lanes([=, reaches = reaches_.data()](auto) {
      EDGEWISE_DETAIL_SIMD
      for (int k = 0; k < count; ++k) {
        const double gap = values[k] - means[k];
        reaches[k] = std::sqrt(gap * gap - twice(k) * plain_log(reaches[k]));
      }
    });
  }

  const double* means_ = nullptr;
  bool reflect_ = false;
  Panels reaches_;  // of each slice, from the mean
  Panels places_;
};

}  // namespace edgewise::detail
