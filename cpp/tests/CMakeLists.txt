find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)
add_executable(cio_tests ${sources} main.cpp)
target_link_libraries(cio_tests PRIVATE cio::cio)
target_include_directories(cio_tests PRIVATE ../src)
target_compile_definitions(cio_tests PRIVATE CIO_FIXTURES="${PROJECT_SOURCE_DIR}/tests/fixtures")
target_include_directories(cio_tests SYSTEM PRIVATE "${DOCTEST_INCLUDE_DIR}")
target_compile_options(cio_tests PRIVATE $<$<CXX_COMPILER_ID:MSVC>:/bigobj>)
# doctest's macros use __COUNTER__, which the newest Clang calls an extension.
target_compile_options(cio_tests PRIVATE
  $<$<CXX_COMPILER_ID:Clang>:-Wno-unknown-warning-option -Wno-c2y-extensions>)
if(MINGW)
  target_compile_options(cio_tests PRIVATE -Wa,-mbig-obj)
endif()
get_target_property(unity cio UNITY_BUILD)
set_target_properties(cio_tests PROPERTIES UNITY_BUILD ${unity} UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Allocations are counted by having the linker divert the calls, which GNU's and LLVM's can.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_compile_definitions(cio_tests PRIVATE CIO_COUNTS_ALLOCATIONS)
  target_link_options(cio_tests PRIVATE "LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=_Znwm")
endif()

# The two runs may overlap, so each writes its files in a folder of its own.
foreach(name best_kernels baseline_kernels)
  file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  add_test(NAME ${name} COMMAND cio_tests WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/${name}")
endforeach()
set_tests_properties(baseline_kernels PROPERTIES ENVIRONMENT CIO_KERNELS=baseline)
