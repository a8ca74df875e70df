# What tools/bench/run needs.
add_custom_target(bench)
add_dependencies(bench dispd_daemon dispctl dispd_layer frame-app modifier-app gbm-stand-in witness flip-loop)

find_package(benchmark QUIET)
if(benchmark_FOUND)
    add_executable(bench_service service.cpp)
    target_link_libraries(bench_service PRIVATE dispd_test_rig benchmark::benchmark)

    pkg_check_modules(pixman REQUIRED IMPORTED_TARGET pixman-1)
    add_executable(bench_draw draw.cpp)
    target_link_libraries(bench_draw PRIVATE dispd_device benchmark::benchmark PkgConfig::pixman yuv)

    add_executable(bench_copy_path copy_path.cpp)
    target_link_libraries(bench_copy_path PRIVATE dispd_vkapp benchmark::benchmark)
    target_compile_definitions(bench_copy_path PRIVATE DISPD_BUILD_DATA="${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_DATADIR}")
    add_dependencies(bench_copy_path dispd_layer)
endif()
