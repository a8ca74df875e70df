dispd_module(protocol SOURCES codec.cpp packet.cpp socket.cpp LINKS dispd_present)
