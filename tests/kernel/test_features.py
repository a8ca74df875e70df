"""Scaling, turning, alpha, tiled layouts, links and panels, on the drivers that the test VM imitates."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from harness import boot
from pictures import nearest, over, pattern, transformed

GPUS = {"intel", "amd", "nvidia", "raspberry", "rockchip"}
WIDTH, HEIGHT = 128, 96
PREMULTIPLIED, INHERIT = 2, 8
ROTATE_0 = 1


@dataclass
class Picture:
    name: str
    options: str
    expected: np.ndarray
    by_plane: bool  # the uppermost plane scales or turns it, so that no copy has to
    tolerance: int = 0  # in steps of 255


def pictures_on(gpu):
    def picture(name, options, expected, able, tolerance=0):
        return Picture(f"{gpu}/{name}", f"--mode {WIDTH}x{HEIGHT} {options}", expected, gpu in able, tolerance)

    scalers = GPUS - {"nvidia"}
    # lavapipe's buffers are linear, and amdgpu takes them only if their width is a multiple of 64.
    for width, able in (64, scalers), (16, {"intel", "raspberry"}), (256, scalers), (640, {"raspberry"}):
        height = width * 3 // 4
        yield picture(f"from-{width}", f"--extent {width}x{height}", nearest(pattern(width, height), WIDTH, HEIGHT),
                      able)
    for bit, name, able in (1, "90", set()), (2, "180", {"intel", "amd", "raspberry"}), (4, "mirror", {"raspberry"}):
        width, height = (HEIGHT, WIDTH) if bit % 2 else (WIDTH, HEIGHT)
        yield picture(name, f"--extent {width}x{height} --surface-transform {1 << bit}",
                      transformed(pattern(width, height), bit), able)

    below, above = pattern(WIDTH, HEIGHT), nearest(pattern(64, 192), 32, HEIGHT)
    overlay = "--plane 1 --extent 64x192"
    yield picture("plain", f"--extent {WIDTH}x{HEIGHT}", below, set())
    yield picture("overlay", overlay, over(below, above, 48, 0), scalers)
    yield picture("pixel-alpha", f"{overlay} --alpha {PREMULTIPLIED}", over(below, above // 2, 48, 0, 128 / 255),
                  scalers, tolerance=1)
    yield picture("plane-alpha", f"{overlay} --alpha {INHERIT} --global-alpha 25", over(below, above / 4, 48, 0, 0.25),
                  scalers, tolerance=1)


# Its left side is up, so the top of the picture must go there.
SIDEWAYS = Picture("sideways/upright", f"--mode {HEIGHT}x{WIDTH} --extent {HEIGHT}x{WIDTH}",
                   transformed(pattern(HEIGHT, WIDTH), 3), by_plane=True)
PICTURES = [*(picture for gpu in sorted(GPUS) for picture in pictures_on(gpu)), SIDEWAYS]


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    requests = tmp_path_factory.mktemp("features") / "requests"
    requests.write_text("".join(f"{picture.name} {picture.options}\n" for picture in PICTURES))
    return boot(Path(__file__).with_suffix(".sh"), ["mimic"], env={"REQUESTS": requests})


@pytest.mark.parametrize("picture", PICTURES, ids=lambda picture: picture.name)
def test_every_pixel_is_right_and_the_plane_does_what_it_can(guest, picture):
    group, name = picture.name.split("/")
    case = guest.case(group)
    assert np.abs(case.picture(f"{name}.ppm") - picture.expected).max() <= picture.tolerance
    shown = case.scanout().during(0, case.number(f"{name}.time")).samples[-1]
    top = shown.planes[-1]
    assert not shown.wrong
    assert (top["src"][2:] != top["dst"][2:] or top["rotation"] != ROTATE_0) == picture.by_plane


@pytest.mark.parametrize("gpu, memory_planes", [("intel", [3, 2, 1, 1]), ("amd", [3, 2, 1]), ("nvidia", [1]),
                                                ("raspberry", [1]), ("rockchip", [1])])
def test_tiled_and_compressed_buffers_are_scanned_out_as_they_are(guest, gpu, memory_planes):
    case = guest.case(f"layouts-{gpu}")
    made = re.findall(r"swapchain 1: modifier (\w+), (\d) planes", case.text("app.log"))
    assert [int(planes) for _, planes in made] == memory_planes
    modifiers = [int(modifier, 16) for modifier, _ in made]
    assert all(modifiers)
    assert [(sample.modifier, sample.frame) for sample in case.scanout().arrivals] == [
        (modifier, frame) for modifier in modifiers for frame in range(1, 6)]


@pytest.mark.parametrize("mode", ["fifo", "mailbox"])
def test_a_frame_wakes_a_panel_that_refreshes_itself(guest, mode):
    case = guest.case(f"self-refresh-{mode}")
    arrivals = case.scanout().arrivals
    assert [sample.frame for sample in arrivals] == list(range(1, 11))
    ages = [sample.time - present.presenting for sample, present in zip(arrivals, case.presents())]
    assert max(ages[1:]) < 19e6
    assert case.json("status.json")["displays"][0]["commit_failures"] == 0


@pytest.mark.parametrize("gpu", ["intel", "nvidia"])
@pytest.mark.parametrize("event", ["bad-link", "pulse", "suspend"])
def test_an_app_is_back_at_full_rate_within_a_second(guest, event, gpu):
    case = guest.case(f"{event}-{gpu}")
    screen = case.scanout()
    frames = [sample.frame for sample in screen.during(case.number("recovered"), case.number("ended")).vblanks]
    assert len(frames) >= 30 and frames == list(range(frames[0], frames[0] + len(frames)))
    if event != "pulse":
        assert len(screen.during(case.number("began")).events("modeset")) == 1
