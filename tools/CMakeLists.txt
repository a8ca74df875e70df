add_subdirectory(dispd)
add_subdirectory(dispctl)
add_subdirectory(demo)
