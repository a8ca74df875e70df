pkg_check_modules(WITNESS_DRM REQUIRED IMPORTED_TARGET libdrm)

add_executable(witness witness.cpp)
target_link_libraries(witness PRIVATE dispd_base PkgConfig::WITNESS_DRM)

add_executable(flip-loop flip_loop.cpp)
target_link_libraries(flip-loop PRIVATE dispd_base PkgConfig::WITNESS_DRM)

add_executable(kms-script kms_script.cpp)
target_link_libraries(kms-script PRIVATE dispd_base PkgConfig::WITNESS_DRM)

pkg_check_modules(WAYLAND REQUIRED IMPORTED_TARGET wayland-client wayland-protocols)
pkg_get_variable(protocols wayland-protocols pkgdatadir)
find_program(WAYLAND_SCANNER wayland-scanner REQUIRED)
# Made at once and not by the build, so that the linter finds them in a tree that has only been configured.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
if(NOT EXISTS ${generated}/xdg-shell-tables.h)
    set(shell ${protocols}/stable/xdg-shell/xdg-shell.xml)
    file(MAKE_DIRECTORY ${generated})
    execute_process(COMMAND ${WAYLAND_SCANNER} client-header ${shell} ${generated}/xdg-shell.h
                    COMMAND ${WAYLAND_SCANNER} private-code ${shell} ${generated}/xdg-shell-tables.h
                    COMMAND_ERROR_IS_FATAL ANY)
endif()
add_executable(frame-app frame_app.cpp wayland_window.cpp)
target_include_directories(frame-app SYSTEM PRIVATE ${generated})
target_link_libraries(frame-app PRIVATE dispd_vkapp PkgConfig::WAYLAND)

add_executable(shared-app shared_app.cpp)
target_link_libraries(shared-app PRIVATE dispd_vkapp)

add_executable(lease-app lease_app.cpp)
target_link_libraries(lease-app PRIVATE dispd_vkapp PkgConfig::WITNESS_DRM)
