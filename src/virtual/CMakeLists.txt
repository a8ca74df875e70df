dispd_module(virtual SOURCES virtual_backend.cpp virtual_output.cpp LINKS dispd_device dispd_loop)
