add_library(dispd_test_rig STATIC raw_client.cpp rig.cpp)
target_link_libraries(dispd_test_rig PUBLIC dispd_service dispd_virtual)
target_include_directories(dispd_test_rig PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_options(dispd_test_rig PRIVATE -O1)

add_library(dispd_test_support STATIC stepped_service.cpp)
target_link_libraries(dispd_test_support PUBLIC dispd_test_rig dispd_client)
target_compile_options(dispd_test_support PRIVATE -O0)
