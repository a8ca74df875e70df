"""The VM's own driver has each trait that it claims. No part of dispd runs here."""

import re
from errno import EBUSY, EINVAL, ENOMEM, ENOSPC, ENOSYS, EOPNOTSUPP, EPERM, ERANGE
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from harness import boot

US, MS = 1000, 1000_000
PERIOD = 1e9 / 60
BLANKING = PERIOD * 45 / 1125
CONNECTED, DISCONNECTED, UNKNOWN = 1, 2, 3
WHITE = [255, 255, 255]


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["mimic"])


class Run:
    """A case's labelled steps, and what the driver logged meanwhile."""

    def __init__(self, case):
        self.case = case
        self.steps = {step["label"]: step for step in case.json_lines("steps.out")}
        self.screen = self.head(0)

    def head(self, index):
        """Without the frames in which the kernel clears up after the program."""
        return self.case.scanout(index).during(0, self.steps.get("end", {}).get("ended", float("inf")))

    def __getitem__(self, label):
        return self.steps[label]

    def errors(self, *labels):
        return [self[label]["errno"] for label in labels]

    def took(self, label):
        return self[label]["ended"] - self[label]["began"]

    @property
    def shown(self):
        return [(sample.frame, sample.torn) for sample in self.screen.arrivals]

    @property
    def last(self):
        return self.screen.vblanks[-1]


@pytest.fixture
def run(guest):
    return lambda name: Run(guest.case(name))


def corner_with_the_mark(picture):
    corners = {"top left": (0, 0), "top right": (0, -1), "bottom left": (-1, 0), "bottom right": (-1, -1)}
    [corner] = [name for name, place in corners.items() if list(picture[place]) == WHITE]
    return corner


@pytest.mark.parametrize("name, lead", [("latch-scanout", 0), ("latch-blanking", BLANKING), ("latch-vsync", 500 * US),
                                        ("guard", BLANKING + MS), ("commit-cost", BLANKING + 2 * MS)])
def test_a_flip_makes_the_vblank_only_before_its_deadline(run, name, lead):
    first, early, late = run(name).screen.arrivals
    assert (early.sequence - first.sequence, late.sequence - early.sequence) == (1, 2)
    assert early.time - early.deadline == approx(lead, abs=US)
    assert 0 < early.deadline - early.arrived < 150 * US
    assert 0 < late.arrived - (late.deadline - PERIOD) < 200 * US


def test_an_event_comes_before_the_scan_out_that_it_names(run):
    result = run("latch-blanking")
    event, shown = result["early"], result.screen.arrivals[1]
    assert (event["stamp"], event["sequence"]) == (approx(shown.time, abs=US), shown.sequence)
    assert event["stamp"] - event["ended"] == approx(BLANKING, abs=50 * US)


def test_a_stamp_can_be_the_time_of_a_late_interrupt(run):
    result = run("jitter")
    delays = [result[str(i)]["stamp"] - result.screen.vblanks[i].deadline for i in range(1, 21)]
    assert 0 <= min(delays) and max(delays) < 320 * US and np.ptp(delays) > 100 * US


def test_with_no_vblank_ioctl_flips_still_wait_for_a_refresh_that_drifts(run):
    result = run("no-vblank")
    assert result.errors("counter", "again") == [EOPNOTSUPP, EBUSY]
    assert {result[str(i)]["sequence"] for i in range(1, 21)} == {0}
    assert (result["20"]["stamp"] - result["1"]["stamp"]) / 19 == approx(PERIOD * 1.001, abs=2 * US)


def test_an_instant_flip_waits_for_nothing(run):
    result = run("instant")
    assert result["done"]["ended"] - result["flip"]["began"] < 200 * US
    assert result.shown == [(1, True), (2, True)]


def test_small_modes_keep_the_times_of_the_large_ones(run):
    times = {}
    vblanks = run("modes").screen.vblanks
    for before, sample in zip(vblanks, vblanks[1:]):
        if before.signal == sample.signal:
            times[sample.signal["mode"]] = (sample.time - before.time, sample.time - sample.deadline)
    assert times["128x96@60"] == times["64x1080@60"] == times["1920x1080@60"] == approx((PERIOD, BLANKING), abs=2)
    assert times["64x1080@144"] == times["1920x1080@144"] == approx((1e9 / 144, 462 * US), abs=US)


