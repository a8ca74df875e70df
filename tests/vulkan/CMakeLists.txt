find_package(Vulkan REQUIRED)

# The layers that tests add are found through XDG_DATA_DIRS, with this folder before the build tree's own.
set(test_data ${PROJECT_BINARY_DIR}/tests/share)
configure_file(test_driver.json ${test_data}/vulkan/explicit_layer.d/test_driver.json COPYONLY)
configure_file(validation_above.json ${test_data}/vulkan/implicit_layer.d/validation_above.json COPYONLY)

add_library(VkLayer_test_driver SHARED
    test_driver.cpp test_driver_families.cpp test_driver_kernel.cpp test_driver_sharing.cpp test_driver_window.cpp)
target_link_libraries(VkLayer_test_driver PRIVATE Vulkan::Headers)
target_include_directories(VkLayer_test_driver PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(VkLayer_test_driver SYSTEM PRIVATE ${libdrm_INCLUDE_DIRS})
target_compile_options(VkLayer_test_driver PRIVATE -O0)
set_target_properties(VkLayer_test_driver PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

add_library(layer_cases OBJECT
    app.cpp app_frames.cpp pictures.cpp
    chain_test.cpp control_test.cpp display_test.cpp driver_test.cpp extension_test.cpp fault_test.cpp
    habit_test.cpp layout_test.cpp loader_test.cpp path_test.cpp picture_test.cpp present_mode_test.cpp
    surface_test.cpp swapchain_test.cpp thread_test.cpp timing_test.cpp)
target_link_libraries(layer_cases
    PUBLIC dispd_test_support dispd_client VkLayer_test_driver Vulkan::Vulkan GTest::gmock ${CMAKE_DL_LIBS})
target_compile_options(layer_cases PRIVATE -O0)
target_compile_definitions(layer_cases PRIVATE
    DISPD_TEST_DATA="${test_data}"
    DISPD_BUILD_DATA="${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_DATADIR}"
    DISPD_LAYER_SOURCE="${PROJECT_SOURCE_DIR}/src/layer"
    DISPD_LAYER_FILE="$<TARGET_FILE:dispd_layer>")

# Every case runs twice: with the Khronos validation layer above dispd's, and with it below.
foreach(side above below)
    dispd_test(vulkan_validated_${side} SOURCES validating.cpp LINKS layer_cases)
    target_compile_definitions(vulkan_validated_${side} PRIVATE DISPD_VALIDATING_ABOVE=$<STREQUAL:${side},above>)
    add_dependencies(vulkan_validated_${side} dispd_layer)
endforeach()
