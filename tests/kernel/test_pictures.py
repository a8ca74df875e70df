"""Transforms, scaling, overlays and formats, pixel by pixel: through writeback on vkms, and on virtio's monitor."""

from dataclasses import dataclass

import numpy as np
import pytest

from drm.booting import CARDS, boot
from drm.evidence import assert_every_frame_shown, frame_in, mark, marks, modesets, rate
from pictures import nearest, over, pattern, transformed

VKMS, VIRTIO = "--display Virtual-3", "--display Virtual-1"
WIDTH, HEIGHT = 640, 480
# In the order of the bits of VkSurfaceTransformFlagBitsKHR.
TRANSFORMS = ["0", "90", "180", "270", "mirror", "mirror-90", "mirror-180", "mirror-270"]
INHERIT, PREMULTIPLIED, SRGB, RGB565 = 0x100, 2, 50, 4


def scaled(picture, width, height):
    """With a linear filter."""
    for axis, size in (0, height), (1, width):
        old = picture.shape[axis]
        place = np.clip((np.arange(size) + 0.5) * old / size - 0.5, 0, old - 1)
        weight = np.expand_dims(place % 1, (1 - axis, 2))
        picture = (picture.take(place.astype(int), axis) * (1 - weight)
                   + picture.take(np.ceil(place).astype(int), axis) * weight)
    return picture


