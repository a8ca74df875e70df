find_package(rapidcheck REQUIRED)

dispd_test(unit_policy
    SOURCES codec_test.cpp display_life_test.cpp draw_test.cpp frame_queue_test.cpp geometry_test.cpp modes_test.cpp timing_test.cpp
    LINKS dispd_test_support)
dispd_test(unit_service
    SOURCES chores_test.cpp counter_test.cpp faults_test.cpp following_test.cpp limits_test.cpp mirror_test.cpp
            pacing_test.cpp planes_test.cpp present_modes_test.cpp real_drivers_test.cpp settings_test.cpp
            swapchain_test.cpp take_over_test.cpp tuning_test.cpp
    LINKS dispd_test_rig)
dispd_test(unit_properties SOURCES queue_model_test.cpp simulation_test.cpp LINKS dispd_test_rig rapidcheck)
target_compile_definitions(unit_properties PRIVATE $<$<BOOL:${CMAKE_CROSSCOMPILING}>:DISPD_EMULATED>)
dispd_test(unit_allocations SOURCES allocations_test.cpp LINKS dispd_test_rig)
dispd_test(unit_client SOURCES c_api_test.cpp library_test.cpp session_test.cpp LINKS dispd_test_support dispd)
