"""The two paths on which the Vulkan driver draws straight into the buffer that is scanned out."""

from itertools import groupby
from pathlib import Path

import pytest

from harness import boot
from pictures import assert_is_the_demo, assert_is_vkcube

SCENARIO = Path(__file__).with_suffix(".sh")


@pytest.fixture(scope="module")
def vkcube():
    return boot(SCENARIO, ["vkms-async"], debian13=[], env={"PROGRAM": "vkcube"})


@pytest.fixture(scope="module")
def demo():
    return boot(SCENARIO, ["vkms"], env={"PROGRAM": "demo"})


def swapchain(case):
    return case.json("status.json")["displays"][0]["swapchains"][0]


def flips(case):
    """The sample at which each of the app's buffers came on screen."""
    samples = case.witness().samples
    console = samples[0].framebuffer
    return [next(run) for framebuffer, run in groupby(samples, lambda sample: sample.framebuffer)
            if framebuffer not in (0, console)]


@pytest.mark.parametrize("mode", ["fifo", "fifo-relaxed", "mailbox", "immediate"])
def test_vkcube_runs_on_dma_buf(vkcube, mode):
    case = vkcube.case(mode)
    assert case.number("app.status") == 0
    assert (swapchain(case)["path"], swapchain(case)["present_mode"]) == ("dma-buf", mode)
    picture = case.picture("screen.ppm")
    assert picture.shape == (480, 640, 3)
    assert_is_vkcube(picture)

    seen = flips(case)[1:]
    assert len(seen) >= 10
    if mode in ("fifo", "mailbox"):
        assert {sample.kind for sample in seen} == {"vblank"}
    if mode == "immediate":
        assert sum(sample.kind == "between" for sample in seen) > len(seen) / 2


@pytest.mark.parametrize("width, height", [(1024, 768), (1366, 768)])
def test_the_demo_runs_on_host_memory(demo, width, height):
    case = demo.case(f"{width}x{height}")
    assert case.number("app.status") == 0
    assert swapchain(case)["path"] == "host-memory"
    assert len(flips(case)) >= 5
    picture = case.picture("screen.ppm")
    assert picture.shape == (height, width, 3)
    assert_is_the_demo(picture)
