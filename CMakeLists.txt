cmake_minimum_required(VERSION 3.25)
project(dispd VERSION 0.1.0 DESCRIPTION "Presents frames straight to a KMS display" LANGUAGES CXX)

option(DISPD_TESTS "Build the tests" OFF)
option(DISPD_WERROR "Treat warnings as errors" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/Targets.cmake)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# Each folder may link only those above it.
add_subdirectory(src/base)
add_subdirectory(src/present)
add_subdirectory(src/loop)
add_subdirectory(src/device)
add_subdirectory(src/protocol)

if(DISPD_TESTS)
    add_subdirectory(tests)
endif()
