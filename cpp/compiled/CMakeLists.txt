# It is shared, and hides all but its one function, so that its copies of Eigen's inline functions
# never mix with those of a program that was compiled under other flags.
add_library(edgewise_compiled SHARED fit.cpp)
add_library(edgewise::compiled ALIAS edgewise_compiled)
target_link_libraries(edgewise_compiled PRIVATE $<BUILD_INTERFACE:edgewise_program>
                                        INTERFACE $<BUILD_INTERFACE:edgewise::edgewise>)
target_compile_definitions(edgewise_compiled INTERFACE EDGEWISE_COMPILED)
set_target_properties(edgewise_compiled PROPERTIES EXPORT_NAME compiled OUTPUT_NAME edgewise
                      CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
if(NOT EDGEWISE_COMPILED)
  set_target_properties(edgewise_compiled PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
