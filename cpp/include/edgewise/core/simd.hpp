// Vector instructions chosen at run time.
//
// `vectorized(body)` inlines a plain loop into one wrapper for each instruction set and calls the
// widest that the processor has. No file is compiled with special flags, so the linker cannot hand
// wide code to a caller that did not check for it.
#pragma once

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <numbers>
#include <string_view>

// On Windows, GCC spills wide values to a stack that it cannot align for them. That is safe only if
// the assembler makes every move an unaligned one, and EDGEWISE_UNALIGNED_MOVES says that it does.
#if defined(__GNUC__) && !defined(EDGEWISE_PORTABLE)
#ifdef __aarch64__
#define EDGEWISE_DETAIL_NEON
#elif defined(__x86_64__) && !defined(_WIN32)
#define EDGEWISE_DETAIL_AVX2
#define EDGEWISE_DETAIL_AVX512
#elif defined(__x86_64__) && (defined(__clang__) || defined(EDGEWISE_UNALIGNED_MOVES))
#define EDGEWISE_DETAIL_AVX2
#endif
#endif

// Before a loop whose iterations are independent. Clang warns if it then cannot vectorise, as it
// cannot while a square root must set errno.
#if defined(__clang__) && defined(__NO_MATH_ERRNO__)
#define EDGEWISE_DETAIL_SIMD _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__) && !defined(__clang__)
#define EDGEWISE_DETAIL_SIMD _Pragma("GCC ivdep")
#else
#define EDGEWISE_DETAIL_SIMD
#endif

// Before a short loop of constant length whose values are to stay in registers.
#ifdef __GNUC__
#define EDGEWISE_DETAIL_UNROLL _Pragma("GCC unroll 16")
#else
#define EDGEWISE_DETAIL_UNROLL
#endif

namespace edgewise::detail {

inline void prefetch([[maybe_unused]] const double* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 1);
#endif
}

template <int n>
struct PackTypes;

template <>
struct PackTypes<1> {
  using Pack = double;
  using Unaligned = double;
  using Words = std::uint64_t;
};

#ifdef __GNUC__
template <int n>
struct PackTypes {
  // NOLINTBEGIN(modernize-use-using): `using` drops the attributes
  typedef double Pack __attribute__((vector_size(8 * n)));
  typedef double Unaligned __attribute__((vector_size(8 * n), aligned(8)));
  typedef std::uint64_t Words __attribute__((vector_size(8 * n)));
  // NOLINTEND(modernize-use-using)
};
#endif

/// `Pack` is that many doubles, with their arithmetic. Packs are passed by reference only, since
/// how a wide value is passed depends on the instruction set.
template <int n>
struct Lanes {
  static constexpr int count = n;
  using Pack = typename PackTypes<n>::Pack;
  using Unaligned = typename PackTypes<n>::Unaligned;
  using Words = typename PackTypes<n>::Words;

  /// To read or assign at once. It is a pointer, since Clang takes any reference to be aligned, as
  /// GCC does one with a deduced type.
  static Unaligned* at(double* first) { return reinterpret_cast<Unaligned*>(first); }  // NOLINT
  static const Unaligned* at(const double* first) {
    return reinterpret_cast<const Unaligned*>(first);  // NOLINT
  }

  static double sum(const Pack& pack) {
    return fold(pack, [](auto& a, const auto& b) { a += b; });
  }
  static double least(const Pack& pack) {
    return fold(pack, [](auto& a, const auto& b) { a = a < b ? a : b; });
  }
  static double largest(const Pack& pack) {
    return fold(pack, [](auto& a, const auto& b) { a = a > b ? a : b; });
  }

  /// Merges the halves of the pack, until one value is left.
  template <class Merge>
  static double fold(const Pack& pack, const Merge& merge) {
    if constexpr (n == 1) {
      return pack;
    } else {
      typename Lanes<n / 2>::Pack halves[2];  // NOLINT: std::array would drop the attribute
      std::memcpy(&halves[0], &pack, sizeof(pack));
      merge(halves[0], halves[1]);
      return Lanes<n / 2>::fold(halves[0], merge);
    }
  }
};

/// Calls `body(lanes, from, to)` on as many whole packs as fit, and then on the single values left.
template <class L, class Body>
void in_packs(int from, int to, const Body& body) {
  const int middle = to - (to - from) % L::count;
  if (from < middle) body(L(), from, middle);
  if (middle < to) body(Lanes<1>(), middle, to);
}

/// Whether EDGEWISE_INSTRUCTION_SET names this set as the widest to use.
inline bool is_limited_to(std::string_view set) noexcept {
  const char* given = std::getenv("EDGEWISE_INSTRUCTION_SET");
  return given != nullptr && given == set;
}

#ifdef EDGEWISE_DETAIL_AVX2

inline const int widest_lanes = []() noexcept {
  __builtin_cpu_init();
  if (is_limited_to("portable") || !__builtin_cpu_supports("avx2") ||
      !__builtin_cpu_supports("fma"))
    return 2;
#ifdef EDGEWISE_DETAIL_AVX512
  if (!is_limited_to("avx2") && __builtin_cpu_supports("avx512f")) return 8;
#endif
  return 4;
}();

inline bool has_avx2() { return widest_lanes >= 4; }
inline bool has_avx512() { return widest_lanes == 8; }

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

template <class Body>
__attribute__((target("avx512f,avx2,fma"), flatten)) void run_with_avx512(const Body& body) {
  body();
}

