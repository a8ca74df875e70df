find_package(PNG REQUIRED)
pkg_check_modules(turbojpeg REQUIRED IMPORTED_TARGET libturbojpeg)
dispd_test(unit_readers SOURCES config_test.cpp edid_test.cpp image_test.cpp spellings_test.cpp
    LINKS dispd_config dispd_edid dispd_image PNG::PNG PkgConfig::turbojpeg)
