dispd_module(present
    SOURCES capabilities.cpp clips.cpp display_life.cpp format.cpp frame_queue.cpp geometry.cpp latch.cpp mode_choice.cpp
            modes.cpp names.cpp ownership.cpp pacer.cpp parse_mode.cpp parse_transform.cpp schedule.cpp spellings.cpp
            tearing_record.cpp tuning.cpp vblank_clock.cpp
    LINKS dispd_base)
