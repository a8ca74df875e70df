dispd_module(present
    SOURCES capabilities.cpp display_life.cpp format.cpp frame_queue.cpp geometry.cpp latch.cpp modes.cpp names.cpp
            ownership.cpp pacer.cpp schedule.cpp tearing_record.cpp vblank_clock.cpp
    LINKS dispd_base)
target_sources(dispd_present PRIVATE parse_mode.cpp parse_transform.cpp spellings.cpp)
