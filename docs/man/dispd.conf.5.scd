dispd.conf(5)

# NAME

dispd.conf - settings for each display

# SYNOPSIS

_/etc/dispd.conf_

# DESCRIPTION

An INI file. A heading names a connector, such as [HDMI-A-1], a monitor, such
as [DELL U2720Q], or every display, as [\*]. Key by key, the connector's
section wins over the monitor's, and that over [\*]. A comment starts with # or
; at the start of a line or after a space.

A connector may also be spelt as in sysfs, X11 or Qt: card1-HDMI-A-1, HDMI-1 or
HDMI1. The kernel's own spelling wins over these.

# KEYS

*auto* is the default of each key, and the same as leaving it out.

*mode* = _MODE_
	The only mode that apps are offered, such as 1920x1080 or 1920x1080@59.94.
	The forms of televisions, the kernel, cvt and xrandr are read too, such as
	1080p60, 1920x1080M@60 and 1920x1080_60.00. An i after the size, as in
	1080i50, asks for an interlaced mode.

*modeline* = _TIMINGS_
	A mode that the monitor does not list, as *cvt*(1) prints it. It takes the
	place of *mode*. If the driver refuses either, the last good mode stays.

*rotate* = 0|90|180|270|mirror|mirror-90|mirror-180|mirror-270
	Turn the picture clockwise, after mirroring it left to right. By default
	it follows the panel's orientation. xrandr's normal, right, inverted and
	left mean 0, 90, 180 and 270.

*vrr* = on|off
	Vary the refresh rate. By default that is up to *dispctl run --vrr*.

*order* = _NUMBER_
	Lower numbers come first in the list that apps see, and displays without
	one come last.

*enabled* = yes|no
	With no, the display is off and apps do not see it.

*splash* = _FILE_
	A PNG or JPEG image of up to 8192 pixels a side, which the daemon shows
	until the first app presents. One that has the screen's shape fills it, and
	any other keeps its size if that fits. A relative path starts at this file's
	folder. Under systemd the daemon sees nothing in _/home_, _/root_ or _/tmp_.

*mirror* = _DISPLAY_
	Show that display's picture, scaled to fit. Apps do not see a mirror. The
	display that is named ignores this key, so it can stand under [\*].

*rgb-range* = auto|full|limited
	Whether black and white are sent as 0 and 255, or as 16 and 235.

*margins* = _TOP_ _RIGHT_ _BOTTOM_ _LEFT_
	Shrink the picture by so many pixels, for a television that cuts its edges
	off. Two numbers stand for top and bottom, and left and right; one for all.

*brightness* = 0..100
	The backlight of a built-in panel. On many, 0 is off.

*vt-switch* = on|off
	With off, nobody can switch to another VT while dispd has this display.

# EXAMPLE

_share/dispd/dispd.conf.example_

# SEE ALSO

*dispd*(8), *dispctl*(1)
