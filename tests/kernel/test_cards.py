"""Cards as real drivers have them. The driver's own log says what was on screen."""

import os
import re
from pathlib import Path
from unittest import mock

import pytest

from drm.evidence import SECOND, assert_every_frame_shown, frame_in, mark, marks, picture_is_back
from harness import boot

VT_AUTO = 0


@pytest.fixture(scope="module")
def guest():
    with mock.patch.dict(os.environ, KMS_VM_APPEND="video=eDP-1:64x1080@144"):
        return boot(Path(__file__).with_suffix(".sh"), ["mimic"])


def frames_shown(case):
    return [sample.frame for sample in case.scanout().arrivals]


def displays(case, name="list.json"):
    return case.json(name)["displays"]


def test_cpu_draws_where_no_dma_buf_can_be_mapped(guest):
    assert frames_shown(guest.case("cpu-buffers"))[:15] == list(range(1, 16))


@pytest.mark.parametrize("name, vendor", [("tiled-buffers", 0x03), ("linear-buffers", 0)])
def test_gpu_buffers_that_only_the_card_maps_are_kept_and_start_black(guest, name, vendor):
    case = guest.case(name)
    assert {sample.modifier >> 56 for sample in case.scanout().arrivals} == {vendor}
    picture = case.picture("screen.ppm")
    assert frame_in(picture) and not picture[0].any()


def test_screenshot_of_those_works_or_says_what_would(guest):
    assert frame_in(guest.case("linear-buffers").picture("shot.png"))
    assert "--buffer-path copy" in guest.case("tiled-buffers").text("screenshot.log")


def test_node_that_gbm_may_not_open_is_named(guest):
    case = guest.case("vendor-node")
    assert "may not open /dev/nvidiactl" in case.text("app.log")
    assert frames_shown(case)


def test_contiguous_pool_is_blamed_only_where_there_is_one(guest):
    case = guest.case("small-pool")
    assert re.search(r"0 of 64 MiB free.*cma=256M", case.text("pool.log"))
    assert "memory" in case.text("no-pool.log") and "cma" not in case.text("no-pool.log")


def test_app_ends_though_closing_gbm_needs_a_lock_that_it_holds(guest):
    case = guest.case("gbm-lock")
    assert case.number("app.status") == 0
    assert case.scanout().arrivals[-1].modifier != 0


@pytest.mark.parametrize("name", ["opened-alone", "opened-daemon"])
def test_card_is_taken_from_the_apps_own_driver_but_not_from_its_picture(guest, name):
    case = guest.case(name)
    assert case.number("app.status") == 0 and len(frames_shown(case)) >= 15
    assert "is held by cpu-app" in case.text("purposeful.log")


@pytest.mark.parametrize("name", ["desktop-alone", "desktop-daemon"])
def test_card_is_free_by_the_time_that_a_vt_switch_is_announced(guest, name):
    case = guest.case(name)
    assert [case.text(f"desktop{turn}.out").splitlines()[-1] for turn in (1, 2, 3)] == ["master"] * 3
    assert all(picture_is_back(case.scanout(), back) for back in marks(case, "back"))
    assert case.number("vt-modes") == VT_AUTO


def test_queries_to_the_daemon_leave_an_idle_nvidia_console_lit(guest):
    case = guest.case("idle-console")
    start, end = mark(case, "queries"), mark(case, "end")
    assert not [event for event in case.scanout().events("master_drop") if start <= event["time"] <= end]
    assert {sample.kind for sample in case.scanout().during(start, end).samples} == {"vblank"}
    assert "HDMI-A-1" in case.text("list.out")


def test_monitor_behind_a_dock_keeps_its_name_and_its_app(guest):
    case = guest.case("dock")
    before, after = ([(each["name"], each["monitor"]) for each in displays(case, name)]
                     for name in ("before.json", "after.json"))
    assert before == after and len(before) == 2
    assert all(picture_is_back(case.scanout(), plugged) for plugged in marks(case, "plugged"))
    assert not case.scanout(head=1).arrivals
    assert {present.swapchain for present in case.presents()} == {1}


@pytest.mark.parametrize("name, drivers, last", [("first-firmware", ["nvidia-drm", "simpledrm"], "Unknown-1"),
                                                 ("first-composite", ["vc4", "i915", "vc4"], "Composite-1"),
                                                 ("first-headset", ["amdgpu", "amdgpu"], "HDMI-A-1")])
def test_display_that_nobody_is_likely_to_see_comes_last(guest, name, drivers, last):
    listed = displays(guest.case(name))
    assert [display["driver"] for display in listed] == drivers
    assert listed[-1]["name"] == last


def test_mode_on_the_kernels_command_line_is_the_default(guest):
    arrivals = guest.case("boot-mode").scanout().arrivals
    assert (arrivals[-1].signal["width"], arrivals[-1].signal["height"]) == (64, 1080)
    assert arrivals[-1].time - arrivals[-2].time == pytest.approx(SECOND / 144, rel=0.01)


@pytest.mark.parametrize("name", ["neighbour-intel", "neighbour-nvidia"])
def test_adding_probing_taking_and_closing_a_card_cost_another_no_frame(guest, name):
    case = guest.case(name)
    record = case.scanout(card=case.text("watched").strip())
    assert_every_frame_shown(record.during(mark(case, "start"), mark(case, "end")))
    assert len(case.presents("during-probe.out")) == 5
    assert "is held by" in case.text("refused.log")
