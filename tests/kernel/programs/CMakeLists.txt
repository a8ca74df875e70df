pkg_check_modules(WITNESS_DRM REQUIRED IMPORTED_TARGET libdrm)

add_executable(witness witness.cpp)
target_link_libraries(witness PRIVATE dispd_base PkgConfig::WITNESS_DRM)

add_executable(flip-loop flip_loop.cpp)
target_link_libraries(flip-loop PRIVATE dispd_base PkgConfig::WITNESS_DRM)
