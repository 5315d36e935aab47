// The one function of the library edgewise::compiled.
#include <edgewise/fit.hpp>

edgewise::Fit edgewise::detail::compiled_fit(const Columns& rows, const FitOptions& options) {
  return fit(rows, options);
}
