# The layer needs Vulkan's headers only: the loader hands it every command.
find_package(Vulkan 1.3.239 REQUIRED)
find_program(GLSLANG NAMES glslang glslangValidator REQUIRED)

add_custom_command(OUTPUT copy.comp.inc DEPENDS routes/copy.comp
    COMMAND ${GLSLANG} --quiet -V -x -o copy.comp.inc ${CMAKE_CURRENT_SOURCE_DIR}/routes/copy.comp)

# Pairs each feature structure with its sType. The two names have the same letters. It takes the number,
# since the name of a provisional one is behind an #ifdef.
set(header ${Vulkan_INCLUDE_DIR}/vulkan/vulkan_core.h)
file(STRINGS ${header} lines REGEX "^ +VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_.*FEATURES|^} VkPhysicalDevice.*Features")
string(REGEX MATCHALL "VK_STRUCTURE_TYPE_[A-Z0-9_]+ = [0-9]+" types "${lines}")
string(REGEX MATCHALL "VkPhysicalDevice[A-Za-z0-9]+" structures "${lines}")
foreach(type IN LISTS types)
    string(REGEX REPLACE "_STRUCTURE_TYPE_|_| = .*" "" letters ${type})
    string(REGEX MATCH "[0-9]+$" type_of_${letters} ${type})
endforeach()
foreach(structure IN LISTS structures)
    string(TOUPPER ${structure} letters)
    if(type_of_${letters})
        string(APPEND feature_sizes "{${type_of_${letters}}, sizeof(${structure})},\n")
    endif()
endforeach()
file(CONFIGURE OUTPUT feature_sizes.inc CONTENT "${feature_sizes}")

# Each folder may use only those before it here. tests/vulkan/layout_test.cpp holds the headers to that too.
dispd_module(layer_vulkan
    SOURCES vulkan/conventions.cpp vulkan/dispatch.cpp
    LINKS dispd_present Vulkan::Headers)
target_include_directories(dispd_layer_vulkan PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(dispd_layer_vulkan PUBLIC VK_NO_PROTOTYPES)

dispd_module(layer_routes
    SOURCES routes/copy_route.cpp routes/copy_shader.cpp routes/copy_target.cpp routes/cpu_copy_route.cpp
        routes/dma_buf_route.cpp routes/gpu_copy_route.cpp routes/host_memory_route.cpp routes/image_recipe.cpp
        routes/memory.cpp routes/route.cpp copy.comp.inc
    LINKS dispd_layer_vulkan dispd_client)

dispd_module(layer_objects
    SOURCES objects/abilities.cpp objects/device.cpp objects/displays.cpp objects/extensions.cpp objects/frame_ids.cpp
        objects/framing.cpp objects/host_fences.cpp objects/instance.cpp objects/queue.cpp objects/submitter.cpp
        objects/surface.cpp objects/swapchain.cpp objects/swapchain_setup.cpp objects/timing_queue.cpp
    LINKS dispd_layer_routes)

pkg_check_modules(libdrm REQUIRED IMPORTED_TARGET libdrm)
add_library(dispd_layer MODULE
    entry.cpp lookup.cpp old_loader.cpp
    commands/display.cpp commands/features.cpp commands/fence.cpp commands/instance.cpp commands/object.cpp
    commands/present.cpp commands/queue.cpp commands/surface.cpp commands/swapchain.cpp commands/timing.cpp)
target_link_libraries(dispd_layer PRIVATE dispd_layer_objects PkgConfig::libdrm ${CMAKE_DL_LIBS})
# The loader unloads layers with each instance, while libraries that the service has loaded may still point into this.
target_link_options(dispd_layer PRIVATE
    LINKER:-z,nodelete LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(dispd_layer PROPERTIES
    OUTPUT_NAME VkLayer_dispd LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

# A relative library_path lets one manifest serve the build tree and any prefix.
set(manifest_folder ${CMAKE_INSTALL_DATADIR}/vulkan/implicit_layer.d)
file(RELATIVE_PATH library_folder ${CMAKE_INSTALL_FULL_DATADIR}/vulkan/implicit_layer.d ${CMAKE_INSTALL_FULL_LIBDIR})
# A 32-bit build has manifests of its own, so that it can be installed beside a 64-bit one.
math(EXPR library_arch "${CMAKE_SIZEOF_VOID_P} * 8")
if(library_arch EQUAL 32)
    set(arch_suffix _32)
endif()
set(manifests ${PROJECT_BINARY_DIR}/${manifest_folder}/VkLayer_dispd)
configure_file(manifest.json.in ${manifests}${arch_suffix}.json @ONLY)
configure_file(headless_manifest.json.in ${manifests}_headless${arch_suffix}.json @ONLY)

install(TARGETS dispd_layer LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(FILES ${manifests}${arch_suffix}.json ${manifests}_headless${arch_suffix}.json DESTINATION ${manifest_folder})
