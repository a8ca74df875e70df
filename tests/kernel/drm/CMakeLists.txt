pkg_check_modules(TEST_DRM REQUIRED IMPORTED_TARGET libdrm)

add_library(kms_instruments STATIC bystander.cpp)
target_link_libraries(kms_instruments PUBLIC dispd_base PkgConfig::TEST_DRM)
# An object library, since nothing names the function that it replaces.
add_library(ioctl_hook OBJECT ioctl_hook.cpp)
target_link_libraries(ioctl_hook PUBLIC PkgConfig::TEST_DRM)

dispd_test(unit_drm SOURCES atomic_test.cpp connector_identity_test.cpp routing_test.cpp values_test.cpp
           LINKS dispd_drm ioctl_hook)
# This one runs in the test VM, from test_device.py.
dispd_test(kernel_drm
           SOURCES access_test.cpp buffer_test.cpp card_test.cpp commit_test.cpp fence_test.cpp takeover_test.cpp
           LINKS dispd_drm kms_instruments ioctl_hook)

add_library(fault-shim MODULE fault_shim.cpp)
target_link_libraries(fault-shim PRIVATE dispd_base ioctl_hook)
set_target_properties(fault-shim PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

add_executable(writeback writeback.cpp)
target_link_libraries(writeback PRIVATE kms_instruments)

add_executable(cpu-app cpu_app.cpp)
target_link_libraries(cpu-app PRIVATE dispd::dispd)

add_executable(rude-client rude_client.cpp)
target_link_libraries(rude-client PRIVATE dispd_protocol)

add_executable(pattern-app pattern_app.cpp pattern_upload.cpp)
target_link_libraries(pattern-app PRIVATE dispd_vkapp)

add_executable(hotplug-app hotplug_app.cpp)
target_link_libraries(hotplug-app PRIVATE dispd_vkapp)

add_executable(modifier-app modifier_app.cpp)
target_link_libraries(modifier-app PRIVATE dispd_client PkgConfig::TEST_DRM)

add_library(gbm-stand-in MODULE gbm_stand_in.cpp)
target_link_libraries(gbm-stand-in PRIVATE dispd_base PkgConfig::TEST_DRM)
target_include_directories(gbm-stand-in SYSTEM PRIVATE ${gbm_INCLUDE_DIRS})
set_target_properties(gbm-stand-in PROPERTIES OUTPUT_NAME gbm SUFFIX .so.1
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/gbm-stand-in)
