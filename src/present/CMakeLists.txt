dispd_module(present
    SOURCES capabilities.cpp format.cpp frame_queue.cpp geometry.cpp latch.cpp modes.cpp names.cpp pacer.cpp
            schedule.cpp vblank_clock.cpp
    LINKS dispd_base)
