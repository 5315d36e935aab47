# Part of the project's tests, and also a project of its own that uses the installed package.
cmake_minimum_required(VERSION 3.22)
project(edgewise_examples LANGUAGES CXX)
enable_testing()

if(NOT TARGET edgewise::edgewise)
  find_package(edgewise REQUIRED)
endif()

foreach(example run_chain own_gibbs_sampler own_graph_and_prior)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE edgewise::edgewise)
  if(NOT MSVC)
    target_compile_options(${example} PRIVATE -O2 -fno-math-errno -fno-trapping-math -Wall -Wextra)
  endif()
  add_test(NAME ${example} COMMAND ${example})
endforeach()

set(path "0 - 1\n1 - 2\n2 - 3\n")
set_tests_properties(run_chain PROPERTIES PASS_REGULAR_EXPRESSION "^${path}$")
set_tests_properties(own_gibbs_sampler PROPERTIES PASS_REGULAR_EXPRESSION "^${path}mean 10 10 10 10\n$")
set_tests_properties(own_graph_and_prior PROPERTIES PASS_REGULAR_EXPRESSION "^0 - 1\n2 - 3\n$")
