// A model and the named parts that are stacked on it, which together are a model again. Their types
// are hidden, so a kernel is compiled into one chain whatever the list.
#pragma once

#include <cstdint>
#include <edgewise/models/part.hpp>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace edgewise::detail {

class Parts {
 public:
  static constexpr Hooks<Parts> hooks{.show = true,
                                      .start = true,
                                      .update = true,
                                      .follow = true,
                                      .units = true,
                                      .accumulate = true,
                                      .record = true,
                                      .persist = true};

  template <Model M>
    requires DeclaresHooks<M>
  static Parts of(M model) {
    Parts parts;
    parts.add("", std::move(model));
    return parts;
  }

  Parts(const Parts& other) {
    for (const auto& part : other.list_) list_.push_back(part->clone());
  }
  Parts(Parts&&) = default;
  Parts& operator=(const Parts& other) { return *this = Parts(other); }
  Parts& operator=(Parts&&) = default;
  ~Parts() = default;

  /// Its state is saved under `name`.
  template <DeclaresHooks P>
  Parts& add(std::string name, P part) {
    list_.push_back(std::make_unique<Held<P>>(std::move(part)));
    list_.back()->name = std::move(name);
    return *this;
  }

  /// That of the last part that has one.
  [[nodiscard]] const Scatter& scatter() const {
    auto part = list_.rbegin();
    while ((*part)->scatter() == nullptr) ++part;
    return *(*part)->scatter();
  }

  void show(Step& step) {
    for (const auto& part : list_) part->show(step);
  }
  void start(Step& step) {
    for (const auto& part : list_) part->start(step);
  }
  void update(Step& step) {
    for (const auto& part : list_) part->update(step);
  }
  void follow(Step& step) {
    for (auto k = list_.size(); k > 0; --k) list_[k - 1]->follow(step);
  }
  [[nodiscard]] Vector units(const Step& step) const { return list_.front()->units(step); }
  void accumulate() {
    for (const auto& part : list_) part->accumulate();
  }
  void record(ModelDraws& draws, std::uint64_t number) {
    for (const auto& part : list_) part->record(draws, number);
  }
  void persist(const Archive& archive) {
    for (const auto& part : list_) part->persist(archive.within(part->name));
  }

 private:
  Parts() = default;

  struct Any {
    virtual ~Any() = default;
    [[nodiscard]] virtual std::unique_ptr<Any> clone() const = 0;
    [[nodiscard]] virtual const Scatter* scatter() const = 0;
    virtual void show(Step& step) = 0;
    virtual void start(Step& step) = 0;
    virtual void update(Step& step) = 0;
    virtual void follow(Step& step) = 0;
    [[nodiscard]] virtual Vector units(const Step& step) const = 0;
    virtual void accumulate() = 0;
    virtual void record(ModelDraws& draws, std::uint64_t number) = 0;
    virtual void persist(const Archive& archive) = 0;
    std::string name;
  };

  template <class P>
  struct Held final : Any {
    using Call = Calls<P>;
    explicit Held(P given) : part(std::move(given)) {}
    [[nodiscard]] std::unique_ptr<Any> clone() const override {
      return std::make_unique<Held>(*this);
    }
    [[nodiscard]] const Scatter* scatter() const override {
      if constexpr (Model<P>) return &part.scatter();
      return nullptr;
    }
    void show(Step& step) override { Call::show(part, step); }
    void start(Step& step) override { Call::start(part, step); }
    void update(Step& step) override { Call::update(part, step); }
    void follow(Step& step) override { Call::follow(part, step); }
    [[nodiscard]] Vector units(const Step& step) const override { return Call::units(part, step); }
    void accumulate() override { Call::accumulate(part); }
    void record(ModelDraws& draws, std::uint64_t k) override { Call::record(part, draws, k); }
    void persist(const Archive& archive) override { Call::persist(part, archive); }
    P part;
  };

  std::vector<std::unique_ptr<Any>> list_;
};

}  // namespace edgewise::detail
