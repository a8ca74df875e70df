dispctl(1)

# NAME

dispctl - query and control displays, and run apps on them with no compositor

# SYNOPSIS

*dispctl* [*--virtual* _MODE_] _COMMAND_ [_ARGUMENTS_]

*dispctl run* [_OPTIONS_] *--* _APP_ [_ARGS_]

# DESCRIPTION

*dispctl* talks to the running service, whether that is *dispd*(8) or the one
inside an app. The queries, *run*, *test* and *doctor* also work with none.

A _DISPLAY_ is a connector, such as HDMI-A-1, or a monitor's name, in any
letter case. *--display* _DISPLAY_ means the same. Without one, *vblank*,
*screenshot*, *test* and *run* take the first display that has a monitor, and
the other commands, and *test --report*, take all. So it is with a name that
several monitors have.

Connectors, modes and rotations may be spelt as other tools spell them, such as
card1-HDMI-A-1, HDMI-1, 1080p60, 1920x1080M@60 and left. *auto* means the
default. *dispctl help* [_COMMAND_] is the same as *--help*.

*--virtual* _MODE_
	Use a display in memory, such as 1280x720@60. Join several with *+*.

*--json*
	Print a query's answer as JSON.

*--count* _N_
	Stop *vblank*, *test*, *top* or *trace* after _N_ vblanks, frames or
	updates. Without it they run until SIGINT or SIGTERM.

*--help*, *--version*
	Print the usage or the version.

# QUERIES

Queries disturb nothing, even while another program has the card.

*list*
	The displays, with monitor, mode and card.

*modes* [_DISPLAY_]
	The modes, the preferred one first.

*caps* [_DISPLAY_]
	Present modes, formats, VRR and HDR10.

*planes* [_DISPLAY_]
	The primary plane and the overlays, with what each can do in hardware.

*status* [_DISPLAY_]
	State, frame counts and frame age, and for each app the buffer path and why
	the better ones were passed over. Notes say what the driver refuses, or does
	otherwise than asked.

*vblank* [_DISPLAY_]
	A line at each vblank.

*edid* _FILE_
	Vendor, name, size and HDR10 support from a binary EDID or a hex dump.
	*-* is standard input.

*config* [_FILE_]
	Check a *dispd.conf*(5), and print the effective settings.

# ACTIONS

*screenshot* _FILE_ [_DISPLAY_]
	Save what dispd sends to the display as a PNG. *-* is standard output.

*power* on|off [_DISPLAY_]
	Wake or blank a display. Its app keeps running.

*release* [_DISPLAY_]
	Take a splash or a last frame down, and give the card and the console back.

*set* _DISPLAY_ _KEY_=_VALUE_...
	Change keys of *dispd.conf*(5) until the next reload. What the hardware
	cannot do is refused, and the picture stays.

*test* [_DISPLAY_]
	Show a moving pattern. Takes *--mode*, *--present-mode*, *--rotate*,
	*--pace* and *--vrr* as *run* does.

*test* *--report* _FILE_ [_DISPLAY_]
	Try all that each display offers, in under a minute and with nobody
	watching. Print a verdict on each feature, and write the figures to _FILE_
	as JSON, with no serial number, user name or host name. *-* is standard
	output. Takes *--mode*. It goes by the kernel's events, and cannot see
	whether the picture was right.

*top* [_DISPLAY_]
	Rate, queue depth, frame age, misses and buffer path, once a second.

*trace* [_FILE_ [_DISPLAY_]]
	Record each frame's present, ready, commit and scan-out times for Perfetto.

*metrics*
	Print metrics in the Prometheus text format.

*doctor*
	Check the way from card to Vulkan layer, and say how to mend the first
	thing that is wrong. Warn of each monitor that is dark, each setting that
	has no effect, and each of the service's notes. Show the contiguous memory
	pool where a card allocates from it.

# RUNNING AN APP

*run* checks display, mode and present mode, turns the Vulkan layer on, and
becomes _APP_. If it was started from a console, that returns when the app ends
or is stopped, and keys that the app has not read are discarded.

*--display* _DISPLAY_
	The only display that the app sees.

*--mode* _MODE_
	The only mode that it sees, such as 1920x1080 or 1920x1080@59.94.

*--present-mode* fifo|fifo-relaxed|fifo-latest-ready|mailbox|immediate
	Use this, whatever the app asks for.

*--rotate* 0|90|180|270|mirror|mirror-90|mirror-180|mirror-270
	Turn the picture clockwise, after mirroring it left to right.

*--pace* none|low-latency
	In the FIFO modes, hold the app back so that each frame is finished just
	in time.

*--vrr*
	Vary the refresh rate, where the display can.

*--buffer-path* dma-buf|host-memory|copy
	Use this way from the GPU to the display, and no other.

*--overlays*
	Offer the overlay planes. Many apps pick the wrong plane when there are
	several.

*--adopt-headless*
	Show on the display what the app presents to a VK_EXT_headless_surface. This
	is for apps that have no VK_KHR_display backend.

*--take-over*
	Cover this user's running app, which carries on unseen and returns when this
	one ends. The app's children inherit it.

*--native*
	Lend the display's card to an app that drives KMS itself, and take it back
	when the app ends. It needs no *--take-over*, and takes only *--display*.

*--workarounds*
	Bend the Vulkan specification for apps that need it: call a CPU device
	integrated, and accept a refresh rate of 0.

# EXIT STATUS

0 if done, 1 if failed, and 2 for a wrong call. Once *run* has started the app,
the status is the app's. *test --report* gives 1 if a check failed or did not
run.

# SEE ALSO

*dispd*(8), *dispd.conf*(5)

_share/doc/dispd/dispctl.md_ has examples, the JSON fields, the metrics and the
environment variables.
