"""The installed units, with systemd as PID 1. QEMU's monitor says what was on screen."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from drm.evidence import assert_console_works
from harness import BUILD, boot
from pictures import assert_is_the_demo

SPLASH = (200, 120, 20)
CAP_SYS_TTY_CONFIG = 1 << 26
VT_AUTO, VT_PROCESS = 0, 1


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    subprocess.run(["cmake", "--install", BUILD, "--prefix", prefix], check=True, stdout=subprocess.DEVNULL)
    Image.new("RGB", (64, 48), SPLASH).save(prefix / "splash.png")
    return boot(Path(__file__).with_suffix(".sh"), ["virtio"], env={"PREFIX": prefix}, options=["--systemd"])


def is_the_pattern(picture):
    return [tuple(picture[10, x]) for x in (40, 120, 200)] == [(255, 0, 0), (0, 255, 0), (0, 0, 255)]


def assert_is_the_pattern(picture):
    assert is_the_pattern(picture)


def assert_is_the_pattern_turned(picture):
    assert is_the_pattern(picture[::-1, ::-1])


def assert_is_running(case, name, check):
    now, later = case.picture(f"{name}.png"), case.picture(f"{name}-later.png")
    assert now.shape == (480, 640, 3)
    check(now)
    check(later)
    assert not np.array_equal(now, later)


def assert_same_app_is_running(case, name, check):
    assert_is_running(case, name, check)
    assert case.number(f"{name}.pid") == case.number("before.pid")


def assert_unprivileged(status, capabilities=0):
    fields = dict(re.findall(r"(\w+):\s+(\S+)", status))
    assert fields["Uid"] != "0" and int(fields["CapEff"], 16) == capabilities and fields["NoNewPrivs"] == "1"


def failure(case, name):
    return re.search(r"(?m)^FAILED +(.*)", case.text(name))[1]


def test_systemd_accepts_the_installed_units(guest):
    assert "dispd" not in guest.case("install").text("findings")


def test_first_client_starts_the_daemon_and_its_splash(guest):
    case = guest.case("activation")
    assert case.number("before.pid") == 0
    assert (case.picture("splash.png") == SPLASH).all()
    assert case.text("socket").split() == ["root", "video", "660"]


def test_daemon_has_real_time_priority_and_no_privilege_but_for_the_vt(guest):
    case = guest.case("activation")
    assert_unprivileged(case.text("daemon-status"), CAP_SYS_TTY_CONFIG)
    assert "SCHED_RR" in case.text("scheduling")


def test_unprivileged_kiosk_app_is_on_screen(guest):
    case = guest.case("kiosk")
    assert_is_running(case, "kiosk", assert_is_the_demo)
    assert_unprivileged(case.text("app-status"))
    assert {"dispd.service", "dispd.socket", "dispd-kiosk@dispd-demo.service"} <= set(case.text("at-boot").split())


@pytest.mark.parametrize("name", ["app-killed", "daemon-killed"])
def test_keys_behind_the_kiosk_reach_no_login_prompt(guest, name):
    prompt, drain = guest.case("kiosk").text("tty1").split()
    assert prompt == "0" and drain != "0"
    assert guest.case(name).text("tty1").split() == [prompt, drain]


def test_kiosk_command_takes_a_path_and_arguments(guest):
    case = guest.case("own-command")
    assert_is_running(case, "shop", assert_is_the_pattern)
    assert "dispd drives Virtual-1 for dispctl" in case.text("well") and "All is well" in case.text("well")
    assert "cannot see /home/" in case.text("hidden-splash") and "All is well" not in case.text("hidden-splash")


def test_killed_app_leaves_its_frame_up_and_comes_back(guest):
    case = guest.case("app-killed")
    assert_is_the_demo(case.picture("meanwhile.png"))
    assert_is_running(case, "back", assert_is_the_demo)
    assert case.number("back.pid") != case.number("before.pid")


def test_killed_daemon_comes_back_to_the_same_app(guest):
    assert_same_app_is_running(guest.case("daemon-killed"), "back", assert_is_the_demo)


def test_reload_turns_the_picture_and_a_bad_file_changes_nothing(guest):
    case = guest.case("reload")
    assert_same_app_is_running(case, "turned", assert_is_the_pattern_turned)
    assert_same_app_is_running(case, "kept", assert_is_the_pattern_turned)
    assert "/etc/dispd.conf:5: " in case.text("journal")


def test_sandboxed_daemon_follows_vt_switches_and_hot_plugs(guest):
    case = guest.case("faults")
    assert not is_the_pattern(case.picture("other-vt.png"))
    assert_same_app_is_running(case, "vt", assert_is_the_pattern)
    assert_same_app_is_running(case, "replugged", assert_is_the_pattern)


def test_sandboxed_daemon_holds_vt_switches_up_only_while_it_runs(guest):
    assert guest.case("faults").number("vt-mode") == VT_PROCESS
    assert guest.case("stop").number("vt-mode") == VT_AUTO


def test_sandbox_admits_the_nodes_of_gpu_vendors_and_no_others(guest):
    assert guest.case("faults").text("nodes").split() == ["nvidiactl", "nvidia0", "mali0"]


def test_stopping_the_units_brings_the_console_and_its_prompt_back(guest):
    case = guest.case("stop")
    assert case.text("result").split() == ["success", "success"]
    assert_console_works(case)


def test_doctor_names_the_first_fault_and_its_remedy(guest):
    case = guest.case("doctor")
    assert re.search(r"(?s)warning config +splash has no effect.*Apps can run", case.text("well"))
    assert re.match(r"card .*video", failure(case, "outsider"))
    assert re.match(r"service .*video", failure(case, "outside-the-socket"))
    assert re.match(r"monitor .*Virtual-1.*cable", failure(case, "unplugged"))
    for name in ["held", "held-from-the-daemon"]:
        assert re.match(r"master .*modetest \(pid \d+\)", failure(case, name))
