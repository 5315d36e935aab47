// Any model that alternates with a kernel, so that each kernel is compiled into one chain only.
#pragma once

#include <cstdint>
#include <edgewise/models/model.hpp>
#include <memory>
#include <utility>

namespace edgewise::bindings {

class AnyModel {
 public:
  template <Model M>
  static AnyModel of(M model) {
    return AnyModel(std::make_unique<Held<M>>(std::move(model)));
  }

  AnyModel(const AnyModel& other) : held_(other.held_->clone()) {}
  AnyModel(AnyModel&&) = default;
  AnyModel& operator=(const AnyModel&) = delete;
  AnyModel& operator=(AnyModel&&) = default;
  ~AnyModel() = default;

  [[nodiscard]] const Scatter& scatter() const { return held_->scatter(); }
  [[nodiscard]] Vector units(const Precision& precision) const { return held_->units(precision); }
  void start(Random& random) { held_->start(random); }
  void update(Precision& precision, Random& random) { held_->update(precision, random); }
  void accumulate() { held_->accumulate(); }
  void record(ModelDraws& draws, std::uint64_t number) const { held_->record(draws, number); }
  void persist(const detail::Archive& archive) { held_->persist(archive); }

 private:
  struct Base {
    virtual ~Base() = default;
    [[nodiscard]] virtual std::unique_ptr<Base> clone() const = 0;
    [[nodiscard]] virtual const Scatter& scatter() const = 0;
    [[nodiscard]] virtual Vector units(const Precision& precision) const = 0;
    virtual void start(Random& random) = 0;
    virtual void update(Precision& precision, Random& random) = 0;
    virtual void accumulate() = 0;
    virtual void record(ModelDraws& draws, std::uint64_t number) const = 0;
    virtual void persist(const detail::Archive& archive) = 0;
  };

  template <Model M>
  struct Held final : Base {
    explicit Held(M given) : model(std::move(given)) {}
    [[nodiscard]] std::unique_ptr<Base> clone() const override {
      return std::make_unique<Held>(model);
    }
    [[nodiscard]] const Scatter& scatter() const override { return model.scatter(); }
    [[nodiscard]] Vector units(const Precision& precision) const override {
      return detail::units_of(model, precision);
    }
    void start(Random& random) override {
      if constexpr (requires { model.start(random); }) model.start(random);
    }
    void update(Precision& precision, Random& random) override {
      if constexpr (LatentModel<M>) model.update(precision, random);
    }
    void accumulate() override {
      if constexpr (ReportingModel<M>) model.accumulate();
    }
    void record(ModelDraws& draws, std::uint64_t number) const override {
      if constexpr (ReportingModel<M>) model.record(draws, number);
    }
    void persist(const detail::Archive& archive) override {
      if constexpr (LatentModel<M>) model.persist(archive);
    }
    M model;
  };

  explicit AnyModel(std::unique_ptr<Base> held) : held_(std::move(held)) {}

  std::unique_ptr<Base> held_;
};

}  // namespace edgewise::bindings
