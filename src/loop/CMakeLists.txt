find_package(Boost 1.74 REQUIRED CONFIG)
dispd_module(loop SOURCES chores.cpp event_loop.cpp lane.cpp timer_queue.cpp worker.cpp
    LINKS dispd_base USES Boost::headers)
