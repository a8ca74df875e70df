dispd_test(unit_dispctl SOURCES symptoms_test.cpp verdicts_test.cpp LINKS dispd_symptoms dispd_verdicts dispd_virtual)
target_include_directories(unit_dispctl PRIVATE ${PROJECT_SOURCE_DIR}/tools/dispctl)
