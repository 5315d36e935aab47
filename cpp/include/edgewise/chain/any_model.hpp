// A model whose type is hidden, so that a kernel is compiled into one chain whatever the model.
#pragma once

#include <cstdint>
#include <edgewise/chain/model_calls.hpp>
#include <edgewise/core/copied.hpp>
#include <utility>

namespace edgewise::detail {

class AnyModel {
 public:
  static constexpr Hooks<AnyModel> hooks{.start = true,
                                         .update = true,
                                         .further = true,
                                         .follow = true,
                                         .units = true,
                                         .accumulate = true,
                                         .record = true,
                                         .persist = true};

  template <Model M>
    requires DeclaresHooks<M>
  static AnyModel of(M model) {
    return AnyModel(Held<M>(std::move(model)));
  }

  [[nodiscard]] const Scatter& scatter() const { return *held_->scatter(0); }
  [[nodiscard]] const Scatter* further_scatter() const { return held_->scatter(1); }
  void start(Random& random) { held_->start(random); }
  void update(Seats seats, Random& random) { held_->update(seats, random); }
  void follow(const Precision& precision, Random& random) { held_->follow(precision, random); }
  [[nodiscard]] Vector units(const Precision& precision) const { return held_->units(precision); }
  void accumulate() { held_->accumulate(); }
  void record(ModelDraws& draws, std::uint64_t number) { held_->record(draws, number); }
  void persist(const Archive& archive) { held_->persist(archive); }

 private:
  struct Any {
    virtual ~Any() = default;
    [[nodiscard]] virtual const Scatter* scatter(int network) const = 0;
    virtual void start(Random& random) = 0;
    virtual void update(Seats seats, Random& random) = 0;
    virtual void follow(const Precision& precision, Random& random) = 0;
    [[nodiscard]] virtual Vector units(const Precision& precision) const = 0;
    virtual void accumulate() = 0;
    virtual void record(ModelDraws& draws, std::uint64_t number) = 0;
    virtual void persist(const Archive& archive) = 0;
  };

  template <class M>
  struct Held final : Any {
    using Call = Calls<M>;
    explicit Held(M given) : model(std::move(given)) {}
    [[nodiscard]] const Scatter* scatter(int network) const override {
      return network == 0 ? &model.scatter() : Call::further_scatter(model);
    }
    void start(Random& random) override { Call::start(model, random); }
    void update(Seats seats, Random& random) override { Call::update(model, seats, random); }
    void follow(const Precision& precision, Random& random) override {
      if constexpr (Call::has.follow) model.follow(precision, random);
    }
    [[nodiscard]] Vector units(const Precision& precision) const override {
      return Call::units(model, precision);
    }
    void accumulate() override { Call::accumulate(model); }
    void record(ModelDraws& draws, std::uint64_t k) override { Call::record(model, draws, k); }
    void persist(const Archive& archive) override { Call::persist(model, archive); }
    M model;
  };

  explicit AnyModel(Copied<Any> held) : held_(std::move(held)) {}

  Copied<Any> held_;
};

}  // namespace edgewise::detail
