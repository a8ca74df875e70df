dispd_module(protocol SOURCES codec.cpp packet.cpp revision.cpp socket.cpp LINKS dispd_present)