def test_probes_and_modesets_take_time(run):
    result = run("slow")
    assert result.took("probe") == approx(70 * MS, abs=MS)
    assert result.took("ioctl") < MS and result["done"]["ended"] - result["ioctl"]["began"] > 200 * MS
    assert result.took("blocked") > 200 * MS


def test_opening_takes_time(guest):
    assert guest.case("slow-opening").number("took") == approx(35 * MS, abs=5 * MS)


@pytest.mark.parametrize("name, gap", [("independent", 5 * MS - PERIOD), ("serial", 5 * MS)])
def test_a_serial_commit_waits_for_the_other_head(guest, name, gap):
    first, second = (guest.case(name).scanout(head).arrivals[1].time for head in (0, 1))
    assert second - first == approx(gap, abs=MS)


def test_checking_a_new_plane_waits_for_the_other_head(run):
    result = run("check-waits")
    assert result.took("flip") < 200 * US
    assert result["plane"]["ended"] == approx(result["done"]["stamp"], abs=200 * US)


@pytest.mark.parametrize("kind, errors, shown", [("none", [EINVAL, EINVAL], []), ("legacy", [EINVAL, 0], [(3, True)]),
                                                 ("waits", [0, 0], [(2, False), (3, True)]),
                                                 ("atomic", [0, 0], [(2, True), (3, True)])])
def test_which_ioctl_tears(run, kind, errors, shown):
    result = run(f"async-{kind}")
    assert (result.errors("atomic", "legacy"), result.shown[1:]) == (errors, shown)


def test_the_first_async_flip_of_a_run_waits(run):
    assert run("async-first").shown[1:] == [(2, False), (3, True), (1, False), (2, False)]


def test_async_flips_are_refused_by_layout(run):
    result = run("async-layouts")
    assert result.errors("compressed", "linear", "old-linear", "tiled", "changed") == [EINVAL, 0, EINVAL, 0, EINVAL]
    assert [each["why"] for each in result.screen.events("refused")] == ["async_modifiers"] * 2 + ["async_same_layout"]


def test_a_scaler_has_limits_and_may_claim_more_than_it_does(run):
    result = run("scale")
    assert result.errors("too-large", "too-small") == [ERANGE, ERANGE]
    rows, columns = np.nonzero(result.case.picture("scaled.ppm")[..., 1] == 255)
    inner = rows >= 12  # below the primary's mark
    assert (columns[inner].min(), rows[inner].min(), columns.max(), rows.max()) == (32, 24, 95, 71)
    assert [sample.wrong for sample in result.screen.vblanks[-2:]] == [False, True]


def test_planes_blend_in_their_z_order(run):
    result = run("blend")
    assert "alpha" not in result["card"]["primary0"] and result["card"]["primary0"]["zpos"]["immutable"]
    places = (50, [16, 48, 80, 112])
    assert result.case.picture("premultiplied.ppm")[places].tolist() == [
        [255, 0, 0], [127, 0, 128], [0, 127, 128], [0, 255, 0]]
    assert result.case.picture("reordered.ppm")[places].tolist() == [
        [128, 127, 0], [128, 63, 64], [0, 127, 128], [0, 255, 0]]


def test_only_a_tiled_buffer_turns(run):
    result = run("turns")
    assert result.errors("linear") == [EINVAL]
    assert corner_with_the_mark(result.case.picture("turned.ppm")) == "bottom left"


def test_a_turn_can_pass_the_test_and_be_drawn_wrongly(run):
    result = run("turns-wrongly")
    assert corner_with_the_mark(result.case.picture("afbc.ppm")) == "bottom left"
    assert corner_with_the_mark(result.case.picture("linear.ppm")) == "top left"
    assert {sample.modifier for sample in result.screen.vblanks if sample.wrong} == {0}


def test_only_a_shared_overlay_serves_another_head(run):
    assert run("own-planes").errors("borrowed") == [EINVAL]
    shared = run("shared-planes")
    assert shared.head(1).arrivals[-1].frame == 2 and "overlay1" not in shared["card"]


