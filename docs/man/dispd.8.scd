dispd(8)

# NAME

dispd - put apps' frames on KMS displays with no compositor

# SYNOPSIS

*dispd* [*--config* _FILE_] [*--socket* _PATH_] [*--virtual* _MODE_]

# DESCRIPTION

*dispd* owns the displays and runs the swapchains of Vulkan and libdispd apps.
An app then needs only the socket, and its last frame stays on screen when it
exits, unless it was started from a console. Without the daemon, each app runs the same service inside itself.

It stays in the foreground and logs to standard error. Under systemd it takes
its socket from _dispd.socket_, reports when it is ready and feeds the
watchdog. It needs neither systemd nor udevd. It takes real-time priority where
RLIMIT_RTPRIO allows.

# OPTIONS

*--config* _FILE_
	Read this in place of _/etc/dispd.conf_. The default is $DISPD_CONFIG.

*--socket* _PATH_
	Listen here. The default is $DISPD_SOCKET, else _/run/dispd/socket_. With
	*--virtual*, or for a user who may not write there, it is
	_$XDG_RUNTIME_DIR/dispd.socket_, else _/tmp/dispd-UID/socket_.

*--virtual* _MODE_
	Serve a display in memory, such as 1280x720@60, and no real one. Join
	several with *+*. The default is $DISPD_VIRTUAL.

*--help*, *--version*
	Print the usage or the version.

# SIGNALS

*SIGHUP*
	Read the configuration again. Apps stay connected.

*SIGTERM*, *SIGINT*
	Hand the displays back to the console, and exit.

*SIGUSR2*
	Exit for a restart. The picture stays up if the supervisor has a descriptor
	store, as systemd does. It then does so after a crash too.

# ENVIRONMENT

*DISPD_LOG*
	off, error, warning, info (the default) or debug.

*DISPD_DRM_LEGACY*=1
	Use the legacy KMS calls, even where the driver has atomic ones.

# EXIT STATUS

0 after one of those signals, 1 if it could not start, and 2 for a wrong call.

# SEE ALSO

*dispctl*(1), *dispd.conf*(5)

_share/doc/dispd/kiosks.md_ has the units, who may do what, and the limits.
