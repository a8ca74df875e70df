add_subdirectory(micro)

# What tools/bench/run needs.
if(DISPD_TESTS)
    add_custom_target(bench)
    add_dependencies(bench dispd_daemon dispctl dispd_layer frame-app witness flip-loop)
endif()
add_subdirectory(copy_path)
