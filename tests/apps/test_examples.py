"""The examples and the demo, judged by what the emulated monitor shows."""

import re
from pathlib import Path

import numpy as np
import pytest

from demo_table import sound_table
from harness import boot
from loader_log import layer_order
from pictures import assert_is_the_demo

NIGHT = (16, 20, 40)


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["virtio"], debian13=["libegl1", "libgles2"])


def hand(picture, colour):
    """Where the pixels of this colour point, in turns clockwise from the top."""
    height, width, _ = picture.shape
    rows, columns = np.nonzero((picture == colour).all(axis=2))
    return np.arctan2(columns.mean() - width / 2, height / 2 - rows.mean()) / (2 * np.pi) % 1


def assert_is_valid_vulkan(case):
    assert layer_order(case.text("loader.txt")) == ["khronos_validation", "dispd"]
    assert "Validation" not in case.text("app.out")


def test_the_clock_shows_the_time(guest):
    picture = guest.case("clock").picture("screen.png")
    assert (picture == NIGHT).all(axis=2).mean() > 0.95
    assert hand(picture, (255, 255, 255)) * 12 == pytest.approx(3 + 40 / 60, abs=0.1)
    assert hand(picture, (0x28, 0xC8, 0xF0)) * 60 == pytest.approx(40, abs=0.7)


def test_the_counter_example_draws_the_count_that_it_read(guest):
    case = guest.case("counter")
    assert_is_valid_vulkan(case)
    counts = [int(count) for count in re.findall(r"vblank (\d+)", case.text("app.out"))]
    assert len(counts) == 120
    # The first two images are free at once. Each later one is freed by a vblank.
    assert (np.diff(counts[2:]) >= 1).all()
    assert (case.picture("screen.png") == (counts[-1] % 256, 51, 153)).all()


def test_gles_draws_its_triangle_into_a_dma_buf(guest):
    picture = guest.case("gles").picture("screen.png")
    triangle = (picture != NIGHT).any(axis=2)
    radius = 0.8 * picture.shape[0] / 2
    assert triangle.sum() == pytest.approx(3 ** 1.5 / 4 * radius ** 2, rel=0.01)
    assert np.abs(picture[triangle].sum(axis=1) - 255).max() <= 2

    # Red, green and blue follow one another clockwise, so the picture is not mirrored.
    red, green, blue = (hand(np.where(picture > 200, 255, 0), colour) for colour in np.eye(3) * 255)
    assert ((green - red) % 1, (blue - green) % 1) == pytest.approx((1 / 3, 1 / 3), abs=0.02)


def test_the_demo_is_valid_vulkan_and_reports_each_mode(guest):
    case = guest.case("demo")
    assert_is_valid_vulkan(case)
    table = sound_table(case.text("app.out"))
    assert table["FIFO"].shown == pytest.approx(table["FIFO"].vblanks, abs=1)
    assert table["MAILBOX"].replaced > 0 and table["MAILBOX"].age_ms < table["FIFO"].age_ms
    assert table["IMMEDIATE"].shown > table["IMMEDIATE"].vblanks
    assert_is_the_demo(case.picture("screen.png"))
