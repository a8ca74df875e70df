add_library(dispd SHARED 
    c_connection.cpp c_swapchain.cpp canvas.cpp connection.cpp easel.cpp event_queue.cpp layout.cpp swapchain.cpp)
add_library(dispd::dispd ALIAS dispd)
target_link_libraries(dispd PRIVATE dispd_client)
target_include_directories(dispd PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(dispd PUBLIC cxx_std_20)
target_link_options(dispd PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map LINKER:--gc-sections)
set_target_properties(dispd PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION 0
    LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
