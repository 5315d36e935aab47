// A number for each pair of variables. Beyond a few hundred variables such arrays are most of a
// chain's memory, so they are then in single precision, whose rounding is far below the Monte Carlo
// error of any run of that size.
#pragma once

#include <algorithm>
#include <cstdint>
#include <edgewise/core/archive.hpp>
#include <edgewise/core/panels.hpp>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace edgewise::detail {

inline constexpr int most_nodes_in_double = 400;

inline bool is_wide(Index nodes) { return nodes > most_nodes_in_double; }

/// Here an iteration takes a good part of a second, and a run can make only some hundreds.
inline bool is_very_wide(Index nodes) { return nodes > 1500; }

/// A snapshot has no type for single precision, so it holds the bytes under a name with this end.
inline constexpr const char* single_suffix = ":single";

/// Calls `visit(i, place of the pair)` for each other node i from `first` on, which is 0 or the
/// next node. The calls must be independent.
template <class Visit>
void for_pairs_of(int nodes, int node, int first, const Visit& visit) {
  with_widest_lanes([=](auto) {
    Index pair = node - 1;
    for (int i = first; i < node; pair += nodes - 2 - i++) visit(i, pair);
    const Index before = pair_index(nodes, node, node + 1) - (node + 1);
    EDGEWISE_DETAIL_SIMD
    for (int i = node + 1; i < nodes; ++i) visit(i, before + i);
  });
}

/// Some pairs, by their places, with a number for each. That of all the others is zero.
using ListedPairs = std::vector<std::pair<Index, double>>;

class PairValues {
 public:
  PairValues() = default;

  /// Zeros.
  PairValues(Index size, bool is_single)
      : singles_(is_single ? size : 0), doubles_(is_single ? 0 : size) {}

  /// For the pairs of that many nodes, and then `more`.
  static PairValues of_nodes(Index nodes, Index more = 0) {
    return {pair_count(nodes) + more, is_wide(nodes)};
  }

  [[nodiscard]] bool is_single() const { return !singles_.empty(); }
  [[nodiscard]] Index size() const { return std::ssize(singles_) + std::ssize(doubles_); }
  [[nodiscard]] double operator()(Index k) const { return is_single() ? singles_[k] : doubles_[k]; }

  void set(Index k, double value) {
    with([&]<class T>(T* values) { values[k] = static_cast<T>(value); });
  }
  void add(Index k, double value) { set(k, (*this)(k) + value); }

  /// Adds `weight` times that many terms, from the place `first` on.
  template <class Term>
  void add(Index first, Index length, double weight, const Term* terms) {
    with([&]<class T>(T* values) {
      with_widest_lanes([=, own = values + first](auto) {
        EDGEWISE_DETAIL_SIMD
        for (Index k = 0; k < length; ++k) own[k] += static_cast<T>(weight * terms[k]);
      });
    });
  }

  void add(double weight, const PairValues& other) {
    other.with([&](const auto* terms) { add(0, size(), weight, terms); });
  }

  void clear() {
    std::ranges::fill(singles_, 0);
    std::ranges::fill(doubles_, 0);
  }

  /// Calls `body` with a pointer to the first number.
  template <class Body>
  void with(const Body& body) {
    is_single() ? body(singles_.data()) : body(doubles_.data());
  }
  template <class Body>
  void with(const Body& body) const {
    is_single() ? body(singles_.data()) : body(doubles_.data());
  }

  /// That pointer, for the type that `with` has shown of an array like this one.
  template <class T>
  T* as() {
    if constexpr (std::is_same_v<T, float>) {
      return singles_.data();
    } else {
      return doubles_.data();
    }
  }

  /// The states of version 0.3.0 are in double precision at any size.
  void persist(const Archive& archive, const std::string& name) {
    if (!is_single()) {
      archive.field(name, std::span<double>(doubles_));
    } else if (archive.restoring() && archive.holds(name)) {
      std::vector<double> saved(singles_.size());
      archive.field(name, std::span(saved));
      std::ranges::transform(saved, singles_.begin(),
                             [](double x) { return static_cast<float>(x); });
    } else {
      auto* bytes = reinterpret_cast<std::uint8_t*>(singles_.data());  // NOLINT
      archive.field(name + single_suffix, std::span(bytes, singles_.size() * sizeof(float)));
    }
  }

 private:
  std::vector<float, LineAllocator<float>> singles_;
  Panels doubles_;
};

}  // namespace edgewise::detail
