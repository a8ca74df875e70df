find_package(PNG REQUIRED)
dispd_module(png SOURCES png.cpp LINKS dispd_base USES PNG::PNG)
target_include_directories(dispd_png PUBLIC ${PROJECT_SOURCE_DIR}/tools)
