"""Unmodified apps from Debian 13's packages, judged by what the emulated monitor shows."""

from pathlib import Path

import numpy as np
import pytest

from card import assert_shows_the_card, save_card
from harness import boot
from pictures import assert_is_vkcube

PACKAGES = ["vkmark", "mpv", "retroarch", "libsdl2-tests", "libsdl3-tests", "qml-qt6", "qml6-module-qtquick",
            "qt6-qpa-plugins"]


@pytest.fixture(scope="module")
def guest():
    card = save_card("vulkan")
    return boot(Path(__file__).with_suffix(".sh"), ["virtio"], debian13=PACKAGES, env={"CARD": card},
                steady=False, timeout=1700, options=["--cpus", "1"])


def screen(guest, name):
    """The app's picture, which must have reached the display with no copy."""
    case = guest.case(name)
    assert [swapchain["path"] for swapchain in case.json("status.json")["displays"][0]["swapchains"]] == ["dma-buf"]
    picture = case.picture("screen.png")
    assert picture.shape == (480, 640, 3)
    return picture


def test_vulkaninfo_lists_the_layers_extensions_and_sets_no_mode(guest):
    case = guest.case("vulkaninfo")
    device_extensions = case.text("app.out").split("Device Extensions: count")[1]
    assert "VK_EXT_display_control" in device_extensions and "VK_GOOGLE_display_timing" in device_extensions
    assert {(display["state"], display["modesets"]) for display in case.json("status.json")["displays"]} \
        <= {("idle", 0), ("unplugged", 0)}


@pytest.mark.parametrize("name", ["vkcube", "vkcube-from-a-script"])
def test_vkcube_draws_its_cube(guest, name):
    assert_is_vkcube(screen(guest, name))


def test_vkmark_draws_its_cube(guest):
    picture = screen(guest, "vkmark")
    # Its field is a linear 0.2, in an sRGB image.
    cube = (np.abs(picture - 124) > 1).any(axis=2)
    assert 0.08 < cube.mean() < 0.4 and cube[240, 320]
    assert not cube[:, [0, -1]].any() and not cube[[0, -1]].any()
    # Its faces are smooth gradients between colours, which are dim at the angles where the light only grazes them.
    assert len(np.unique(picture[cube], axis=0)) > 50 and np.ptp(picture[cube], axis=1).max() > 30
    assert (np.abs(np.diff(picture, axis=1)).max(axis=2) > 16).mean() < 0.02


@pytest.mark.parametrize("app", ["mpv", "retroarch", "qt"])
def test_an_app_shows_the_card(guest, app):
    assert_shows_the_card(screen(guest, app))


@pytest.mark.parametrize("app", ["sdl2-in-app", "sdl2-daemon", "sdl3-in-app", "sdl3-daemon"])
def test_sdl_fills_the_screen_from_its_colour_wheel(guest, app):
    picture = screen(guest, app)
    assert (picture == picture[0, 0]).all()
    # The channels are three sines, a third of a turn apart, around 0.5.
    sines = picture[0, 0] / 255 * 2 - 1
    assert (sines.sum(), (sines ** 2).sum()) == pytest.approx((0, 1.5), abs=0.04)
