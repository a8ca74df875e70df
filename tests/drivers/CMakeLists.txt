pkg_check_modules(SHIM_DRM REQUIRED IMPORTED_TARGET libdrm)
# None of this is timed.
add_compile_options(-O0)

add_library(gpu-shim MODULE shim/buffers.cpp shim/devices.cpp shim/i915.cpp shim/ioctl.cpp shim/relay.cpp shim/v3d.cpp)
# It calls into libdrm only through dlsym(), which the linker cannot see.
target_link_options(gpu-shim PRIVATE LINKER:--no-as-needed)
target_link_libraries(gpu-shim PRIVATE PkgConfig::SHIM_DRM ${CMAKE_DL_LIBS})
set_target_properties(gpu-shim PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

add_executable(gpu-app programs/gpu.cpp programs/gpu_app.cpp)
target_link_libraries(gpu-app PRIVATE dispd_vkapp)

add_executable(toolkit-app programs/toolkit_app.cpp)
target_link_libraries(toolkit-app PRIVATE dispd_vkapp ${CMAKE_DL_LIBS})

add_executable(ioctl-relay programs/ioctl_relay.cpp)

add_executable(card-service programs/card_service.cpp)
target_link_libraries(card-service PRIVATE dispd_drm dispd_service dispd_virtual PkgConfig::SHIM_DRM)
