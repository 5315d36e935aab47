#include <edgewise/core/errors.hpp>
#include <edgewise/core/parallel.hpp>
#include <edgewise/core/simd.hpp>
#include <exception>

#include "bindings.hpp"

namespace edgewise::bindings {
namespace {

void raise(const char* name, const std::exception& error) {
  py::set_error(py::module_::import("edgewise._base.errors").attr(name), error.what());
}

void register_errors() {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      raise("InputError", error);
    } catch (const NumericalError& error) {
      raise("NumericalError", error);
    }
  });
}

void register_build(const py::module_& module) {
  module.attr("has_openmp") = detail::has_openmp;
  module.attr("instruction_set") = detail::instruction_set();
}

}  // namespace
}  // namespace edgewise::bindings

PYBIND11_MODULE(_core, module) {  // NOLINT
  using namespace edgewise::bindings;
  register_errors();
  register_build(module);
  register_gwishart(module);
  register_priors(module);
  register_chain(module);
  register_models(module);
  register_scores(module);
  register_rules(module);
  register_estimates(module);
  register_decomposable(module);
}
