"""The C API from Python's ctypes, against a daemon with virtual displays."""

import ctypes as c
import subprocess

import pytest
from PIL import Image

import dispd_c as d
from cli_support import BIN, FIRST, SECOND, SOURCE


@pytest.fixture
def link(served, monkeypatch):
    monkeypatch.setenv("DISPD_SOCKET", str(served.socket))
    link = d.Connection(BIN.parent)
    yield link
    link.library.dispd_disconnect(link.handle)


def test_header_is_strict_c99():
    subprocess.run(["cc", "-std=c99", "-pedantic-errors", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-xc",
                    SOURCE / "include/dispd/dispd.h"], check=True)


def test_displays_are_listed(link):
    first = c.POINTER(d.Display)()
    link.call("list_displays", link.handle, c.byref(first))
    one, two = first.contents, d.Display.from_address(first.contents.next)
    assert (one.name.decode(), two.name.decode(), two.next) == (FIRST, SECOND, None)
    assert (two.modes[0].width, two.modes[0].height, two.modes[0].millihertz) == (160, 120, 59940)
    assert (one.size, one.plane_count, one.cursor_width, one.present_modes) == (c.sizeof(d.Display), 3, 64, 0b11111)
    link.library.dispd_free_displays(first)


def test_video_overlay_and_cursor_are_in_a_screenshot(link, served):
    video = link.swapchain(format=d.NV12, matrix=d.BT601)
    overlay = link.swapchain(plane=1, mode=(20, 20), area=(100, 100))
    cursor = link.swapchain(plane=d.CURSOR, mode=(8, 8), area=(110, 110))
    link.show(video, b"\x51", b"\x5a\xf0")
    link.show(overlay, b"\x80\0\0\x80")
    link.show(cursor, b"\0\xff\0\xff")
    served.ctl("screenshot", "screen.png")
    screen = Image.open(served.folder / "screen.png").convert("RGB")
    assert screen.getpixel((99, 99)) == pytest.approx((255, 0, 0), abs=1)
    assert screen.getpixel((118, 118)) == pytest.approx((127, 0, 128), abs=1)
    assert screen.getpixel((117, 117)) == (0, 255, 0)
    for swapchain in (cursor, overlay, video):
        link.destroy(swapchain)


def test_frame_waits_for_its_time_and_vblanks_are_told(link):
    swapchain = link.swapchain()
    due = link.show(swapchain, b"\1").time + 200_000_000
    shown = link.show(swapchain, b"\2", not_before=due)
    assert shown.id == 2 and shown.time >= due
    link.call("watch_vblanks", swapchain, 1)
    assert link.wait_for(d.VBLANK).vblank >= shown.vblank
    link.destroy(swapchain)


def test_error_has_a_code_and_a_remedy(link):
    with pytest.raises(d.Refused) as refusal:
        link.swapchain(display=b"DP-9")
    assert refusal.value.args[0] == d.NOT_FOUND and FIRST in refusal.value.args[1]
