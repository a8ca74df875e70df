add_subdirectory(programs)
add_subdirectory(drm)
