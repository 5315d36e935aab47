# The headers, and the package for find_package(edgewise). It looks for Eigen and OpenMP where it is
# used, so it can be moved to another folder or machine.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package ${CMAKE_INSTALL_DATADIR}/cmake/edgewise)
configure_package_config_file(cmake/edgewise-config.cmake.in edgewise-config.cmake INSTALL_DESTINATION ${package}
                              PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
# A program keeps working with every later release.
write_basic_package_version_file(edgewise-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY cpp/include/edgewise TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/edgewise-config.cmake ${PROJECT_BINARY_DIR}/edgewise-config-version.cmake
              cmake/library.cmake third_party/eigen.cmake DESTINATION ${package})

if(EDGEWISE_COMPILED)
  install(TARGETS edgewise_compiled EXPORT compiled)
  install(EXPORT compiled NAMESPACE edgewise:: DESTINATION ${package})
endif()
