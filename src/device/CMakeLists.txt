dispd_module(device SOURCES picture.cpp scene.cpp word_copy.cpp LINKS dispd_present)
