add_executable(fuzz_load load.cpp)
target_link_libraries(fuzz_load PRIVATE cio::cio)
target_include_directories(fuzz_load PRIVATE ../src)
target_link_options(fuzz_load PRIVATE -fsanitize=fuzzer)
