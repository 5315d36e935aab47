// Vectors in panels: runs of eight doubles that each fill one cache line, the last padded with
// zeros. A loop over panels has no remainder, and no load that spans two lines.
#pragma once

#include <cstddef>
#include <edgewise/core/simd.hpp>
#include <edgewise/core/types.hpp>
#include <limits>
#include <memory>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace edgewise::detail {

inline constexpr int panel = 8;

/// The length of a vector with its padding.
inline int padded(int length) { return (length + panel - 1) / panel * panel; }

/// As many integers as fill a panel: the length of a loop that mixes them with doubles.
inline constexpr int chunk = 2 * panel;

inline int in_chunks(int length) { return (length + chunk - 1) / chunk * chunk; }

/// It aligns by itself. The aligned `new` of glibc asks for more than it keeps, so it cannot use
/// the hole that an array of the same size has left, and a process would grow with each.
template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::size_t line = panel * sizeof(double);

  LineAllocator() = default;
  template <class Other>
  explicit LineAllocator(const LineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    if (count > std::numeric_limits<std::size_t>::max() / 4 / sizeof(T)) throw std::bad_alloc();
    std::size_t room = count * sizeof(T) + line;
    void* block = operator new(sizeof(block) + room);
    void* values = static_cast<std::byte*>(block) + sizeof(block);
    std::align(line, count * sizeof(T), values, room);
    static_cast<void**>(values)[-1] = block;
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    // A column of a large matrix crosses more small pages than the processor keeps track of.
    constexpr std::size_t huge = std::size_t{1} << 21U;
    void* first = values;
    std::size_t bytes = count * sizeof(T);
    if (std::align(huge, huge, first, bytes) != nullptr)
      madvise(first, bytes / huge * huge, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(values);
  }
  void deallocate(T* values, std::size_t /*count*/) {
    operator delete(static_cast<void**>(static_cast<void*>(values))[-1]);  // NOLINT
  }
  bool operator==(const LineAllocator&) const = default;
};

using Panels = std::vector<double, LineAllocator<double>>;

/// Several vectors: panel q of vector t begins at `entries + q * panel_stride + t * stride`.
struct Terms {
  const double* entries;
  int count;
  Index stride;
  Index panel_stride = panel;
};

/// Σ weights[t] · (vector t), from entry `first` up to `length`, for use inside
/// `with_widest_lanes`. For the pack at each entry i, `begin(i, sum)` gives the sum its first value
/// and `end(i, sum)` takes the result.
template <class L, int packs = 8, class Begin, class End>
void combine(int first, int length, Terms terms, const double* weights, Begin begin, End end) {
  constexpr int each = panel / L::count;  // packs in a panel
  for (; first + packs * L::count <= length; first += packs * L::count) {
    typename L::Pack sums[packs];  // NOLINT: std::array would drop the attribute
    EDGEWISE_DETAIL_UNROLL
    for (int k = 0; k < packs; ++k) begin(Index{first} + k * L::count, sums[k]);
    const double* term = terms.entries;
    for (int t = 0; t < terms.count; ++t, term += terms.stride) {
      EDGEWISE_DETAIL_UNROLL
      for (int k = 0; k < packs; ++k) {
        sums[k] +=
            *L::at(term + (k / each * terms.panel_stride + k % each * L::count)) * weights[t];
      }
    }
    EDGEWISE_DETAIL_UNROLL
    for (int k = 0; k < packs; ++k) end(Index{first} + k * L::count, sums[k]);
    terms.entries += packs / each * terms.panel_stride;
  }
  if constexpr (packs > each) combine<L, packs / 2>(first, length, terms, weights, begin, end);
}

}  // namespace edgewise::detail
