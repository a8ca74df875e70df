"""A kiosk that nobody visits. The witness and the emulated monitor say what was on screen."""

import numpy as np
import pytest
from PIL import Image

from drm.booting import CARDS, boot
from drm.evidence import (SECOND, assert_console_works, assert_counter_never_goes_back, assert_every_frame_shown,
                          frame_in, mark, marks, modesets, picture_is_back, present_rate, rate)

SPLASH_COLOUR = 0x102030


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    splash = tmp_path_factory.mktemp("faults") / "splash.png"
    Image.new("RGB", (64, 48), f"#{SPLASH_COLOUR:06x}").save(splash)
    return boot(__file__, CARDS, env={"SPLASH": splash})


def swapchains(case):
    return {present.swapchain for present in case.presents()}


def test_app_starts_with_no_monitor_and_is_shown_once_there_is_one(guest):
    case = guest.case("no-monitor")
    assert present_rate(case, mark(case, "dark"), mark(case, "plugged")) == pytest.approx(60, rel=0.02)
    assert picture_is_back(case.witness(), mark(case, "plugged"))
    assert case.number("app.status") == 0


@pytest.mark.parametrize("name", ["unplug", "unplug-legacy"])
def test_unplugged_app_keeps_the_last_rate_and_its_swapchain(guest, name):
    case = guest.case(name)
    dark, plugged = mark(case, "dark"), mark(case, "plugged")
    assert not case.witness().during(dark, plugged).vblanks
    assert present_rate(case, dark, plugged) == pytest.approx(56.25, rel=0.01)
    assert picture_is_back(case.witness(), plugged)
    assert_every_frame_shown(case.witness().during(plugged + 0.1 * SECOND))
    assert swapchains(case) == {1}
    assert_counter_never_goes_back(case)


def test_hot_plug_fence_fires_at_each_unplug_and_replug(guest):
    case = guest.case("unplug")
    waits = [case.text(name).count("waiting") for name in ("fences-at-first", "fences-when-unplugged", "fence.out")]
    assert waits == [1, 2, 3]


def test_mode_and_picture_return_after_each_of_100_replugs(guest):
    case = guest.case("replug")
    record, unplugged, plugged = case.witness(), marks(case, "unplugged"), marks(case, "plugged")
    assert len(plugged) == 100
    for out, back, out_again in zip(unplugged, plugged, unplugged[1:]):
        assert "dark" in {sample.kind for sample in record.during(out, back).samples}
        shown = [sample.time for sample in record.during(back, out_again).vblanks if sample.frame is not None]
        assert shown[0] - back < SECOND
        # No other mode of vkms has this rate.
        assert rate(shown) == pytest.approx(56.25, rel=0.001)
    assert swapchains(case) == {1}
    assert_counter_never_goes_back(case)


@pytest.mark.parametrize("name, expected", [("similar-monitor", {1}), ("smaller-monitor", {1, 2})])
def test_other_monitor_makes_a_swapchain_out_of_date_only_if_it_lacks_the_size(guest, name, expected):
    case = guest.case(name)
    before, after = (case.json(file)["displays"][0]["mode"] for file in ("before.json", "after.json"))
    assert before != after
    assert swapchains(case) == expected
    assert frame_in(case.picture("after.png")) is not None
    assert case.number("app.status") == 0


@pytest.mark.parametrize("fault, recovery", [("refuse", 0.1), ("lose", 3)])
def test_failing_commits_are_retried_with_a_bound_and_logged_once(guest, fault, recovery):
    case = guest.case(fault)
    struck, cured = mark(case, "struck"), mark(case, "cured")
    assert 1 <= len(case.text("faults/struck")) <= 70, "about one try at each vblank, at most"
    assert len(case.text("daemon-said").splitlines()) == 1
    # The longest wait is the one for a modeset's event.
    assert max(present.acquired - present.acquiring for present in case.presents()) < 3.1 * SECOND
    assert any(struck + 0.1 * SECOND < present.presented < cured for present in case.presents())
    assert_every_frame_shown(case.witness().during(cured + recovery * SECOND))


def test_bad_link_is_trained_again(guest):
    case = guest.case("bad-link")
    assert not (case.folder / "faults/bad-link").exists()
    assert len(case.text("daemon-said").splitlines()) == 1
    assert_every_frame_shown(case.witness().during(mark(case, "cured")))


