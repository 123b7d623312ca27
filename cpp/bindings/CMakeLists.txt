find_package(pybind11 3.0 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE cio::cio)
target_include_directories(_core PRIVATE ../src)
target_compile_options(_core PRIVATE $<$<CXX_COMPILER_ID:MSVC>:/bigobj>)
# Hidden, so that no Eigen symbol is shared with another extension that has other processor flags.
set_target_properties(cio _core PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
install(TARGETS _core DESTINATION cio)
