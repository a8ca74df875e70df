dispd_module(service
    SOURCES chain.cpp channel.cpp client.cpp client_displays.cpp client_swapchains.cpp commit_retry.cpp counter.cpp
            display.cpp frame_log.cpp plane.cpp presenter.cpp presenter_commit.cpp service.cpp splash.cpp
    LINKS dispd_config dispd_device dispd_loop dispd_protocol)
