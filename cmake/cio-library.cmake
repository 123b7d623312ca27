# Defines the library's targets, in the source tree and in an installed package alike.

# Takes the parent project's Eigen, else the one in the folder that is given, else an installed one,
# else fetches it.
function(cio_find_eigen)
  if(TARGET Eigen3::Eigen)
    return()
  endif()
  set(headers "${ARGN}")
  if(NOT EXISTS "${headers}/Eigen/Core")
    find_package(Eigen3 QUIET NO_MODULE)
    if(TARGET Eigen3::Eigen)
      return()
    endif()
    include(FetchContent)
    FetchContent_Declare(
      eigen
      GIT_REPOSITORY https://gitlab.com/libeigen/eigen.git
      GIT_TAG 3.4.1
      GIT_SHALLOW TRUE
      SOURCE_SUBDIR headers-only) # no such folder, so Eigen's own build is skipped
    FetchContent_MakeAvailable(eigen)
    set(headers "${eigen_SOURCE_DIR}")
  endif()
  add_library(Eigen3::Eigen INTERFACE IMPORTED GLOBAL)
  target_include_directories(Eigen3::Eigen INTERFACE "${headers}")
endfunction()

function(cio_add_library include_dir source_dir)
  find_package(Threads REQUIRED)
  add_library(cio STATIC)
  add_library(cio::cio ALIAS cio)
  target_include_directories(cio PUBLIC "${include_dir}" PRIVATE "${source_dir}")
  target_compile_features(cio PUBLIC cxx_std_17)
  target_link_libraries(cio PUBLIC Eigen3::Eigen Threads::Threads)
  # Fused multiply-adds would make a seed's random numbers depend on the processor.
  target_compile_options(cio PRIVATE $<IF:$<CXX_COMPILER_ID:MSVC>,/bigobj,-ffp-contract=off>)
  if(MINGW)
    target_compile_options(cio PRIVATE -Wa,-mbig-obj)
  endif()
  set_target_properties(cio PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD_MODE GROUP)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(cio PROPERTIES UNITY_BUILD ON)
  endif()

  # A folder compiles as one unit, which parses Eigen once. The kernels must stay apart.
  foreach(folder support io kernels geometry problems inference online offline simulation)
    file(GLOB sources CONFIGURE_DEPENDS "${source_dir}/${folder}/*.cpp")
    target_sources(cio PRIVATE ${sources})
    if(NOT folder STREQUAL "kernels")
      set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
    endif()
    list(APPEND all_sources ${sources})
  endforeach()

  # For a target with processor flags of its own: the sources compile as part of it.
  add_library(cio_sources INTERFACE)
  add_library(cio::sources ALIAS cio_sources)
  target_sources(cio_sources INTERFACE ${all_sources})
  target_include_directories(cio_sources INTERFACE "${include_dir}" "${source_dir}")
  target_compile_features(cio_sources INTERFACE cxx_std_17)
  target_link_libraries(cio_sources INTERFACE Eigen3::Eigen Threads::Threads)
endfunction()
