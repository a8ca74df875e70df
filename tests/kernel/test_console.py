"""Apps at a real console, with keys from QEMU's keyboard."""

import pytest

from drm.booting import boot
from drm.evidence import SECOND, assert_console_works, frame_in, mark

either_way = pytest.mark.parametrize("home", ["daemon", "alone"])
KILLED, INTERRUPTED, STOPPED = "137", "130", "148"


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["virtio"])


def has(case, name):
    return (case.folder / name).exists()


def assert_console_and_card_are_back(case):
    assert_console_works(case)
    assert case.number("master.status") == 0


@either_way
def test_keys_typed_at_an_app_do_not_run_when_it_crashes(guest, home):
    case = guest.case(f"crash-{home}")
    assert frame_in(case.picture("app.png"))
    assert not has(case, "ran") and case.text("prompts").split() == ["0", KILLED]
    assert_console_and_card_are_back(case)
    assert case.number("keepers") == 0


@either_way
def test_ctrl_c_ends_the_app_and_the_shell_works(guest, home):
    case = guest.case(f"interrupt-{home}")
    assert case.text("prompts").split() == ["0", INTERRUPTED, "0"]
    assert has(case, "ran") and not has(case, "ran-early")
    assert_console_and_card_are_back(case)


def test_screenshot_works_after_the_console_has_returned(guest):
    case = guest.case("interrupt-daemon")
    assert frame_in(case.picture("last.png")) >= case.presents()[-1].frame


@either_way
def test_ctrl_z_brings_the_console_back_and_fg_the_picture(guest, home):
    case = guest.case(f"stop-{home}")
    assert case.text("prompts").split() == ["0", STOPPED, INTERRUPTED] and not has(case, "ran")
    assert_console_and_card_are_back(case)
    assert frame_in(case.picture("resumed.png")) < frame_in(case.picture("resumed-later.png"))


def test_a_stopped_app_loses_its_claim_too(guest):
    case = guest.case("claim")
    assert case.number("held.status") != 0
    assert_console_and_card_are_back(case)


def test_an_app_cannot_name_a_vt_that_is_not_its_own(guest):
    assert guest.case("false-vt").text("front").split() == ["tty8"]


@either_way
def test_next_command_gets_the_card(guest, home):
    assert has(guest.case(f"next-{home}"), "got-the-card")


@either_way
def test_app_that_reads_its_terminal_gets_the_keys(guest, home):
    assert guest.case(f"reads-{home}").text("line") == "hello\n"


@either_way
def test_keys_do_not_reach_a_shell_behind_the_picture(guest, home):
    case = guest.case(f"behind-{home}")
    assert not has(case, "ran") and case.text("front").split() == ["tty8", "tty1"]
    assert frame_in(case.picture("app.png")) < frame_in(case.picture("back.png"))
    assert_console_works(case, "visit")
    assert_console_and_card_are_back(case)


@either_way
def test_keys_do_not_reach_a_shell_behind_a_native_app(guest, home):
    case = guest.case(f"native-{home}")
    assert not has(case, "ran") and case.text("front").split() == ["tty8", "tty1"]
    assert_console_and_card_are_back(case)


def test_launcher_returns_to_its_own_vt_after_a_game_from_another(guest):
    case = guest.case("two-vts")
    assert_console_works(case)
    assert frame_in(case.picture("launcher.png"))


@either_way
def test_display_is_free_when_the_app_dies_though_its_child_lives(guest, home):
    case = guest.case(f"fork-{home}")
    assert case.number("helpers") == 1 and case.number("next.status") == 0


def test_app_from_another_vt_shows_there_and_one_with_no_console_is_told(guest):
    case = guest.case("another-vt")
    assert "another VT is in front" in case.text("unseen.log")
    assert frame_in(case.picture("app.png")) and case.text("app.log") == ""
    assert_console_works(case)


def test_kiosk_locks_its_vt_and_keeps_its_last_frame_until_released(guest):
    case = guest.case("kiosk")
    assert case.text("front").split() == ["tty1", "tty2", "tty1"]
    assert frame_in(case.picture("last-frame.png"))
    assert "in use by cpu-app" in case.text("in-use.log") and "may not release" in case.text("stranger.log")
    assert_console_and_card_are_back(case)


def test_console_returns_after_a_kill_while_the_card_is_open_elsewhere(guest):
    assert_console_and_card_are_back(guest.case("open-card"))


def test_root_finds_another_users_service_and_names_it_at_once_when_stopped(guest):
    case = guest.case("elsewhere")
    assert case.json("status.json")["service"]["pid"] == case.number("pid")
    assert f"cpu-app (pid {case.number('pid')}) has the displays, and is stopped" in case.text("stopped.log")
    assert mark(case, "answered") - mark(case, "asked") < SECOND
