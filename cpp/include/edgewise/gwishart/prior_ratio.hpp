// The three ways to deal with the ratio of prior normalising constants in the odds of an edge.
#pragma once

#include <cstdint>
#include <edgewise/gwishart/calibration.hpp>
#include <edgewise/gwishart/exchange.hpp>
#include <edgewise/gwishart/ratio_formula.hpp>
#include <functional>
#include <optional>
#include <utility>

namespace edgewise {

enum class RatioMode : std::uint8_t {
  /// Exact. Each flip may need an exact prior draw, which is slow on large, dense graphs.
  exchange,
  /// An approximation: the closed form, with corrections that are learned in warm-up.
  calibrated,
  /// An approximation that favours edges on all but nearly decomposable graphs.
  closed_form,
};

namespace detail {

class PriorRatio {
 public:
  PriorRatio(GWishart law, RatioMode mode, int threads)
      : formula_(std::move(law), mode == RatioMode::calibrated), mode_(mode) {
    if (mode == RatioMode::calibrated) calibration_.emplace(formula_.law().nodes(), threads);
  }

  [[nodiscard]] const RatioFormula& formula() const { return formula_; }
  [[nodiscard]] RatioMode mode() const { return mode_; }

  /// The second stage of a flip that was proposed with the formula.
  bool confirms(const Graph& graph, int i, int j, Random& random) {
    if (mode_ != RatioMode::exchange) return true;
    return exchange_accepts(formula_, graph, {.from = {&j, 1}, .to = {&i, 1}}, std::nullopt, random,
                            std::ref(plans_));
  }

  void adapt(const Graph& graph, std::uint64_t iteration, std::uint64_t warmup, Random& random) {
    if (calibration_) calibration_->adapt(formula_, graph, iteration, warmup, random);
  }

  void persist(const Archive& archive) {
    if (calibration_) calibration_->persist(formula_, archive.within("calibration"));
  }

 private:
  RatioFormula formula_;
  RatioMode mode_;
  ExchangePlans plans_;
  std::optional<Calibration> calibration_;
};

}  // namespace detail
}  // namespace edgewise
