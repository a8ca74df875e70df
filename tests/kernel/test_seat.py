"""Cards through libseat."""

import pytest

from drm.booting import boot
from drm.evidence import assert_console_works, assert_counter_never_goes_back, frame_in, marks


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["virtio"], debian13=["seatd", "libseat1"])


@pytest.mark.parametrize("name", ["switch-vt", "in-app"])
def test_card_comes_from_seatd_and_the_console_is_back_at_the_end(guest, name):
    case = guest.case(name)
    assert case.text("master").split() == ["seatd"]
    assert_console_works(case)


def test_other_vt_has_a_working_console_and_the_picture_returns(guest):
    case = guest.case("switch-vt")
    for turn, back in zip((1, 2), marks(case, "back"), strict=True):
        assert_console_works(case, f"away-{turn}")
        last_unseen = max(present.frame for present in case.presents() if present.presented < back)
        assert frame_in(case.picture(f"back-{turn}.png")) > last_unseen
    assert_counter_never_goes_back(case)


def test_keyboard_of_the_vt_that_started_the_app_keeps_working(guest):
    case = guest.case("from-vt")
    assert case.text("master").split() == ["seatd"]
    k_unicode = 3
    assert case.number("keyboard-before") == case.number("keyboard-during") == k_unicode


def test_holder_is_the_program_and_not_its_seat_manager(guest):
    case = guest.case("switch-vt")
    assert f"is held by dispd (pid {case.number('daemon.pid')})." in case.text("rival.log")


def test_card_is_opened_directly_and_nothing_is_forked_when_seatd_has_gone(guest):
    case = guest.case("stale-socket")
    assert case.text("master").split() == ["cpu-app"]
    assert case.text("children") == ""


def test_card_from_seatd_can_be_lent_and_the_app_carries_on(guest):
    case = guest.case("lend")
    assert case.text("master").split() == ["flip-loop"]
    assert frame_in(case.picture("back.png")) < frame_in(case.picture("back-later.png"))


def test_seat_is_enough_for_a_user_who_may_not_open_the_card(guest):
    case = guest.case("only-seatd")
    assert frame_in(case.picture("alone.png")) and frame_in(case.picture("daemon.png"))
    assert [display["connected"] for display in case.json("list.json")["displays"]] == [True, True]
    assert_console_works(case, "idle")
    assert_console_works(case)
    assert "no permission to open /dev/dri/card0" in case.text("stranger.log")
