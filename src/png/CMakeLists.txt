find_package(PNG REQUIRED)
dispd_module(png SOURCES png.cpp LINKS dispd_base USES PNG::PNG)
