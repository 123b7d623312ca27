# The package holds sources and no binary: Eigen's memory layout depends on compiler flags, so the
# library is compiled inside the project that uses it, with that project's flags.

if(NOT TARGET cio::cio)
  get_filename_component(_cio_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
  include("${CMAKE_CURRENT_LIST_DIR}/cio-library.cmake")
  cio_use_eigen("${_cio_prefix}/share/cio/eigen3")
  cio_add_library("${_cio_prefix}/include" "${_cio_prefix}/share/cio/src")
  set_target_properties(cio PROPERTIES EXCLUDE_FROM_ALL ON)
  unset(_cio_prefix)
endif()
