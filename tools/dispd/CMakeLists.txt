# The target `dispd` is the library.
add_executable(dispd_daemon daemon.cpp main.cpp supervisor.cpp)
set_target_properties(dispd_daemon PROPERTIES OUTPUT_NAME dispd)
target_link_libraries(dispd_daemon PRIVATE dispd_service dispd_drm dispd_image dispd_virtual)

pkg_check_modules(libsystemd IMPORTED_TARGET libsystemd)
option(DISPD_SYSTEMD "Support socket activation and the watchdog, and install the units" ${libsystemd_FOUND})
if(DISPD_SYSTEMD)
    target_compile_definitions(dispd_daemon PRIVATE DISPD_SYSTEMD)
    target_link_libraries(dispd_daemon PRIVATE PkgConfig::libsystemd)
endif()

install(TARGETS dispd_daemon)