def centred(picture):
    height, width, _ = picture.shape
    return over(np.zeros((HEIGHT, WIDTH, 3)), picture, (WIDTH - width) // 2, (HEIGHT - height) // 2)


@dataclass
class Picture:
    name: str
    options: str
    expected: np.ndarray | None = None
    path: str = "dma-buf"
    tolerance: float = 0  # in steps of 255


def pictures():
    for card, display in ("vkms", VKMS), ("virtio", VIRTIO):
        for bit, name in enumerate(TRANSFORMS):
            width, height = (HEIGHT, WIDTH) if bit % 2 else (WIDTH, HEIGHT)
            # This vkms draws a mirrored quarter turn wrongly, so dispd does not leave it to the plane.
            by_plane = bit == 0 or (card == "vkms" and name not in ("mirror-90", "mirror-270"))
            yield Picture(f"plain/{card}-{name}", f"{display} --extent {width}x{height} --surface-transform {1 << bit}",
                          transformed(pattern(width, height), bit), "dma-buf" if by_plane else "copy")
        yield Picture(f"plain/{card}-pre-transformed", f"{display} --surface-transform 2 --pre-transform 2", pattern())
        yield Picture(f"plain/{card}-inherit", f"{display} --pre-transform {INHERIT}", pattern())
        yield Picture(f"plain/{card}-doubled", f"{display} --extent 320x120",
                      centred(pattern(320, 120).repeat(2, 0).repeat(2, 1)), "copy")
        yield Picture(f"plain/{card}-enlarged", f"{display} --extent 400x150",
                      centred(nearest(pattern(400, 150), 640, 240)), "copy")
        yield Picture(f"plain/{card}-shrunk", f"{display} --extent 480x960",
                      centred(nearest(pattern(480, 960), 240, 480)), "copy")
        yield Picture(f"plain/{card}-turned-and-centred", f"{display} --extent 480x300 --surface-transform 2",
                      centred(transformed(pattern(480, 300), 1)), "copy")
        yield Picture(f"plain/{card}-srgb", f"{display} --format {SRGB}", pattern())
        yield Picture(f"portrait/{card}", f"{display} --mode 480x640 --extent 480x640",
                      transformed(pattern(480, 640), 1), "dma-buf" if card == "vkms" else "copy")
    yield Picture("plain/vkms-centred", f"{VKMS} --extent 300x480", centred(pattern(300, 480)))
    yield Picture("plain/virtio-centred", f"{VIRTIO} --extent 300x480", centred(pattern(300, 480)), "copy")
    steps = np.array([8, 4, 8])
    yield Picture("plain/vkms-565", f"{VKMS} --format {RGB565}",
                  pattern() // steps * 255 / (256 / steps - 1), tolerance=1)

    for bit, name in enumerate(TRANSFORMS):
        width, height = (HEIGHT, WIDTH) if bit % 2 else (WIDTH, HEIGHT)
        yield Picture(f"shader/{name}", f"{VIRTIO} --extent {width}x{height} --surface-transform {1 << bit}",
                      transformed(pattern(width, height), bit), "copy")
    yield Picture("shader/enlarged", f"{VIRTIO} --extent 400x150", centred(scaled(pattern(400, 150), 640, 240)), "copy",
                  tolerance=2)
    yield Picture("shader/shrunk", f"{VIRTIO} --extent 480x960", centred(scaled(pattern(480, 960), 240, 480)), "copy",
                  tolerance=1.5)

    yield Picture("legacy/plain", VIRTIO, pattern())
    yield Picture("legacy/turned", f"{VIRTIO} --surface-transform 4", transformed(pattern(), 2), "copy")
    yield Picture("legacy/centred", f"{VIRTIO} --extent 300x480", centred(pattern(300, 480)), "copy")


def overlay_pictures(path, wide, tall):
    """An opaque and a translucent overlay, each given as (x, y, width, height)."""
    def options(x, y, width, height):
        return f"{VKMS} --extent {width}x{height} --x {x} --y {y}"

    def opaque(below):
        return over(below, pattern(*wide[2:]), *wide[:2])

    def translucent(below):
        return over(below, pattern(*tall[2:]) // 2, *tall[:2], 128 / 255)

    half = f"{options(*tall)} --alpha {PREMULTIPLIED}"
    yield Picture(f"-{path}/background", VKMS)
    yield Picture(f"{path}/overlay", f"{options(*wide)} --plane 2", opaque(pattern()), path)
    yield Picture(f"{path}/above", f"{half} --plane 8", translucent(opaque(pattern())), path, tolerance=1)
    yield Picture(f"{path}/gone", f"{VKMS} --plane 8 --extent 0x0", opaque(pattern()), path)
    yield Picture(f"{path}/below", f"{half} --plane 1", opaque(translucent(pattern())), path, tolerance=1)


# Planes of vkms move but do not scale, so they can take only images that would fit the screen as they are.
PICTURES = [*pictures(), *overlay_pictures("copy", (50, 60, 200, 100), (200, 20, 120, 200)),
            *overlay_pictures("dma-buf", (0, 60, WIDTH, 100), (200, 0, 120, HEIGHT))]


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    requests = tmp_path_factory.mktemp("pictures") / "requests"
    requests.write_text("".join(f"{picture.name} {picture.options}\n" for picture in PICTURES))
    return boot(__file__, CARDS, debian13=[], env={"REQUESTS": requests},
                options=["--bind", str(requests.parent)])


@pytest.mark.parametrize("picture", [pytest.param(each, id=each.name) for each in PICTURES
                                     if each.expected is not None])
def test_every_pixel_is_right_and_the_plane_does_what_it_can(guest, picture):
    group, name = picture.name.split("/")
    case = guest.case(group)
    seen = case.picture(f"{name}.ppm" if VKMS in picture.options else f"{name}.png")
    assert seen.shape == picture.expected.shape
    assert np.abs(seen - picture.expected).max() <= picture.tolerance
    (display,) = (each for each in case.json(f"{name}.json")["displays"] if each["name"] in picture.options)
    assert {swapchain["path"] for swapchain in display["swapchains"]} == {picture.path}


def test_16_bit_format_reaches_the_screen(guest):
    assert frame_in(guest.case("deep").picture("deep.ppm")) == 3


def test_recreating_a_swapchain_costs_no_modeset_and_no_black_frame(guest):
    case = guest.case("recreate")
    assert max(present.swapchain for present in case.presents()) == 7
    record = case.witness()
    # The first frame comes with the modeset, and is on screen before there is a vblank to see it at.
    assert [sample.frame for sample in record.arrivals][-39:] == list(range(2, 41))
    assert all(sample.frame for sample in record.during(record.arrivals[0].time).samples)
    assert modesets(case) == [0]


@pytest.mark.parametrize("name", ["change-rate", "change-rate-legacy"])
def test_running_mode_costs_no_modeset_and_any_other_costs_one(guest, name):
    case = guest.case(name)
    assert modesets(case) == [0, 1, 1, 0]
    rates = [rate([sample.time for sample in case.witness().during(*span).vblanks])
             for span in zip(marks(case, "start"), marks(case, "end"))]
    assert rates == pytest.approx([60.004, 56.25, 60.317, 60.317], abs=0.001)


def test_three_displays_on_two_cards_each_run_at_their_own_rate(guest):
    case = guest.case("three-displays")
    span = mark(case, "start"), mark(case, "end")
    assert_every_frame_shown(case.witness().during(*span))
    preferred = case.json("list.json")["displays"][0]["mode"]["refresh_mhz"] / 1000
    for log, hertz in ("head.out", preferred), ("second_head.out", 56.25), ("witness.out", 60.004):
        arrivals = case.witness(log).during(*span).arrivals[1:]
        assert set(np.diff([sample.frame for sample in arrivals])) == {1}
        assert rate([sample.time for sample in arrivals]) == pytest.approx(hertz, rel=0.005)
    for name, shape in ("first.png", (720, 1280, 3)), ("second.png", (600, 800, 3)):
        assert case.picture(name).shape == shape and frame_in(case.picture(name))
