# Installs the headers, the sources and the CMake package; in a wheel, Eigen too.

if(CIO_BUILD_PYTHON)
  set(prefix "cio/cpp/")
endif()

include(CMakePackageConfigHelpers)
write_basic_package_version_file(cioConfigVersion.cmake COMPATIBILITY AnyNewerVersion
                                 ARCH_INDEPENDENT)
install(DIRECTORY cpp/include/cio DESTINATION "${prefix}include")
install(DIRECTORY cpp/src DESTINATION "${prefix}share/cio")
install(FILES LICENSE DESTINATION "${prefix}share/cio")
install(FILES cmake/cioConfig.cmake cmake/cio-eigen.cmake cmake/cio-library.cmake
              "${PROJECT_BINARY_DIR}/cioConfigVersion.cmake"
        DESTINATION "${prefix}share/cmake/cio")

if(CIO_BUILD_PYTHON)
  install(DIRECTORY "${pinned_eigen}/Eigen" DESTINATION "${prefix}share/cio/eigen3")
  install(DIRECTORY licenses/eigen/ DESTINATION "${prefix}share/cio/eigen3")
endif()
