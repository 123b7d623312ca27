# Defines the library's targets, in the source tree and in an installed package alike.

cmake_policy(VERSION 3.21...4.1)
include("${CMAKE_CURRENT_LIST_DIR}/cio-eigen.cmake")

# Needs the target cio_eigen.
function(cio_add_library include_dir source_dir)
  find_package(Threads REQUIRED)
  add_library(cio STATIC)
  add_library(cio::cio ALIAS cio)
  set_target_properties(cio PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD_MODE GROUP)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(cio PROPERTIES UNITY_BUILD ON)
  endif()
  # For a target with processor flags of its own: the sources compile as part of it.
  add_library(cio_sources INTERFACE)
  add_library(cio::sources ALIAS cio_sources)

  cio_configure(cio PUBLIC PRIVATE)
  cio_configure(cio_sources INTERFACE INTERFACE)

  # A folder and those in it compile as one unit, which parses Eigen once.
  # The kernels must stay apart.
  file(GLOB kernels CONFIGURE_DEPENDS "${source_dir}/kernels/*.cpp")
  target_sources(cio PRIVATE ${kernels})
  target_sources(cio_sources INTERFACE ${kernels})
  file(GLOB folders RELATIVE "${source_dir}" CONFIGURE_DEPENDS "${source_dir}/*")
  list(REMOVE_ITEM folders kernels)
  foreach(folder ${folders})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${source_dir}/${folder}/*.cpp")
    target_sources(cio PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
    list(JOIN sources "\"\n#include \"" lines)
    set(unit "${CMAKE_CURRENT_BINARY_DIR}/cio-units/${folder}.cpp")
    file(CONFIGURE OUTPUT "${unit}" CONTENT "#include \"@lines@\"\n" @ONLY)
    target_sources(cio_sources INTERFACE "${unit}")
  endforeach()
endfunction()

# What users of the headers need goes in the scope `shared`, and what the sources need in `own`.
function(cio_configure target shared own)
  target_include_directories(${target} ${shared} "${include_dir}" ${own} "${source_dir}")
  target_compile_features(${target} ${shared} cxx_std_17)
  target_link_libraries(${target} ${shared} cio_eigen Threads::Threads)
  if(MSVC)
    target_compile_options(${target} ${own} $<$<COMPILE_LANGUAGE:CXX>:/bigobj>)
  else()
    # Fused multiply-adds would make a seed's random numbers depend on the processor.
    target_compile_options(${target} ${own} $<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>)
  endif()
  if(MINGW)
    target_compile_options(${target} ${own} -Wa,-mbig-obj)
  endif()
endfunction()
