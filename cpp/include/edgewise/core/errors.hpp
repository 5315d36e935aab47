// The two exceptions that the library throws.
#pragma once

#include <stdexcept>

// What crosses the boundary of the compiled library, whose other names are hidden.
#if defined(__GNUC__) && !defined(_WIN32)
#define EDGEWISE_DETAIL_VISIBLE __attribute__((visibility("default")))
#elif defined(edgewise_compiled_EXPORTS)
#define EDGEWISE_DETAIL_VISIBLE __declspec(dllexport)
#else
#define EDGEWISE_DETAIL_VISIBLE
#endif

namespace edgewise {

/// An argument is invalid. The message names it.
class EDGEWISE_DETAIL_VISIBLE InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A computation on valid input could not be carried through.
class EDGEWISE_DETAIL_VISIBLE NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

inline void require(bool condition, const char* message) {
  if (!condition) throw InputError(message);
}

}  // namespace detail
}  // namespace edgewise
