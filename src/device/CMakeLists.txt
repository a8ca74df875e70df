dispd_module(device SOURCES picture.cpp scene.cpp virtual_backend.cpp virtual_output.cpp LINKS dispd_loop dispd_present)