def test_other_vt_has_a_working_console_and_the_picture_returns(guest):
    case = guest.case("switch-vt")
    assert_console_works(case)
    assert present_rate(case, mark(case, "away") + 0.1 * SECOND, mark(case, "back")) == pytest.approx(60, rel=0.1)
    last_unseen = max(present.frame for present in case.presents() if present.presented < mark(case, "back"))
    assert frame_in(case.picture("back.png")) > last_unseen
    assert swapchains(case) == {1}
    assert_counter_never_goes_back(case)


def test_power_off_stops_the_crtc_and_power_on_brings_the_picture_back(guest):
    case = guest.case("power")
    off, on = mark(case, "off"), mark(case, "on")
    assert not case.witness().during(off, on).vblanks
    assert present_rate(case, off, on) == pytest.approx(60, rel=0.02)
    assert picture_is_back(case.witness(), on)
    assert swapchains(case) == {1}
    assert_counter_never_goes_back(case)


def test_200_killed_apps_leave_a_frame_up_and_cost_no_modeset(guest):
    case = guest.case("kill-apps")
    assert case.text("statuses").split() == ["137"] * 196, "an app failed before it was killed"
    started = case.text("app.out").count("frame images")
    assert 50 < started < 196, "some must die before they have a swapchain, and many after"
    samples = case.witness().during(mark(case, "first")).samples
    assert len(samples) > 200 and all(sample.frame is not None for sample in samples)
    assert modesets(case) == [0]


def test_200_killed_apps_leak_nothing(guest):
    notes = np.array([line.split() for line in guest.case("kill-apps").text("resources").splitlines()], int)
    descriptors, framebuffers, mappings, kilobytes = np.ptp(notes, axis=0)
    assert len(notes) == 4 and (descriptors, framebuffers, mappings) == (0, 0, 0)
    assert kilobytes <= 32


def test_splash_stays_until_an_app_has_a_frame(guest):
    case = guest.case("splash")
    record = case.witness().during(mark(case, "splash"))
    assert {sample.colour for sample in record.during(0, mark(case, "app")).samples} == {SPLASH_COLOUR}
    assert all(sample.colour == SPLASH_COLOUR or sample.frame for sample in record.samples)
    assert record.samples[-1].frame is not None
    assert modesets(case) == [0]


def test_stopped_flooding_and_deaf_clients_cost_the_others_nothing(guest):
    case = guest.case("rude")
    assert case.text("deaf.out").startswith("ready") and case.text("rude.out").startswith("ready")
    assert_every_frame_shown(case.witness().during(mark(case, "rude"), mark(case, "calm")))
    assert list(np.diff([line["counter"] for line in case.json_lines("vblanks.json")])) == [1] * 14


def test_app_has_its_picture_back_within_a_second_of_a_restart(guest):
    case = guest.case("restart")
    assert swapchains(case) == {1, 2}
    assert picture_is_back(case.witness(), mark(case, "restarted"))
    assert case.number("app.status") == 0


@pytest.mark.parametrize("name", ["daemon-TERM", "daemon-KILL", "in-app"])
def test_console_is_back_when_the_service_ends(guest, name):
    case = guest.case(name)
    assert frame_in(case.picture("app.png")) is not None
    assert_console_works(case)


def test_idle_daemon_does_not_keep_the_console_from_coming_back_after_another_program(guest):
    assert_console_works(guest.case("idle-daemon"))


@pytest.mark.parametrize("name", ["card", "card-with-udevd"])
def test_removed_card_loses_only_its_own_surfaces_and_a_new_one_is_picked_up(guest, name):
    case = guest.case(name)
    assert "VK_ERROR_SURFACE_LOST_KHR" in case.text("lost.log")
    drivers = [{display["driver"] for display in case.json(file)["displays"]} for file in ("without.json", "with.json")]
    assert drivers == [{"vkms"}, {"vkms", "virtio_gpu"}]
    assert frame_in(case.picture("new.png")) is not None
    frames = [sample.frame for sample in case.witness().arrivals]
    assert len(frames) > 60 and set(np.diff(frames)) == {1}