def test_a_cursor_is_square_or_absent(run):
    assert run("cursor").errors("square", "odd", "wide") == [0, EINVAL, EINVAL]
    assert "cursor0" in run("cursor=any")["card"] and "cursor0" not in run("cursor=none")["card"]


def test_only_some_planes_let_the_encoding_be_chosen(run):
    assert {"COLOR_ENCODING", "COLOR_RANGE"} <= set(run("yuv=chosen")["card"]["primary0"])
    assert "COLOR_ENCODING" not in run("yuv=bt709")["card"]["primary0"]


def test_limits_of_planes(run):
    result = run("limits")
    assert result.errors("off", "moved", "within") == [0, 0, 0]
    limits = {"primary_needed": EINVAL, "primary_covers": EINVAL, "min_size": EINVAL, "bandwidth": ENOSPC}
    assert result.errors(*limits) == list(limits.values())
    assert {each["why"]: each["errno"] for each in result.screen.events("refused")} == limits
    assert result.last.planes[1]["hidden"] and result.last.frame == 1


def test_a_framebuffer_needs_a_known_modifier_its_planes_and_an_aligned_pitch(run):
    result = run("layouts")
    assert result.errors("foreign", "one-plane", "packed") == [EINVAL] * 3
    assert result["padded"]["pitch"] == 512
    assert (result.last.frame, result.last.modifier, result.last.format) == (4, 0x100000000000006, "XR24")


def test_the_pool_runs_out(run):
    assert run("pool").errors("fits", "beyond") == [0, ENOMEM]


def test_memory_can_be_slow_to_read_or_refuse_a_mapping(run):
    result = run("memory")
    assert result["cached"]["took"] < 30 * US and result["uncached"]["took"] > 12 * 20 * US
    assert result.errors("refused", "dumb") == [ENOSYS, 0]


def test_dirtyfb_is_absent_or_quick_or_waits_for_a_vblank(run):
    result = run("dirty")
    assert result.errors("none", "flush", "blocks") == [ENOSYS, 0, 0]
    assert result.took("flush") < 100 * US and result.took("blocks") > 15 * MS


def test_a_fence_can_be_refused(run):
    assert run("fence").errors("taken", "refused", "without") == [0, EPERM, 0]


def test_a_link_goes_bad_until_a_modeset_and_a_cable_comes_out(run):
    result = run("cable")
    assert [result[step]["connector0"]["link-status"]["value"] for step in ("bad", "good")] == [1, 0]
    assert len(result.screen.events("modeset")) == 2
    assert [result[step]["connector0"]["connection"] for step in ("out", "in")] == [DISCONNECTED, CONNECTED]
    assert result.errors("pulse") == [0] and result.took("pulse") > 100 * MS


def test_a_docks_connector_returns_as_another_with_the_same_path(run):
    result = run("dock")
    before, fed, after = (result[step]["connector0"] for step in ("before", "fed", "after"))
    assert (fed["id"], fed["connection"]) == (before["id"], DISCONNECTED) and "connector0" not in result["gone"]
    assert after["id"] != before["id"] and after["PATH"]["text"] == before["PATH"]["text"]
    assert {"max bpc", "vrr_capable", "Colorspace"} < set(after)
    assert [sample.signal["connector"] for sample in result.screen.arrivals] == ["DP-1", "DP-2"]


def test_kinds_of_connector(run):
    composite, panel, headset = (run("sockets")["card"][f"connector{i}"] for i in range(3))
    assert (composite["connection"], panel["connection"]) == (UNKNOWN, CONNECTED)
    assert (panel["non-desktop"]["value"], headset["non-desktop"]["value"]) == (0, 1)
    assert panel["panel orientation"]["value"] == panel["panel orientation"]["Left Side Up"]
    assert (composite["kind"], panel["kind"], panel["preferred"]) == ("Composite", "eDP", "64x1080@144")


def test_a_depth_that_does_not_fit_is_refused(run):
    result = run("depth")
    assert result.errors("deep") == [EINVAL]
    assert [sample.signal["bpc"] for sample in (result.screen.vblanks[0], result.last)] == [12, 8]


def test_a_connectors_settings_outlive_their_master(run):
    [shown] = run("leftovers").screen.arrivals
    left = {"broadcast_rgb": 2, "content_type": 4, "scaling_mode": 2, "underscan": 1, "underscan_borders": [0, 9],
            "margins": [0, 0, 0, 7]}
    assert {key: shown.signal[key] for key in left} == left


