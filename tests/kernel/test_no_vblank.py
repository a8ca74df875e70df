"""virtio and bochs, where a timer stands in for the vblank. QEMU's screendump is the monitor."""

import re
from pathlib import Path

import numpy as np
import pytest

from harness import boot
from pictures import assert_is_the_demo
from witness import FRAME_MARK


@pytest.fixture(scope="module", params=["virtio", "bochs"])
def guest(request):
    return boot(Path(__file__).with_suffix(".sh"), [request.param])


def kernel_mode(case):
    """(width, height, period in nanoseconds) of the mode that the kernel says is set."""
    numbers = re.search(r'mode: "[^"]*": ([\d ]+) 0x', case.text("state"))[1].split()
    _, kilohertz, width, _, _, line, height, _, _, lines = map(int, numbers)
    return width, height, line * lines * 1e6 / kilohertz


def test_fifo_runs_at_the_rate_of_the_mode(guest):
    case = guest.case("fifo")
    period = kernel_mode(case)[2]
    arrivals = case.witness().arrivals
    assert [sample.frame for sample in arrivals] == list(range(1, 121))
    times = np.array([sample.time for sample in arrivals[10:]])
    assert np.polyfit(range(len(times)), times, 1)[0] == pytest.approx(period, rel=0.001)
    assert np.abs(np.diff(times) - period).max() < period / 4


def test_the_monitor_shows_the_last_frame_in_every_pixel(guest):
    case = guest.case("fifo")
    width, height, _ = kernel_mode(case)
    picture = case.picture("last.png")
    assert picture.shape == (height, width, 3)
    assert (picture == tuple((FRAME_MARK | 120).to_bytes(3, "big"))).all()


def test_the_counter_ticks_from_a_timer_at_the_rate_of_the_mode(guest):
    case = guest.case("fifo")
    lines = case.json_lines("vblanks.json")
    assert {line["source"] for line in lines} == {"timer"}
    assert list(np.diff([line["counter"] for line in lines])) == [1] * 19
    assert np.diff([line["time_ns"] for line in lines]) == pytest.approx(kernel_mode(case)[2], rel=0.0001)


def test_the_monitor_shows_the_demo(guest):
    assert_is_the_demo(guest.case("demo").picture("demo.png"))
