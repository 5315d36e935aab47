// A chain whose model and kernel are chosen at run time.
#pragma once

#include <cstdint>
#include <edgewise/chain/chain.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace edgewise::detail {

class AnyChain {
 public:
  virtual ~AnyChain() = default;
  virtual Draws advance(std::uint64_t iterations) = 0;
  [[nodiscard]] virtual std::uint64_t iteration() const = 0;
  [[nodiscard]] virtual PhaseSeconds phase_seconds() const = 0;
  [[nodiscard]] virtual Snapshot save() const = 0;
  virtual void restore(const Snapshot& snapshot) = 0;
  virtual void plan_warmup(Warmup warmup) = 0;
  [[nodiscard]] virtual std::vector<double> approach_traces() const = 0;
};

template <class Concrete>
class HeldChain final : public AnyChain {
 public:
  explicit HeldChain(Concrete chain) : chain_(std::move(chain)) {}
  Draws advance(std::uint64_t iterations) override { return chain_.advance(iterations); }
  [[nodiscard]] std::uint64_t iteration() const override { return chain_.iteration(); }
  [[nodiscard]] PhaseSeconds phase_seconds() const override { return chain_.phase_seconds(); }
  [[nodiscard]] Snapshot save() const override { return chain_.save(); }
  void restore(const Snapshot& snapshot) override { chain_.restore(snapshot); }
  void plan_warmup(Warmup warmup) override { chain_.plan_warmup(warmup); }
  [[nodiscard]] std::vector<double> approach_traces() const override {
    return chain_.approach_traces();
  }

 private:
  Concrete chain_;
};

template <class Concrete>
std::shared_ptr<AnyChain> hold(Concrete chain) {
  return std::make_shared<HeldChain<Concrete>>(std::move(chain));
}

}  // namespace edgewise::detail
