# Most of the time to compile a file goes on Eigen, so the suites are compiled together.
set(suites stacks latent fit own_components clusters margins kernels sweeps functional chain hooks core graph decomposable gwishart models)
if(EDGEWISE_SUITES)
  set(suites ${EDGEWISE_SUITES})
endif()
list(TRANSFORM suites APPEND _test.cpp OUTPUT_VARIABLE sources)
if(stacks IN_LIST suites)
  list(APPEND sources unordered_test.cpp) # its suite is columns
  list(PREPEND suites columns layers populations diaries components priors) # which are in stacks_test.cpp too
endif()
add_executable(edgewise_tests ${sources} main.cpp)
target_link_libraries(edgewise_tests PRIVATE edgewise_program)
set_target_properties(edgewise_tests PROPERTIES UNITY_BUILD ${EDGEWISE_BATCHES} UNITY_BUILD_BATCH_SIZE 0)
if(NOT MSVC)
  target_compile_options(edgewise_tests PRIVATE $<$<CONFIG:Release>:-O2>)
endif()
foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND edgewise_tests ${suite})
endforeach()

add_library(edgewise_misspelt OBJECT EXCLUDE_FROM_ALL misspelt_hook.cc)
target_link_libraries(edgewise_misspelt PRIVATE edgewise_program)
add_test(NAME misspelt_hook COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target edgewise_misspelt)
set_tests_properties(misspelt_hook PROPERTIES PASS_REGULAR_EXPRESSION "a declared hook is misspelt")

# Each header alone, which must give no warning. It is built only when named.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/cpp/include ${PROJECT_SOURCE_DIR}/cpp/include/*.hpp)
add_library(edgewise_headers OBJECT EXCLUDE_FROM_ALL)
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT ${header}.cpp CONTENT "#include <${header}>\n")
  target_sources(edgewise_headers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cpp)
endforeach()
target_link_libraries(edgewise_headers PRIVATE edgewise_program)
if(NOT MSVC)
  target_compile_options(edgewise_headers PRIVATE -O0 -Wpedantic -Werror)
endif()

# Once more, as a machine with neither OpenMP nor AVX2 runs them: the numerical routines, or all of
# them if they are to be sanitized.
if(NOT EDGEWISE_SANITIZE)
  set(sources gwishart_test.cpp)
endif()
add_executable(edgewise_portable_tests ${sources} main.cpp)
set_target_properties(edgewise_portable_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set(EDGEWISE_OPENMP OFF)
add_library(edgewise_serial INTERFACE)
edgewise_set_up_library(edgewise_serial ${PROJECT_SOURCE_DIR}/cpp/include)
target_compile_definitions(edgewise_portable_tests PRIVATE EDGEWISE_PORTABLE)
target_link_libraries(edgewise_portable_tests PRIVATE edgewise_serial)
add_test(NAME portable COMMAND edgewise_portable_tests)

if(EDGEWISE_SANITIZE)
  # The checks left out multiply the time on Eigen's templates. The address sanitizer catches the first
  # two anyway.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize=null,object-size,alignment,vptr
    -fno-sanitize-address-use-after-scope -fno-sanitize-recover=all)
  target_compile_options(edgewise_portable_tests PRIVATE ${sanitizers} -O1)
  target_link_options(edgewise_portable_tests PRIVATE ${sanitizers})
  target_compile_definitions(edgewise_portable_tests PRIVATE EDGEWISE_BRIEF_TESTS EIGEN_DONT_VECTORIZE)
  # Recording a stack for each allocation would take most of the time of the tests.
  set_tests_properties(portable PROPERTIES ENVIRONMENT ASAN_OPTIONS=malloc_context_size=0:quarantine_size_mb=4)
endif()
