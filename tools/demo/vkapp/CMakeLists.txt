# It links nothing of dispd: the programs built on it stand for any Vulkan app.
find_package(Vulkan REQUIRED)
dispd_module(vkapp SOURCES call.cpp device.cpp display.cpp instance.cpp swapchain.cpp targets.cpp LINKS Vulkan::Vulkan)
target_include_directories(dispd_vkapp PUBLIC ${PROJECT_SOURCE_DIR}/tools/demo)
