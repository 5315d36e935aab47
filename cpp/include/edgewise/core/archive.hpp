// Saving and restoring state as named, flat arrays.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/errors.hpp>
#include <edgewise/core/types.hpp>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace edgewise {

/// Named arrays of numbers. Which names occur is up to the object that made it.
using Snapshot = std::map<std::string, std::variant<std::vector<double>, std::vector<std::uint64_t>,
                                                    std::vector<std::uint8_t>>>;

namespace detail {

/// Copies fields to or from a snapshot. A class lists its fields once, in `persist(Archive&)`, so
/// that saving and restoring cannot drift apart.
class Archive {
 public:
  static Archive saving_to(Snapshot& target) { return {&target, nullptr, ""}; }
  static Archive restoring_from(const Snapshot& source) { return {nullptr, &source, ""}; }

  [[nodiscard]] bool restoring() const { return source_ != nullptr; }

  /// Whether the snapshot that is being restored has a field that not all states have.
  [[nodiscard]] bool holds(const std::string& name) const {
    return source_->contains(prefix_ + name);
  }

  /// The same archive, with `name` put before the names of the fields.
  [[nodiscard]] Archive within(const std::string& name) const {
    return {target_, source_, name.empty() ? prefix_ : prefix_ + name + "."};
  }

  template <class T>
  void field(const std::string& name, std::span<T> values) const {
    const std::string key = prefix_ + name;
    if (!restoring()) {
      (*target_)[key] = std::vector<T>(values.begin(), values.end());
      return;
    }
    const auto found = source_->find(key);
    const auto* saved =
        found == source_->end() ? nullptr : std::get_if<std::vector<T>>(&found->second);
    if (saved == nullptr || saved->size() != values.size()) {
      throw InputError("the saved state has no field '" + key + "' of the right type and length");
    }
    std::ranges::copy(*saved, values.begin());
  }

  template <class Derived>
  void field(const std::string& name, Eigen::PlainObjectBase<Derived>& values) const {
    field(name, std::span<double>(values.data(), static_cast<std::size_t>(values.size())));
  }

  /// Saves a field that was made for the purpose, with no copy.
  void give(const std::string& name, std::vector<double> values) const {
    (*target_)[prefix_ + name] = std::move(values);
  }

  /// For a field whose length changes. It takes that of the saved one.
  template <class T>
  void list(const std::string& name, std::vector<T>& values) const {
    if (restoring() && holds(name))
      std::visit([&](const auto& saved) { values.resize(saved.size()); },
                 source_->at(prefix_ + name));
    field(name, std::span(values));
  }

  void field(const std::string& name, double& value) const { field(name, std::span(&value, 1)); }

  void field(const std::string& name, std::uint64_t& value) const {
    field(name, std::span(&value, 1));
  }

 private:
  Archive(Snapshot* target, const Snapshot* source, std::string prefix)
      : target_(target), source_(source), prefix_(std::move(prefix)) {}

  Snapshot* target_;
  const Snapshot* source_;
  std::string prefix_;
};

}  // namespace detail
}  // namespace edgewise
