cmake_minimum_required(VERSION 3.21)
project(embed LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()

set(CIO_SOURCE_DIR "" CACHE PATH "A checkout of cio to use in place of an installed package")
if(CIO_SOURCE_DIR)
  include(FetchContent)
  FetchContent_Declare(cio SOURCE_DIR "${CIO_SOURCE_DIR}")
  FetchContent_MakeAvailable(cio)
else()
  find_package(cio REQUIRED)
endif()

add_executable(embed main.cpp)
target_link_libraries(embed PRIVATE cio::cio)
