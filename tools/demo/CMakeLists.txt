add_subdirectory(vkapp)

add_executable(dispd-demo main.cpp meter.cpp options.cpp scene.cpp)
target_link_libraries(dispd-demo PRIVATE dispd_vkapp)
install(TARGETS dispd-demo)
