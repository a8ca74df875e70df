pkg_check_modules(libdrm REQUIRED IMPORTED_TARGET libdrm>=2.4.114)
pkg_check_modules(libudev REQUIRED IMPORTED_TARGET libudev)
# These two are loaded when first needed (see shared_library.hpp), so the build takes only their headers.
pkg_check_modules(gbm REQUIRED gbm>=21.3)
pkg_check_modules(libseat REQUIRED libseat)

dispd_module(drm
    SOURCES
        # Cards, connectors, buffers and seats
        allocator.cpp backend.cpp backlight.cpp buffer.cpp card.cpp card_access.cpp card_file.cpp card_monitor.cpp
        connector.cpp connector_identity.cpp contiguous_pool.cpp detached.cpp dumb_buffer.cpp gbm.cpp holder.cpp
        key_guard.cpp managed_seat.cpp memory_traits.cpp plane.cpp properties.cpp routing.cpp seat.cpp shelf.cpp
        sysfs.cpp terminal.cpp transient_master.cpp vt_hold.cpp

        # From a scene to a commit
        atomic.cpp atomic_request.cpp commit_job.cpp committer.cpp crtc.cpp display_info.cpp flusher.cpp hardware.cpp
        legacy.cpp output.cpp pipe_state.cpp quirks.cpp values.cpp
    LINKS dispd_device dispd_loop
    USES dispd_edid PkgConfig::libdrm PkgConfig::libudev ${CMAKE_DL_LIBS})
target_include_directories(dispd_drm PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(dispd_drm SYSTEM PRIVATE ${gbm_INCLUDE_DIRS} ${libseat_INCLUDE_DIRS})
