# A project of its own, to copy from: cmake -S examples -B build-examples && cmake --build build-examples
cmake_minimum_required(VERSION 3.25)
project(dispd_examples LANGUAGES C CXX)

if(NOT TARGET dispd::dispd)
    find_package(dispd 0.1 REQUIRED)
endif()
find_package(Vulkan REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(GLES REQUIRED IMPORTED_TARGET egl glesv2)

add_executable(example_clock clock.cpp)
target_link_libraries(example_clock PRIVATE dispd::dispd)

add_executable(example_player player.c)
target_link_libraries(example_player PRIVATE dispd::dispd)
set_target_properties(example_player PROPERTIES C_STANDARD 99)

add_executable(example_gles gles.cpp)
target_link_libraries(example_gles PRIVATE dispd::dispd PkgConfig::GLES)

# A Vulkan app does not link dispd: `dispctl run` puts the layer under it.
add_executable(example_counter counter.cpp)
target_link_libraries(example_counter PRIVATE Vulkan::Vulkan)
target_compile_features(example_counter PRIVATE cxx_std_20)
