// One call from a table to the probabilities of its edges, with the choices, the checks and the
// stopping of `fit` in Python.
//
//     const edgewise::Fit result = edgewise::fit(rows, {.seed = 1});
//
// With the CMake target edgewise::compiled, this header only declares the call.
#pragma once

#include <edgewise/fit/options.hpp>
#include <edgewise/fit/result.hpp>

#ifndef EDGEWISE_COMPILED
#include <edgewise/fit/run.hpp>
#endif

namespace edgewise {
namespace detail {

EDGEWISE_DETAIL_VISIBLE Fit compiled_fit(const Columns& rows, const FitOptions& options);

}  // namespace detail

/// `rows` has a column for each variable, with NaN for a missing cell. Throws InputError if the
/// data or an option cannot be used.
inline Fit fit(const Columns& rows, const FitOptions& options = {}) {
#ifdef EDGEWISE_COMPILED
  return detail::compiled_fit(rows, options);
#else
  return detail::run(detail::specified(rows, options), options);
#endif
}

}  // namespace edgewise
