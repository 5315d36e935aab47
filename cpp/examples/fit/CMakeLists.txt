# A project of its own that uses the installed package: one program, in both forms.
cmake_minimum_required(VERSION 3.22)
project(edges LANGUAGES CXX)
find_package(edgewise REQUIRED)

add_executable(edges edges.cpp)
target_link_libraries(edges PRIVATE edgewise::compiled)

add_executable(edges_from_headers EXCLUDE_FROM_ALL edges.cpp)
target_link_libraries(edges_from_headers PRIVATE edgewise::edgewise)
if(NOT MSVC)
  target_compile_options(edges_from_headers PRIVATE -O2 -fno-math-errno -fno-trapping-math)
endif()
