find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

set(topics kernels decomposable models scores gwishart chain priors module)
list(TRANSFORM topics APPEND .cpp OUTPUT_VARIABLE sources)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE edgewise_program)
install(TARGETS _core DESTINATION edgewise)
