dispd_test(unit_report SOURCES verdicts_test.cpp LINKS dispd_verdicts dispd_virtual)
target_include_directories(unit_report PRIVATE ${PROJECT_SOURCE_DIR}/tools/dispctl/report)
