# A project of its own, for .ci/embed. It finds its Eigen after cio, and has flags on one target.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

find_package(cio REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h REQUIRED)

add_executable(consumer ../main.cpp ../test_random.cpp)
target_include_directories(consumer SYSTEM PRIVATE "${DOCTEST_INCLUDE_DIR}")
target_compile_options(consumer PRIVATE -march=native)
target_link_libraries(consumer PRIVATE cio::sources Eigen3::Eigen)

# Only the optimiser fuses multiply-adds. It is kept to the random numbers, to save time.
set(units "${CMAKE_CURRENT_BINARY_DIR}/cio-units")
set_source_files_properties("${units}/support.cpp" "${units}/simulation.cpp"
                            PROPERTIES COMPILE_OPTIONS -O2)
