dispd_module(client
    SOURCES dial.cpp in_app_service.cpp link.cpp overrides.cpp session.cpp subscriptions.cpp swapchain.cpp
    LINKS dispd_device dispd_protocol
    USES dispd_service dispd_drm)
