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
install(FILES cmake/cioConfig.cmake cmake/cio-library.cmake
              "${PROJECT_BINARY_DIR}/cioConfigVersion.cmake"
        DESTINATION "${prefix}share/cmake/cio")

if(CIO_BUILD_PYTHON)
  get_target_property(eigen_dirs Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  list(GET eigen_dirs 0 eigen_dir)
  install(DIRECTORY "${eigen_dir}/Eigen" DESTINATION "${prefix}share/cio/eigen3")
  install(DIRECTORY licenses/eigen/ DESTINATION "${prefix}share/cio/eigen3")
endif()
