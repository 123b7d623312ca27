cmake_minimum_required(VERSION 3.21)
project(embed LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

set(CIO_SOURCE_DIR "" CACHE PATH "A checkout of cio to use in place of an installed package")
if(CIO_SOURCE_DIR)
  add_subdirectory("${CIO_SOURCE_DIR}" cio)
else()
  find_package(cio REQUIRED)
endif()

add_executable(embed main.cpp)
target_link_libraries(embed PRIVATE cio::cio)
