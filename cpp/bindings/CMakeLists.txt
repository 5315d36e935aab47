find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS module.cpp chain.cpp gwishart.cpp models.cpp priors.cpp)
target_link_libraries(_core PRIVATE edgewise_program)
install(TARGETS _core DESTINATION edgewise)
