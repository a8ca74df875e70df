"""dispd as a process: its options, its signals, and what it tells systemd."""

import os
import re
import signal
import socket
from pathlib import Path

import pytest
from PIL import Image

from cli_support import DISPLAYS, FIRST, PATIENCE, SOURCE, wait_until


def rotation(machine):
    return machine.json("list")["displays"][0]["rotate"]


def test_sigterm_ends_it_well_and_removes_the_socket(machine):
    daemon = machine.start_daemon()
    assert machine.json("status")["service"]["pid"] == daemon.pid
    daemon.terminate()
    assert daemon.wait(PATIENCE) == 0
    assert not machine.socket.exists()


def test_second_daemon_leaves_the_first_alone(served):
    assert "already" in served.run("dispd", "--virtual", DISPLAYS, status=1).stderr
    assert served.json("status")["service"]["in_app"] is False


def test_socket_option_wins_over_the_environment(machine):
    machine.start_daemon("--socket", "other")
    assert (machine.folder / "other").is_socket() and not machine.socket.exists()


@pytest.mark.parametrize("call", ["--bogus", "-x", "--config", "stray", "--virtual 0x0"])
def test_wrong_call_exits_with_2(machine, call):
    error = machine.run("dispd", *call.split(), status=2).stderr
    assert call.split()[-1] in error and "dispd --help" in error


def test_named_configuration_must_be_right_at_the_start(machine):
    machine.config.write_text("[*]\nvrr = perhaps\n")
    assert f"{machine.config}:2: " in machine.run("dispd", "--virtual", DISPLAYS, status=1).stderr


def test_reload_keeps_the_app_and_a_bad_file_keeps_the_settings(machine):
    daemon = machine.start_daemon()
    app = machine.start_pattern()
    machine.config.write_text("[*]\nrotate = 90\n")
    daemon.send_signal(signal.SIGHUP)
    wait_until(lambda: [{"width": 240, "height": 320}] == [one["extent"] for one in machine.status()["swapchains"]])

    machine.config.write_text("[*]\nrotate = 180\nvrr = perhaps\n")
    daemon.send_signal(signal.SIGHUP)
    wait_until(lambda: re.search("dispd.conf:3: .* last good settings", machine.log()))
    assert rotation(machine) == "90" and app.poll() is None


def test_reload_undoes_set(machine):
    daemon = machine.start_daemon()
    machine.ctl("set", FIRST, "rotate=270")
    assert rotation(machine) == "270"
    daemon.send_signal(signal.SIGHUP)
    wait_until(lambda: rotation(machine) == "0")


def test_splash_is_up_before_any_app(machine):
    Image.new("RGB", (30, 30), (10, 200, 30)).save(machine.folder / "logo.png")
    machine.config.write_text(f"[{FIRST}]\nsplash = logo.png\n")
    machine.start_daemon()

    def middle_and_corner():
        machine.ctl("screenshot", "shot.png")
        with Image.open(machine.folder / "shot.png") as shot:
            return shot.getpixel((160, 120)), shot.getpixel((0, 0))

    wait_until(lambda: machine.status()["state"] == "on")
    wait_until(lambda: middle_and_corner() == ((10, 200, 30), (0, 0, 0)))


def test_it_takes_its_socket_from_systemd_and_leaves_the_file(machine):
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(str(machine.socket))
        listener.listen()
        daemon = machine.start("sh", "-c", f"LISTEN_FDS=1 LISTEN_PID=$$ exec dispd --virtual {DISPLAYS} 3<&0 0<&-",
                               stdin=listener)
    assert machine.json("status")["service"]["pid"] == daemon.pid
    daemon.terminate()
    assert daemon.wait(PATIENCE) == 0 and machine.socket.is_socket()


def test_it_tells_systemd_of_start_reload_and_stop_and_feeds_the_watchdog(machine):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(machine.folder / "notify"))
        systemd.settimeout(PATIENCE)

        def next_message(skip="WATCHDOG=1"):
            while (message := systemd.recv(4096).decode()) == skip:
                pass
            return message

        daemon = machine.start("dispd", "--virtual", DISPLAYS,
                               env={"NOTIFY_SOCKET": systemd.getsockname(), "WATCHDOG_USEC": "200000"})
        assert next_message() == "READY=1"
        assert [next_message(skip=None) for _ in range(2)] == ["WATCHDOG=1"] * 2
        machine.config.write_text("nonsense")
        daemon.send_signal(signal.SIGHUP)
        assert next_message().startswith("RELOADING=1\nMONOTONIC_USEC=")
        assert next_message().startswith(f"READY=1\nSTATUS={machine.config}:1: ")
        daemon.terminate()
        assert next_message() == "STOPPING=1"


def test_idle_daemon_never_wakes(machine):
    daemon = machine.start_daemon()
    machine.ctl("test", "--count", 3)
    machine.ctl("vblank", "--count", 2)

    def switches():
        return [re.findall(r"ctxt_switches:\s+(\d+)", path.read_text())
                for path in sorted(Path(f"/proc/{daemon.pid}/task").glob("*/status"))]

    def quiet_for_a_second():
        before = switches()
        machine.run("sleep", 1)
        return switches() == before

    wait_until(quiet_for_a_second)


def test_journal_gets_priorities_and_no_prefix(machine):
    with open(machine.folder / "daemon.log", "w") as log:
        stream = os.fstat(log.fileno())
    machine.start_daemon(env={"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"})
    assert machine.log().startswith("<6>listening on ")


def test_service_unit_is_sandboxed(machine):
    report = machine.run("systemd-analyze", "security", "--offline=true", SOURCE / "systemd/dispd.service").stdout
    assert float(re.search(r"Overall exposure level for dispd.service: ([\d.]+)", report)[1]) <= 3.0


def test_sample_configuration_is_right_with_every_line_in_force(machine):
    sample = (SOURCE / "systemd/dispd.conf.example").read_text()
    machine.config.write_text(re.sub(r"(?m)^#(?=\w)", "", sample))
    keys = {key for display in machine.json("config")["displays"] for key in display}
    assert keys == {"name", "mode", "rotate", "vrr", "order", "enabled", "splash", "mirror", "vt-switch", "margins",
                    "rgb-range"}
