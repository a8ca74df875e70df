find_package(fmt REQUIRED)
dispd_module(base SOURCES error.cpp fork_guard.cpp log.cpp memory.cpp process.cpp text.cpp text_file.cpp thread.cpp
    LINKS fmt::fmt-header-only Threads::Threads)
target_include_directories(dispd_base PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(dispd_base PUBLIC DISPD_VERSION="${PROJECT_VERSION}")
