// Vector instructions chosen at run time.
//
// `vectorized(body)` inlines a plain loop into one wrapper for each instruction set and calls the
// widest that the processor has. No file is compiled with special flags, so the linker cannot hand
// wide code to a caller that did not check for it.
#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32) && !defined(EDGEWISE_PORTABLE)
#define EDGEWISE_DETAIL_DISPATCH
#endif

// Before a loop whose iterations are independent.
#ifdef __clang__
#define EDGEWISE_DETAIL_SIMD _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define EDGEWISE_DETAIL_SIMD _Pragma("GCC ivdep")
#else
#define EDGEWISE_DETAIL_SIMD
#endif

namespace edgewise::detail {

#ifdef EDGEWISE_DETAIL_DISPATCH

inline bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

template <class Body>
__attribute__((target("avx2,fma"), flatten)) void run_with_avx2(const Body& body) {
  body();
}

template <class Body>
void vectorized(const Body& body) {
  if (has_avx2()) {
    run_with_avx2(body);
  } else {
    body();
  }
}

inline const char* instruction_set() { return has_avx2() ? "avx2" : "portable"; }

#else

template <class Body>
void vectorized(const Body& body) {
  body();
}

inline const char* instruction_set() { return "portable"; }

#endif

/// target += scale * source, for use inside `vectorized`.
inline void add_scaled(double* target, double scale, const double* source, int length) {
  EDGEWISE_DETAIL_SIMD
  for (int i = 0; i < length; ++i) target[i] += scale * source[i];
}

/// exp(x) with x held to [0, 600], in a form that compilers vectorise; relative error below 1e-12.
/// Odds beyond exp(600) are certainty, and the cap keeps their product with a zero at zero.
inline double capped_exp(double x) {
  x = x < 600 ? x : 600;
  x = x > 0 ? x : 0;
  const int power = static_cast<int>(x * std::numbers::log2e + 0.5);  // NOLINT: x is not negative
  const double r = x - power * std::numbers::ln2;
  const double r2 = r * r;
  const double r4 = r2 * r2;
  const double low = (1 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
  const double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800);
  const auto scale = std::bit_cast<double>(static_cast<std::uint64_t>(power + 1023) << 52U);
  return scale * (low + r4 * (middle + r4 * high));
}

}  // namespace edgewise::detail
