dispd_module(service
    SOURCES console_watch.cpp following.cpp loans.cpp mirror.cpp mirrors.cpp service.cpp succession.cpp
            clients/caller.cpp clients/chain_buffers.cpp clients/chain_requests.cpp clients/channel.cpp
            clients/client.cpp clients/display_control.cpp clients/screenshot.cpp clients/vblank_watches.cpp
            displays/app_stack.cpp displays/chain.cpp displays/commit_retry.cpp displays/commits.cpp
            displays/counter.cpp displays/display.cpp displays/display_setup.cpp displays/frame_stats.cpp
            displays/front_copier.cpp displays/keepsake.cpp displays/notes.cpp displays/plane_queue.cpp
            displays/presenter.cpp displays/scheduler.cpp displays/splash.cpp displays/stage.cpp displays/tearer.cpp
            displays/tidy_allocator.cpp displays/trials.cpp
    LINKS dispd_config dispd_device dispd_loop dispd_protocol)
