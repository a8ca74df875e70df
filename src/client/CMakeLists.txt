dispd_module(client
    SOURCES chain_proxy.cpp dial.cpp in_app_service.cpp link.cpp overrides.cpp session.cpp subscriptions.cpp
    LINKS dispd_device dispd_protocol
    USES dispd_service dispd_drm dispd_virtual)
