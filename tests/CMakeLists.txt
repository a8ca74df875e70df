find_package(GTest REQUIRED)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
include_directories(${CMAKE_CURRENT_SOURCE_DIR})

# dispd_test(NAME SOURCES file... LINKS target...) makes the GoogleTest program tests/NAME in the build tree.
# tests/run finds a tier's programs by name: unit_*, vulkan_*.
function(dispd_test name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS")
    add_executable(${name} ${arg_SOURCES})
    target_link_libraries(${name} PRIVATE ${arg_LINKS} GTest::gmock GTest::gtest_main)
    # Optimising test bodies would double the time of the whole build.
    target_compile_options(${name} PRIVATE -O0)
endfunction()

add_subdirectory(support)
add_subdirectory(unit)
add_subdirectory(readers)
add_subdirectory(cli)
add_subdirectory(vulkan)
add_subdirectory(fuzz)
add_subdirectory(kernel)
add_subdirectory(drivers)
add_subdirectory(bench)
add_subdirectory(${PROJECT_SOURCE_DIR}/examples examples)
