find_package(PNG REQUIRED)
dispd_test(unit_readers SOURCES config_test.cpp edid_test.cpp png_test.cpp spellings_test.cpp
    LINKS dispd_config dispd_edid dispd_png PNG::PNG)
