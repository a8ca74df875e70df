"""The four present modes on vkms, judged by what the witness saw.

Plain vkms has no async flip, so dispd tears by copying into the front buffer; vkms-async has one. The first runs on
this machine's Vulkan driver and the second on Debian 13's, so both zero-copy paths are judged too.
"""

from bisect import bisect_right
from pathlib import Path

import numpy as np
import pytest

from harness import boot

MS = 1_000_000
PERIOD = 800 * 525 * MS / 25_175  # of the 640x480 mode
BLANKING = PERIOD * 45 / 525
# The first frames wait for the modeset and for memory to be touched.
WARM_UP = 10


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["vkms"])


@pytest.fixture(scope="module", params=["vkms", "vkms-async"])
def either(request):
    if request.param == "vkms":
        return request.getfixturevalue("guest")
    return boot(Path(__file__).with_suffix(".sh"), [request.param], debian13=[])


class Run:
    """One run of the frame app: what it did, and what was seen."""

    def __init__(self, guest, name):
        case = guest.case(name)
        self.presents = {present.frame: present for present in case.presents()}
        self.record = case.witness()
        self.arrivals = self.record.arrivals
        self.frames = [sample.frame for sample in self.arrivals]
        self.steady = [sample for sample in self.arrivals if sample.frame > WARM_UP]

    def age(self, sample):
        return sample.time - self.presents[sample.frame].presenting

    def next_vblank(self, time):
        return next(sample for sample in self.record.vblanks if sample.time > time)


def steps(samples):
    return set(np.diff([sample.sequence for sample in samples]))


@pytest.mark.parametrize("name, count", [("fifo", 600), ("fifo-in-app", 60)])
def test_fifo_shows_each_frame_once_and_in_order_at_full_rate_with_two_images(guest, name, count):
    run = Run(guest, name)
    assert {present.images for present in run.presents.values()} == {2}
    assert run.frames == list(range(1, count + 1))
    assert {sample.kind for sample in run.arrivals[1:]} == {"vblank"}
    assert steps(run.steady) == {1}


def test_fifo_with_two_images_shows_a_frame_at_the_first_vblank_after_its_present(guest):
    run = Run(guest, "fifo")
    assert all(0 < run.age(sample) < PERIOD for sample in run.steady)


def test_present_does_not_wait_for_a_vblank(guest):
    presents = list(Run(guest, "fifo").presents.values())[WARM_UP:]
    assert max(present.presented - present.presenting for present in presents) < 2 * MS


def test_recreating_a_swapchain_loses_no_frame_and_shows_no_black(guest):
    run = Run(guest, "fifo-recreated")
    assert run.presents[50].swapchain == 5
    assert run.frames == list(range(1, 51))
    assert all(sample.frame for sample in run.record.during(run.arrivals[0].time, run.arrivals[-1].time).samples)


def test_fifo_holds_a_late_frame_until_the_next_vblank(guest):
    run = Run(guest, "fifo-late")
    assert run.frames == list(range(1, 21))
    for sample in run.arrivals[4::5]:
        assert sample == run.next_vblank(run.presents[sample.frame].presenting)


def test_mailbox_never_holds_the_app_to_the_refresh_rate(guest):
    presents = list(Run(guest, "mailbox").presents.values())[WARM_UP:]
    gaps = np.diff([present.presenting for present in presents])
    assert np.mean(gaps) < PERIOD / 4
    # Held back at each vblank, it would have one long gap in six.
    assert np.percentile(gaps, 99) < PERIOD / 3


def test_mailbox_shows_the_newest_frame_that_was_ready_at_the_latch(guest):
    run = Run(guest, "mailbox")
    assert {sample.kind for sample in run.steady} == {"vblank"}
    assert run.frames == sorted(run.frames)
    assert run.frames[-1] == max(run.presents)
    # A miss is how the latch learns that it is too near, so one or two may happen.
    on_time = [sample for before, sample in zip(run.steady, run.steady[1:]) if sample.sequence == before.sequence + 1]
    assert len(on_time) >= max(90, len(run.steady) - 3)
    # The latch starts 2 ms before the vblank, and moves nearer as it learns what a commit costs. For its first 16
    # flips it also allows for the blanking, until it has seen that vkms has none.
    returned = [present.presented for present in run.presents.values()]
    for sample in on_time:
        assert run.age(sample) > 0
        blanking = BLANKING if sample in run.arrivals[:17] else 0
        assert sample.frame >= bisect_right(returned, sample.time - 2.5 * MS - blanking)


def test_fifo_relaxed_shows_a_late_frame_before_the_next_vblank(either):
    run = Run(either, "relaxed")
    late = [sample for sample in run.steady if sample.frame % 10 == 0]
    assert len(late) == 6
    for sample in late:
        assert sample.kind == "between"
        assert sample.time < run.next_vblank(run.presents[sample.frame].presenting).time


def test_fifo_relaxed_is_fifo_for_frames_that_are_on_time(either):
    run = Run(either, "relaxed")
    assert run.frames == list(range(1, 71))
    for before, sample in zip(run.steady, run.steady[1:]):
        if sample.frame % 10:
            assert (sample.kind, sample.sequence) == ("vblank", before.sequence + 1)


def test_immediate_shows_each_frame_at_once_between_vblanks(either):
    run = Run(either, "immediate")
    assert [sample.frame for sample in run.steady] == list(range(WARM_UP + 1, 101))
    assert all(0 < run.age(sample) < 4 * MS for sample in run.steady)
    # The witness finds some at a vblank, only because that was when it looked next.
    assert sum(sample.kind == "between" for sample in run.steady) > 0.75 * len(run.steady)
    assert len(run.steady) > 2 * (run.steady[-1].sequence - run.steady[0].sequence)


def test_low_latency_pacing_shows_every_frame_soon_after_its_present(guest):
    run = Run(guest, "low-latency")
    assert run.frames == list(range(1, 151))
    paced = run.arrivals[60:119]
    assert steps(paced) == {1}
    assert np.median([run.age(sample) for sample in paced]) < PERIOD / 4


def test_low_latency_pacing_backs_off_at_the_first_slow_frame(guest):
    assert steps(Run(guest, "low-latency").arrivals[119:]) == {1}


@pytest.mark.parametrize("name", ["fifo", "fifo-late", "mailbox", "immediate"])
def test_the_counter_keeps_step_with_the_kernels(guest, name):
    run = Run(guest, name)
    vblanks = run.record.vblanks
    times = [sample.time for sample in vblanks]
    presents = list(run.presents.values())
    assert [present.counter for present in presents] == sorted(present.counter for present in presents)
    leads = []
    for present in presents[WARM_UP:]:
        latest = vblanks[bisect_right(times, present.counted) - 1]
        # The witness is blind to the vblank of a modeset, and the service needs a moment to hear of any.
        if latest.time >= run.arrivals[0].time and present.presented - latest.time > MS // 2:
            leads.append(present.counter - latest.sequence)
    assert len(leads) > 5 and len(set(leads)) == 1


def test_the_counter_counts_while_nothing_is_presented(guest):
    case = guest.case("fifo-late")
    lines = case.json_lines("vblanks.json")
    kernel = {sample.time // 1000: sample.sequence for sample in case.witness().vblanks}
    assert {line["source"] for line in lines} == {"hardware"}
    assert list(np.diff([line["counter"] for line in lines])) == [1] * 29
    assert len({line["counter"] - kernel[line["time_ns"] // 1000] for line in lines}) == 1
