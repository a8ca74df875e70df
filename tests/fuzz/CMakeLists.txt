# To fuzz, configure a build of its own with Clang:
#
#   CXX=clang++-19 CXXFLAGS='-g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all' \
#       cmake -G Ninja -B build-fuzz -DDISPD_TESTS=ON
#   ninja -C build-fuzz fuzz_edid
#   mkdir -p build-fuzz/edid && build-fuzz/tests/fuzz_edid -max_total_time=600 build-fuzz/edid tests/fuzz/corpus/edid

add_library(dispd_fuzz_replay OBJECT replay.cpp)
target_link_libraries(dispd_fuzz_replay PRIVATE dispd_base GTest::gtest)
target_compile_definitions(dispd_fuzz_replay PRIVATE DISPD_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/corpus")
target_compile_options(dispd_fuzz_replay PRIVATE -O0)

# dispd_fuzzer(NAME target...) takes NAME.cpp, which defines what target.hpp declares. Every build gets
# unit_fuzz_NAME, which replays corpus/NAME; a build with the flags above gets fuzz_NAME as well.
function(dispd_fuzzer name)
    dispd_test(unit_fuzz_${name} SOURCES ${name}.cpp LINKS dispd_fuzz_replay ${ARGN})
    if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
        add_executable(fuzz_${name} ${name}.cpp)
        target_link_libraries(fuzz_${name} PRIVATE ${ARGN})
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    endif()
endfunction()

dispd_fuzzer(config dispd_config)
dispd_fuzzer(edid dispd_edid)
dispd_fuzzer(protocol dispd_test_rig)