def test_a_variable_refresh_follows_the_flips_within_its_range(run):
    result = run("vrr")
    assert result["card"]["connector0"]["vrr_capable"]["value"] == 1
    gaps = np.diff([sample.time for sample in result.screen.vblanks if sample.signal["vrr"]])
    followed = 20 * MS + BLANKING
    assert list(gaps[:5]) == approx([followed, PERIOD, 25 * MS, followed, 25 * MS], abs=200 * US)
    assert result.shown[1:] == [(2, False), (3, False), (1, False), (2, True)]


@pytest.mark.parametrize("kind, errors, max_cll", [("flip", [0, 0], 900), ("modeset", [EINVAL, EINVAL], 500),
                                                   ("toggle", [EINVAL, 0], 900), ("ignored", [0, 0], 500)])
def test_new_hdr_metadata_without_a_modeset(run, kind, errors, max_cll):
    result = run(f"hdr-{kind}")
    assert (result.errors("enter", "change"), result.last.signal["max_cll"]) == (errors, max_cll)


@pytest.mark.parametrize("kind, error, colorspace", [("flip", 0, 9), ("modeset", EINVAL, 0)])
def test_a_new_colorspace_without_a_modeset(run, kind, error, colorspace):
    result = run(f"colorspace-{kind}")
    assert (result["change"]["errno"], result.last.signal["colorspace"]) == (error, colorspace)


def test_self_refresh_stops_the_counter_and_keeps_the_picture(run):
    result = run("self-refresh")
    assert result["idle"]["sequence"] == result["later"]["sequence"]
    drawn = result.screen.arrivals[1]
    assert drawn.frame == 9 and drawn.time > result["wake"]["began"]


@pytest.mark.parametrize("name, kinds", [("drop", {"vblank"}), ("drop-blanks", {"dark"})])
def test_dropping_master_can_blank_the_screen(run, name, kinds):
    result = run(name)
    after = result.screen.during(result["drop"]["began"])
    assert {sample.kind for sample in after.samples} == kinds and len(after.events("master_drop")) == 1


def test_resuming_restores_the_picture(run):
    result = run("suspend")
    assert [sample.frame for sample in result.screen.arrivals] == [1, 1, 2]
    assert result.screen.arrivals[1].time > result["resume"]["began"]


def test_the_console_can_be_on_the_card(guest):
    assert guest.case("console").picture("console.ppm").shape == (96, 128, 3)


@pytest.mark.parametrize("name, removed", [("replaced", ["simpledrm"]), ("beside", [])])
def test_a_real_driver_replaces_the_firmwares(run, name, removed):
    result = run(name)
    assert (result["card"]["driver"], result["card"]["connector0"]["modes"]) == ("simpledrm", 1)
    assert [event["driver"] for event in result.screen.events("removed")] == removed


def test_a_card_can_be_removed_in_use(guest):
    case = guest.case("removed")
    assert "No such device" in case.text("flipper.log") and case.scanout().samples[-1].kind == "dark"


@pytest.mark.parametrize("name, driver", [("intel", "i915"), ("amd", "amdgpu"), ("nvidia", "nvidia-drm"),
                                          ("raspberry", "vc4"), ("rockchip", "rockchip")])
def test_a_personality_has_its_drivers_name_and_shows_frames(run, name, driver):
    result = run(name)
    assert result["card"]["driver"] == driver
    assert result.shown == [(1, False), (2, False), (1, False)]


def test_bad_input_is_explained(guest):
    messages = re.findall("^mimic: (.*)", guest.case("bad-input").text("errors.out"), re.MULTILINE)
    expected = ["no personality 'voodoo'", "no trait 'colour'", "takes: none legacy waits atomic", "takes 1 to 4",
                "heads cannot change", "no head '3'", "dark", "'card9' is not"]
    assert len(messages) == len(expected) and all(part in message for part, message in zip(expected, messages))


def test_the_kernel_has_no_complaint(guest):
    assert not re.findall(r".*(?:WARNING|BUG|\*ERROR\*|Oops).*", (guest.folder / "dmesg.txt").read_text())
