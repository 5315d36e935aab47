cmake_minimum_required(VERSION 3.22)

file(STRINGS pyproject.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(edgewise VERSION ${version} LANGUAGES CXX)

string(COMPARE NOTEQUAL "${SKBUILD}" "" is_wheel)
option(EDGEWISE_OPENMP "Use OpenMP if the compiler has it" ON)
option(EDGEWISE_PYTHON "Build the Python module, as a wheel build always does" OFF)
option(EDGEWISE_COMPILED "Build and install edgewise::compiled, as a wheel build does" ${is_wheel})
option(EDGEWISE_TESTS "Build the C++ tests and examples" OFF)
option(EDGEWISE_BENCHMARKS "Build the native benchmarks, which need Google Benchmark" OFF)
option(EDGEWISE_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(EDGEWISE_SANITIZE "Run the C++ tests under the address and undefined-behaviour sanitizers" OFF)
option(EDGEWISE_BATCHES "Compile files in batches: faster from scratch, slower after an edit" ON)
set(EDGEWISE_SUITES "" CACHE STRING "The suites of C++ tests to build, if not all")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

include(third_party/eigen.cmake)
include(cmake/library.cmake)

add_library(edgewise INTERFACE)
add_library(edgewise::edgewise ALIAS edgewise)
edgewise_set_up_library(edgewise ${PROJECT_SOURCE_DIR}/cpp/include)

# How the project's own programs are compiled. The two math flags change no result: they let loops
# with square roots and comparisons be vectorised. Eigen's own threads would compete with the chains.
add_library(edgewise_program INTERFACE)
target_link_libraries(edgewise_program INTERFACE edgewise::edgewise)
target_compile_definitions(edgewise_program INTERFACE EIGEN_DONT_PARALLELIZE)
if(NOT MSVC)
  target_compile_options(edgewise_program INTERFACE -Wall -Wextra -fno-math-errno -fno-trapping-math)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # On ARM it would note each std::pair that GCC 9 passed in another way.
  target_compile_options(edgewise_program INTERFACE -Wno-psabi)
endif()
if(MINGW)
  # Python looks for no DLL on the path, so the compiler's own libraries must be inside the module.
  target_link_options(edgewise_program INTERFACE -static)
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

add_subdirectory(cpp/compiled)

if(EDGEWISE_PYTHON OR SKBUILD)
  add_subdirectory(cpp/bindings)
endif()

if(EDGEWISE_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
  add_subdirectory(cpp/examples)
endif()

if(EDGEWISE_BENCHMARKS)
  add_subdirectory(bench/native)
endif()

if(EDGEWISE_INSTALL)
  include(cmake/install.cmake)
endif()
