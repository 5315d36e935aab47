find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

set(topics kernels models rules priors module gwishart decomposable estimates scores chain)
list(TRANSFORM topics APPEND .cpp OUTPUT_VARIABLE sources)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE edgewise_program)
if(MINGW)
  # Python 3.11 works this out for Microsoft's compiler alone.
  target_compile_definitions(_core PRIVATE MS_WIN64=)
endif()
set_target_properties(_core PROPERTIES UNITY_BUILD ${EDGEWISE_BATCHES} UNITY_BUILD_BATCH_SIZE 5)
install(TARGETS _core DESTINATION .)
