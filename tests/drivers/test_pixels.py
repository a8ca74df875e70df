"""Real pixels on the virtual display: from a driver that is not Mesa's, under an overlay, and from toolkits."""

import numpy as np
import pytest

import debian
from gpus import LAVAPIPE, Gpu
from pictures import assert_is_the_demo
from rig import VALIDATED, wait_until


def colour_of(frame):
    """As in frame_colour.hpp."""
    return (0xa0, 0, frame)


@pytest.fixture(scope="module")
def swiftshader():
    return Gpu(str(debian.swiftshader()))


@pytest.mark.parametrize("width, height, turns", [(640, 480, 0), (1366, 768, 0), (640, 480, 1)])
def test_swiftshader_draws_the_demo(rig, swiftshader, width, height, turns):
    rig.start_virtual(f"{width}x{height}@60")
    rig.start_app(swiftshader, "bin/dispd-demo", "--seconds", "0.2", flags=["--rotate", str(90 * turns)], env=VALIDATED)
    status, words = rig.app.end()
    assert status == 0 and "Validation" not in words, words
    assert "takes the copy path" in rig.app.log.read_text()
    assert_is_the_demo(np.rot90(rig.screenshot(), turns))


def test_swiftshader_draws_through_images_bound_to_swapchain_memory(rig, swiftshader):
    rig.start_virtual("640x480@240")
    rig.start_app(swiftshader, "tests/gpu-app", env=VALIDATED)
    rig.show(frames=5, images="bound")
    assert (rig.screenshot() == colour_of(5)).all()
    assert rig.app.end() == (0, "")


def test_mangohud_draws_on_the_apps_frames(rig):
    rig.start_virtual("640x480@240")
    rig.start_app(LAVAPIPE, "tests/gpu-app", env={"MANGOHUD": 1, "MANGOHUD_CONFIG": "position=top-left"})
    rig.show(frames=5)
    picture = rig.screenshot()
    assert (picture[:, 400:] == colour_of(5)).all() and (picture[300:] == colour_of(5)).all()
    # A dark panel with white figures on it.
    corner = picture[:150, :250]
    assert (corner[:, :, 0] < 0x70).mean() > 0.3
    assert (corner > 200).all(axis=2).sum() > 100


def toolkit_options(toolkit):
    return ["--sdl", "libSDL3.so.0"] if toolkit == "sdl" else ["--glfw", debian.glfw()]


@pytest.mark.parametrize("toolkit", ["sdl", "glfw"])
@pytest.mark.parametrize("driver", ["lavapipe", "swiftshader"])
def test_a_toolkits_headless_surface_is_adopted(rig, swiftshader, toolkit, driver):
    rig.start_virtual("400x240@240")
    rig.start_app(LAVAPIPE if driver == "lavapipe" else swiftshader, "tests/toolkit-app", *toolkit_options(toolkit),
                  flags=["--adopt-headless"], env={"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation"})
    assert rig.app.line() == "done"
    wait_until(lambda: rig.status()["frames"]["shown"] == 5)
    # The window of 200x100 is scaled to fit.
    expected = np.zeros((240, 400, 3))
    expected[20:220] = colour_of(5)
    expected[20:60, :40] = 255
    assert (rig.screenshot() == expected).all()
    assert rig.app.end() == (0, "")


def test_unasked_a_headless_surface_stays_the_drivers(rig):
    rig.start_virtual("320x240@240")
    rig.start_app(LAVAPIPE, "tests/toolkit-app", *toolkit_options("sdl"), env={"SDL_VIDEODRIVER": "offscreen"})
    assert rig.app.line() == "done"
    assert rig.status()["swapchains"] == []
