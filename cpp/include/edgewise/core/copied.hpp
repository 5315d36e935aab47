// An object of a type that is chosen at run time, held as a value.
#pragma once

#include <concepts>
#include <memory>
#include <utility>

namespace edgewise::detail {

template <class Base>
class Copied {
 public:
  template <std::derived_from<Base> T>
  Copied(T value)  // NOLINT(misc-explicit-constructor): it stands for the value
      : held_(std::make_unique<T>(std::move(value))),
        copy_([](const Base& held) -> std::unique_ptr<Base> {
          return std::make_unique<T>(static_cast<const T&>(held));
        }) {}

  Copied(const Copied& other) : held_(other.copy_(*other.held_)), copy_(other.copy_) {}
  Copied(Copied&&) = default;
  Copied& operator=(const Copied& other) { return *this = Copied(other); }
  Copied& operator=(Copied&&) = default;
  ~Copied() = default;

  Base& operator*() { return *held_; }
  const Base& operator*() const { return *held_; }
  Base* operator->() { return held_.get(); }
  const Base* operator->() const { return held_.get(); }

 private:
  std::unique_ptr<Base> held_;
  std::unique_ptr<Base> (*copy_)(const Base&);
};

}  // namespace edgewise::detail
