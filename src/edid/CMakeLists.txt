dispd_module(edid SOURCES dump.cpp edid.cpp LINKS dispd_base)
