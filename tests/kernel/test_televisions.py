"""Interlacing, modelines, RGB range, margins, backlights and mirrors, as the driver saw them."""

import numpy as np
import pytest

from drm.booting import boot
from drm.evidence import assert_every_frame_shown, mark, rate

LIMITED = 2


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["mimic"])


def signal_at(case, name):
    sample = case.scanout().during(0, mark(case, name)).samples[-1]
    assert sample.frame is not None
    return sample.signal


def test_interlaced_modes_are_marked_and_can_be_chosen(guest):
    case = guest.case("interlaced")
    assert [signal_at(case, name)["interlaced"] for name in ["start", "progressive", "again", "flag"]] == [1, 0, 1, 0]
    assert case.text("modes.txt").splitlines()[1].split()[1:] == ["64x1080i@50", "preferred,", "interlaced"]
    modes = case.json("modes.json")["displays"][0]["modes"]
    assert [mode["interlaced"] for mode in modes if mode["refresh_mhz"] == 50000] == [True, False]


def test_modeline_runs_and_a_mode_that_fails_leaves_it_on_screen(guest):
    case = guest.case("modelines")
    assert signal_at(case, "good")["mode"] == "160x100@50"
    after = case.scanout().during(mark(case, "good"), mark(case, "listed"))
    assert not after.events("modeset") and all(sample.frame for sample in after.samples)
    assert rate([sample.time for sample in after.vblanks]) == pytest.approx(50, abs=0.01)
    assert "refuses 320x200@100" in case.text("bad.log") and "refuses 64x1080@60" in case.text("listed.log")


def test_configured_modeline_that_fails_gives_way_to_the_monitors_mode(guest):
    case = guest.case("bad-modeline")
    assert signal_at(case, "start")["mode"] == "128x96@60"
    assert "modeline has no effect" in case.text("doctor.out")


@pytest.mark.parametrize("name", ["raspberry", "legacy"])
def test_range_and_margins_reach_the_connector(guest, name):
    case = guest.case(f"signal-{name}")
    assert [signal_at(case, step)["broadcast_rgb"] for step in ["start", "range"]] == [0, LIMITED]
    assert [signal_at(case, step)["margins"] for step in ["uneven", "even", "plain"]] \
        == [[1, 2, 3, 4], [4, 6, 4, 6], [0, 0, 0, 0]]


def test_margins_on_amd_are_its_underscan_which_counts_both_sides(guest):
    case = guest.case("signal-amd")
    assert [(signal_at(case, step)["underscan"], signal_at(case, step)["underscan_borders"])
            for step in ["even", "plain"]] == [(1, [12, 8]), (0, [0, 0])]
    assert "opposite margins" in case.text("uneven.log") and "cannot choose the range" in case.text("range.log")


def test_intel_has_a_range_and_says_that_it_has_no_margins(guest):
    case = guest.case("signal-intel")
    assert signal_at(case, "range")["broadcast_rgb"] == LIMITED
    assert "i915 has no margins" in case.text("even.log") and case.number("even.status") == 1


def test_brightness_goes_to_the_connectors_own_backlight(guest):
    case = guest.case("backlight")
    assert case.text("levels").split() == ["128", "3", "255", "200"]
    first, second = (display["notes"] for display in case.json("status.json")["displays"])
    assert first == [] and "no backlight" in second[0]


@pytest.mark.parametrize("name, path", [("shared", "dma-buf"), ("two-images", "copy"), ("no-scaler", "copy"),
                                        ("other-card", "copy")])
def test_mirror_keeps_up_and_costs_the_app_no_frame(guest, name, path):
    case = guest.case(f"mirror-{name}")
    screens = [case.scanout(0, 0), case.scanout(0, 1) if name == "other-card" else case.scanout(1)]
    source, mirror = (screen.during(mark(case, "start"), mark(case, "end")) for screen in screens)
    assert case.json("status.json")["displays"][1]["swapchains"][0]["path"] == path
    assert_every_frame_shown(source)
    assert all(sample.frame for sample in mirror.samples) and len(mirror.arrivals) >= 58
    shown_at = {sample.frame: sample.time for sample in source.arrivals}
    lags = [sample.time - shown_at[sample.frame] for sample in mirror.arrivals[2:] if sample.frame in shown_at]
    assert np.abs(lags).max() < 17e6
    if path == "dma-buf":
        assert mirror.samples[0].planes[0]["dst"] == [64, 0, 256, 192]
