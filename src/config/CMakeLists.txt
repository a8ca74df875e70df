pkg_check_modules(inih REQUIRED IMPORTED_TARGET inih)
# The layer loads into other people's programs, so it carries its own inih where there is a static one.
find_library(DISPD_INIH_ARCHIVE libinih.a HINTS ${inih_LIBRARY_DIRS} ${inih_LIBDIR})
mark_as_advanced(DISPD_INIH_ARCHIVE)

dispd_module(config SOURCES reader.cpp settings.cpp LINKS dispd_present)
if(DISPD_INIH_ARCHIVE)
    target_include_directories(dispd_config SYSTEM PRIVATE ${inih_INCLUDE_DIRS})
    target_link_libraries(dispd_config PRIVATE ${DISPD_INIH_ARCHIVE})
    target_link_options(dispd_config INTERFACE LINKER:--exclude-libs,libinih.a)
else()
    target_link_libraries(dispd_config PRIVATE PkgConfig::inih)
endif()
