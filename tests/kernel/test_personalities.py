"""dispd on the behaviour of Intel's, AMD's, NVIDIA's, the Raspberry Pi's and Rockchip's display drivers."""

import re
from pathlib import Path

import numpy as np
import pytest

from harness import boot

MS = 1_000_000
PERIOD = 1000 * MS / 60
ALL = ["intel", "amd", "nvidia", "raspberry", "rockchip"]
TEARING = ALL[:-1]
# The first frames wait for the modeset, and dispd has yet to learn what the driver does with an async flip.
WARM_UP = 15


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["mimic"])


class Run:
    """One run of an app: what it did, what was seen, and what dispd said."""

    def __init__(self, guest, name):
        self.case = guest.case(name)
        assert self.case.number("app.status") == 0
        self.presents = {present.frame: present for present in self.case.presents()}
        self.scanout = self.case.scanout()
        self.arrivals = self.scanout.arrivals
        self.frames = [sample.frame for sample in self.arrivals]
        self.steady = [sample for sample in self.arrivals if sample.frame > WARM_UP]
        self.status = self.case.json("status.json")["displays"][0]
        self.log = self.case.text("app.log")

    def age(self, sample):
        return sample.time - self.presents[sample.frame].presenting

    def pictures(self):
        """From dispd's first commit on, whatever the frames look like."""
        return self.scanout.during(self.presents[2].presented + PERIOD).vblanks


def steps(samples):
    return set(np.diff([sample.sequence for sample in samples]))


@pytest.mark.parametrize("gpu", ALL)
def test_fifo_shows_a_vulkan_apps_frames_at_full_rate(guest, gpu):
    run = Run(guest, f"fifo-{gpu}")
    assert run.frames == list(range(1, 61))
    assert steps(run.steady) == {1}
    assert not any(sample.torn for sample in run.steady)


@pytest.mark.parametrize("gpu", ALL)
def test_mailbox_flips_just_before_the_real_deadline_and_misses_none(guest, gpu):
    run = Run(guest, f"mailbox-{gpu}")
    assert steps(run.arrivals[3:]) == {1}
    assert not any(sample.torn for sample in run.steady)
    assert all(0 < sample.deadline - sample.arrived < MS / 2 for sample in run.arrivals[90:])
    assert run.status["misses"] == 0


@pytest.mark.parametrize("gpu", ALL)
def test_pacing_misses_no_vblank(guest, gpu):
    run = Run(guest, f"paced-{gpu}")
    assert run.frames == list(range(1, 241))
    assert steps(run.steady) == {1}
    assert np.median([run.age(sample) for sample in run.steady]) < 2.5 * MS


@pytest.mark.parametrize("gpu", TEARING)
def test_fifo_relaxed_tears_late_frames_and_no_others(guest, gpu):
    run = Run(guest, f"relaxed-{gpu}")
    assert run.frames == list(range(1, 71))
    assert [sample.frame for sample in run.steady if sample.torn] == list(range(20, 71, 10))


@pytest.mark.parametrize("gpu", TEARING)
def test_immediate_shows_each_frame_at_once(guest, gpu):
    run = Run(guest, f"immediate-{gpu}")
    assert [sample.frame for sample in run.steady] == list(range(WARM_UP + 1, 101))
    assert all(sample.torn and run.age(sample) < 2 * MS for sample in run.steady)
    assert run.status["notes"] == []


@pytest.mark.parametrize("mode", ["relaxed", "immediate"])
def test_tearing_is_not_offered_with_no_async_flip_and_uncached_memory(guest, mode):
    case = guest.case(f"{mode}-rockchip")
    assert case.number("app.status") == 1
    assert "cannot tear" in case.text("app.log")
    assert "immediate" not in case.text("caps.json")


def test_a_layout_that_cannot_flip_asynchronously_is_copied_with_a_word(guest):
    run = Run(guest, "untearable-layout")
    assert "refuses async flips" in run.log
    assert "copied" in run.status["notes"][0]
    assert np.median([run.age(sample) for sample in run.steady]) < 5 * MS
    assert run.presents[100].presenting - run.presents[50].presenting < 50 * 5 * MS


def test_frames_are_shown_where_the_driver_refuses_their_fences(guest):
    assert Run(guest, "fences").frames == list(range(1, 31))


def test_fifo_keeps_step_with_a_refresh_that_only_flips_reveal(guest):
    run = Run(guest, "drift")
    assert run.frames == list(range(1, 361))
    assert steps(run.steady) == {1}
    assert run.status["vblank_source"] == "flips"


@pytest.mark.parametrize("name", ["turned", "enlarged"])
def test_no_plane_is_asked_for_what_it_would_draw_wrongly(guest, name):
    pictures = Run(guest, name).pictures()
    assert len({sample.framebuffer for sample in pictures}) > 1
    assert not any(sample.wrong for sample in pictures)


@pytest.mark.parametrize("gpu", ["intel", "amd", "nvidia"])
def test_a_panel_with_vrr_waits_for_a_slow_frame_which_does_not_tear(guest, gpu):
    run = Run(guest, f"vrr-{gpu}")
    assert run.frames == list(range(1, 41))
    assert all(sample.signal["vrr"] and not sample.torn and run.age(sample) < 2 * MS for sample in run.steady)


@pytest.mark.parametrize("gpu", ["amd", "nvidia"])
def test_hdr_metadata_follows_the_app_with_no_modeset(guest, gpu):
    run = Run(guest, f"hdr-{gpu}")
    assert [sample.signal["max_cll"] for sample in run.arrivals[5::10]] == [0, 100, 200, 300, 400, 500]
    assert not run.scanout.during(run.arrivals[1].time, run.arrivals[58].time).events("modeset")


@pytest.mark.parametrize("gpu", ["intel", "raspberry"])
def test_hdr_metadata_that_needs_a_modeset_is_sent_once_with_a_word(guest, gpu):
    run = Run(guest, f"hdr-{gpu}")
    # The last frame comes back once more, when the app has gone and taken HDR with it.
    assert run.frames[:60] == list(range(1, 61))
    assert {sample.signal["max_cll"] for sample in run.arrivals[WARM_UP:60]} == {100}
    assert steps(run.arrivals[WARM_UP:60]) == {1}
    assert "keeps the first HDR metadata" in run.log


def test_the_last_masters_connector_settings_are_undone_and_put_back(guest):
    run = Run(guest, "leftovers")
    after = dict(re.findall(r"\d+ ([\w ]+):\n(?:\t\t.*\n)*?\t\tvalue: (\d+)", run.case.text("after.txt")))
    assert (after["Broadcast RGB"], after["left margin"]) == ("2", "16")
    signal = run.arrivals[0].signal
    assert [signal[name] for name in ["broadcast_rgb", "content_type", "scaling_mode", "underscan"]] == [0] * 4
    assert not any(signal["margins"])


def test_ten_bit_frames_go_out_with_ten_bits(guest):
    assert Run(guest, "deep").pictures()[0].signal["bpc"] == 10


def test_a_mode_that_fits_only_with_eight_bits_gets_them_with_a_word(guest):
    run = Run(guest, "shallow-link")
    assert run.pictures()[0].signal["bpc"] == 8
    assert "only 8 bits" in run.log
