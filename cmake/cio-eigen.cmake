# Chooses the Eigen that the library and its users share, and links the target cio_eigen to it.

# A project may find its own Eigen after it has found cio, and Eigen's package would then leave a
# target of ours in place. So unless there is one already, the choice waits until the project ends.
function(cio_use_eigen bundled)
  add_library(cio_eigen INTERFACE)
  if(TARGET Eigen3::Eigen)
    cio_choose_eigen("")
  else()
    cmake_language(EVAL CODE
      "cmake_language(DEFER DIRECTORY [[${CMAKE_SOURCE_DIR}]] CALL cio_choose_eigen [[${bundled}]])")
  endif()
endfunction()

# The project's, else the `bundled` folder, else an installed one, else one that is fetched.
function(cio_choose_eigen bundled)
  if(NOT TARGET Eigen3::Eigen AND Eigen3_DIR) # as when a subdirectory has found it
    find_package(Eigen3 QUIET NO_MODULE)
  endif()
  if(NOT TARGET Eigen3::Eigen AND EXISTS "${bundled}/Eigen/Core")
    cio_import_eigen("${bundled}")
  endif()
  foreach(version 3.4 5)
    if(NOT TARGET Eigen3::Eigen)
      find_package(Eigen3 ${version} QUIET NO_MODULE)
    endif()
  endforeach()
  if(NOT TARGET Eigen3::Eigen)
    include(FetchContent)
    FetchContent_Declare(
      eigen
      GIT_REPOSITORY https://gitlab.com/libeigen/eigen.git
      GIT_TAG 3.4.1
      GIT_SHALLOW TRUE
      SOURCE_SUBDIR headers-only) # no such folder, so Eigen's own build is skipped
    FetchContent_MakeAvailable(eigen)
    if(NOT TARGET Eigen3::Eigen)
      cio_import_eigen("${eigen_SOURCE_DIR}")
    endif()
  endif()
  cio_check_eigen()
  target_link_libraries(cio_eigen INTERFACE Eigen3::Eigen)
endfunction()

function(cio_import_eigen headers)
  add_library(Eigen3::Eigen INTERFACE IMPORTED GLOBAL)
  target_include_directories(Eigen3::Eigen INTERFACE "${headers}")
endfunction()

# A target need not come with a version, so the headers are asked.
function(cio_check_eigen)
  get_target_property(folders Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  foreach(folder IN LISTS folders)
    string(REGEX REPLACE "^\\$<BUILD_INTERFACE:(.*)>$" "\\1" folder "${folder}")
    set(macros "${folder}/Eigen/src/Core/util/Macros.h")
    if(EXISTS "${macros}")
      file(STRINGS "${macros}" old REGEX "^#define EIGEN_MAJOR_VERSION [0-3]$")
      if(old)
        message(FATAL_ERROR "cio needs Eigen 3.4 or later, and the one in ${folder} is older")
      endif()
    endif()
  endforeach()
endfunction()