/// Calls `body(Lanes<n>())` with the widest n. AVX-512 pays only in loops with no remainder, or
/// long ones.
template <class Body>
void with_widest_lanes(const Body& body) {
#ifdef EDGEWISE_DETAIL_AVX512
  if (has_avx512()) {
    run_with_avx512([&] { body(Lanes<8>()); });
    return;
  }
#endif
  if (has_avx2()) {
    run_with_avx2([&] { body(Lanes<4>()); });
  } else {
    body(Lanes<2>());
  }
}

inline const char* instruction_set() {
  if (has_avx512()) return "avx512";
  return has_avx2() ? "avx2" : "portable";
}

#elif defined(EDGEWISE_DETAIL_NEON)

/// Every 64-bit ARM processor has it.
inline const bool has_neon = !is_limited_to("portable");

/// A loop is vectorised only if all that it calls is inlined. The wrapper itself is not, so that a
/// profile or a disassembly shows it, as on x86-64.
template <class Body>
__attribute__((noinline, flatten)) void run_with_neon(const Body& body) {
  body();
}

template <class Body>
void vectorized(const Body& body) {
  if (has_neon) {
    run_with_neon(body);
  } else {
    body();
  }
}

template <class Body>
void with_widest_lanes(const Body& body) {
  if (has_neon) {
    run_with_neon([&] { body(Lanes<2>()); });
  } else {
    body(Lanes<1>());
  }
}

inline const char* instruction_set() { return has_neon ? "neon" : "portable"; }

#else

template <class Body>
void vectorized(const Body& body) {
  body();
}

template <class Body>
void with_widest_lanes(const Body& body) {
#ifdef __GNUC__
  body(Lanes<2>());
#else
  body(Lanes<1>());
#endif
}

inline const char* instruction_set() { return "portable"; }

#endif

/// target += scale * source, for use inside `vectorized`.
inline void add_scaled(double* target, double scale, const double* source, int length) {
  EDGEWISE_DETAIL_SIMD
  for (int i = 0; i < length; ++i) target[i] += scale * source[i];
}

/// exp(x) = scale · (1 + rest), for |x| <= 600, in a form that compilers vectorise. The relative
/// error of `rest` is below 1e-12.
struct Exponential {
  explicit Exponential(double x) {
    // Adding this rounds to a whole number, and leaves that plus the bias in the lowest bits.
    constexpr double shift = 0x1.8p52 + 1023;
    const auto bits = std::bit_cast<std::uint64_t>(x * std::numbers::log2e + shift);
    // Through the bits, since -ffast-math would cancel a plain subtraction of the shift.
    const double power = std::bit_cast<double>(bits ^ (std::uint64_t{1} << 51U)) - (0x1p52 + 1023);
    const double r = x - power * std::numbers::ln2;
    const double r2 = r * r;
    const double r4 = r2 * r2;
    const double low = r + r2 * (1.0 / 2 + r * (1.0 / 6));
    const double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    const double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800);
    scale = std::bit_cast<double>(bits << 52U);
    rest = low + r4 * (middle + r4 * high);
  }

  /// With x held to [-600, 600].
  static Exponential within_limits(double x) {
    x = x < 600 ? x : 600;
    return Exponential(x > -600 ? x : -600);
  }

  [[nodiscard]] double value() const { return scale + scale * rest; }
  [[nodiscard]] double less_one() const { return (scale - 1) + scale * rest; }

  double scale;
  double rest;
};

/// exp(x) in single precision for x above -80, in a form that compilers vectorise. It holds x below
/// `most`, which is at most 80. A constant there would make them branch.
inline float single_exp(float x, float most) {
  constexpr float shift = 0x1.8p23F + 127;  // as in Exponential
  x = (x < most ? x : most) * std::numbers::log2e_v<float>;
  const auto bits = std::bit_cast<std::uint32_t>(x + shift);
  const float power = std::bit_cast<float>(bits ^ (1U << 22U)) - (0x1p23F + 127);
  const float r = (x - power) * std::numbers::ln2_v<float>;
  const float r2 = r * r;
  const float high = (1.0F / 24 + r * (1.0F / 120)) + r2 * (1.0F / 720);
  return std::bit_cast<float>(bits << 23U) * ((1 + r) + r2 * ((0.5F + r * (1.0F / 6)) + r2 * high));
}

/// exp(x) with x held to [0, 600]. Odds beyond exp(600) are certainty, and the cap keeps their
/// product with a zero at zero.
inline double capped_exp(double x) {
  x = x < 600 ? x : 600;
  return Exponential(x > 0 ? x : 0).value();
}

/// log(x) for a positive, normal x, in a form that compilers vectorise; absolute error below 1e-12.
inline double plain_log(double x) {
  // x = 2^power · m, with m between √½ and √2.
  const std::uint64_t shifted = std::bit_cast<std::uint64_t>(x) + 0x00095f619980c433U;
  const double power =
      std::bit_cast<double>((shifted >> 52U) | 0x4330000000000000U) - (0x1p52 + 1023);
  const auto m = std::bit_cast<double>((shifted & 0x000fffffffffffffU) + 0x3fe6a09e667f3bcdU);
  const double s = (m - 1) / (m + 1);
  const double s2 = s * s;
  const double s4 = s2 * s2;
  const double low = (2 + s2 * (2.0 / 3)) + s4 * (2.0 / 5 + s2 * (2.0 / 7));
  const double high = (2.0 / 9 + s2 * (2.0 / 11)) + s4 * (2.0 / 13 + s2 * (2.0 / 15));
  return power * std::numbers::ln2 + s * (low + s4 * s4 * high);
}

}  // namespace edgewise::detail
