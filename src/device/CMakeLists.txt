dispd_module(device SOURCES picture.cpp scene.cpp LINKS dispd_present)
