# How others get dispd: the library's install rules, find_package(dispd), dispd.pc, and the Debian packages.
# Every path is relative, so an installed tree can be moved.

include(CMakePackageConfigHelpers)

install(TARGETS dispd EXPORT dispd
    LIBRARY COMPONENT library NAMELINK_COMPONENT development
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/dispd TYPE INCLUDE COMPONENT development)

# The library's users link nothing else, so the exported target is all the configuration that there is.
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/dispd)
install(EXPORT dispd FILE dispdConfig.cmake NAMESPACE dispd:: DESTINATION ${config_dir} COMPONENT development)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/dispdConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/dispdConfigVersion.cmake DESTINATION ${config_dir} COMPONENT development)

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/dispd.pc.in ${PROJECT_BINARY_DIR}/dispd.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/dispd.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT development)

if(NOT PROJECT_IS_TOP_LEVEL OR NOT DISPD_TOOLS)
    return()
endif()

# debian_package(COMPONENT NAME SECTION SUMMARY DESCRIPTION)
macro(debian_package component name section summary description)
    string(TOUPPER ${component} key)
    list(APPEND CPACK_COMPONENTS_ALL ${component})
    set(CPACK_DEBIAN_${key}_PACKAGE_NAME ${name})
    set(CPACK_DEBIAN_${key}_PACKAGE_SECTION ${section})
    set(CPACK_DEBIAN_${key}_DESCRIPTION "${summary}\n${description}")
    install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/${name}
        RENAME copyright COMPONENT ${component})
endmacro()

set(library_package libdispd${PROJECT_VERSION_MAJOR})
debian_package(programs dispd graphics "Daemon, Vulkan layer and tools"
    "Any VK_KHR_display app runs on it with `dispctl run -- APP`.")
debian_package(library ${library_package} libs "Shared library"
    "It is for apps that draw with the CPU or with OpenGL ES.")
debian_package(development libdispd-dev libdevel "Development files"
    "It has the headers, and the files for CMake and pkg-config.")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The dispd project")
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
# dpkg-shlibdeps finds the rest. It cannot see what is loaded with dlopen, or a package that is not yet installed.
set(CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS "libgbm1, libseat1")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_RECOMMENDS libgl1-mesa-dri)  # the drivers of GBM on Debian 12
set(CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS "${library_package} (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_DEPENDS ${CPACK_DEBIAN_DEVELOPMENT_PACKAGE_DEPENDS})
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_RECOMMENDS "mesa-vulkan-drivers | vulkan-icd")
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_CONTROL_EXTRA postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PROGRAMS_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_LIST_DIR}/debian/)
include(CPack)
