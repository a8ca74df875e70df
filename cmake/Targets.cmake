# What every target of the project has in common.

if(PROJECT_IS_TOP_LEVEL)
    if(NOT CMAKE_BUILD_TYPE)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
        set(CMAKE_CXX_FLAGS_RELEASE "-O2" CACHE STRING "Flags of the Release build" FORCE)
    endif()
    find_program(CCACHE ccache)
    if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
        # With paths relative to the tree, every checkout shares one cache.
        set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
    endif()
    set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# The build tree has the shape of an installed one, so programs find the layer the same way in both.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_BINDIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)

# Designated initialisers leave the other members zero on purpose, which is how Vulkan structures are filled.
add_compile_options(-Wall -Wextra -Wconversion -Wno-missing-field-initializers $<$<BOOL:${DISPD_WERROR}>:-Werror>)
# At -Os, GCC takes the copy of any empty std::optional for a read of its value.
add_compile_options($<$<AND:$<CXX_COMPILER_ID:GNU>,$<CONFIG:MinSizeRel>>:-Wno-maybe-uninitialized>)
# At -O3, GCC 12 sees an overlapping copy in any "x" + std::string() (GCC's bug 105329).
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13 AND CMAKE_CXX_FLAGS_RELEASE MATCHES -O3)
    add_compile_options($<$<CONFIG:Release>:-Wno-restrict>)
endif()

# dispd_module(NAME SOURCES file... [LINKS target...] [USES target...]) makes the internal library dispd_NAME.
# LINKS are seen by its users too; USES are its own business.
function(dispd_module name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS;USES")
    add_library(dispd_${name} STATIC ${arg_SOURCES})
    target_link_libraries(dispd_${name} PUBLIC ${arg_LINKS} PRIVATE ${arg_USES})
endfunction()
