find_package(PNG REQUIRED)
pkg_check_modules(turbojpeg REQUIRED IMPORTED_TARGET libturbojpeg)
dispd_module(image SOURCES image.cpp LINKS dispd_base USES PNG::PNG PkgConfig::turbojpeg)
