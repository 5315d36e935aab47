add_executable(run_chain run_chain.cpp)
target_link_libraries(run_chain PRIVATE edgewise_program)
add_test(NAME run_chain COMMAND run_chain)
set_tests_properties(run_chain PROPERTIES PASS_REGULAR_EXPRESSION "^0 - 1\n1 - 2\n2 - 3\n$")
