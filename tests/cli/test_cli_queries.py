"""Commands that only look."""

import json
import re
import signal
import subprocess
import tempfile

import pytest
from PIL import Image

from cli_support import DISPLAYS, FIRST, PATIENCE, SECOND, SOURCE

CORPUS = SOURCE / "tests/fuzz/corpus"


def test_queries_need_no_daemon_and_leave_no_socket(machine):
    for query in ["list", "modes", "caps", "planes", "status"]:
        before = machine.ctl("--virtual", DISPLAYS, query).stdout
        assert FIRST in before and SECOND in before
        displays = machine.json(query, "--virtual", DISPLAYS)["displays"]
        assert [display["name"] for display in displays] == [FIRST, SECOND]
    assert machine.json("status", "--virtual", DISPLAYS)["service"] is None
    assert not machine.socket.exists()


def test_columns_line_up(served):
    heading, *rows = served.ctl("list").stdout.splitlines()
    assert [row[heading.index("MODE"):].split()[0] for row in rows] == ["320x240@60", "160x120@59.94"]


def test_modes_are_exact_to_the_millihertz(served):
    assert served.json("modes", SECOND.lower())["displays"] == [{"name": SECOND, "modes": [
        {"width": 160, "height": 120, "refresh_mhz": 59940, "preferred": True, "configured": False,
         "interlaced": False}]}]


def test_caps_and_planes_say_what_the_display_can_do(served):
    caps = served.json("caps", FIRST)["displays"][0]
    planes = served.json("planes", "--display", FIRST)["displays"][0]["planes"]
    assert sorted(caps["present_modes"]) == ["fifo", "fifo-latest-ready", "fifo-relaxed", "immediate", "mailbox"]
    assert caps["planes"] == len(planes) == 3
    assert {"name": "XRGB8888", "modifiers": ["linear"]} in planes[0]["formats"]


def test_unknown_display_lists_those_that_exist(served):
    error = served.ctl("modes", "HDMI-A-9", status=1).stderr
    assert error.startswith("dispctl: ") and all(name in error for name in ["HDMI-A-9", FIRST, SECOND])


def test_vblank_prints_a_line_for_each_with_nothing_presented(machine):
    output = machine.ctl("vblank", SECOND, "--count", 5, "--json", "--virtual", DISPLAYS).stdout
    lines = [json.loads(line) for line in output.splitlines()]
    assert [list(line) for line in lines] == [["display", "counter", "time_ns", "source"]] * 5
    for earlier, later in zip(lines, lines[1:]):
        steps = later["counter"] - earlier["counter"]
        assert later["display"] == SECOND and steps >= 1
        assert (later["time_ns"] - earlier["time_ns"]) / steps == pytest.approx(1e9 / 59.94, abs=1000)


def test_vblank_without_a_count_ends_well_on_an_interrupt(served):
    watcher = served.start("dispctl", "vblank", stdout=subprocess.PIPE, text=True)
    assert watcher.stdout.readline().split()[:2] == ["DISPLAY", "COUNTER"]
    assert watcher.stdout.readline().startswith(FIRST)
    watcher.send_signal(signal.SIGINT)
    watcher.communicate(timeout=PATIENCE)
    assert watcher.returncode == 0


@pytest.mark.parametrize("name", ["cta.bin", "displayid.bin", "edid-decode.txt", "od.txt", "xorg.txt"])
def test_edid_reads_binaries_and_dumps_alike(machine, name):
    assert machine.json("edid", CORPUS / "edid" / name) == {
        "vendor": "DSP", "name": "Lobby 27", "size_mm": {"width": 597, "height": 336}, "hdr10": True, "warnings": []}


def test_truncated_edid_gives_what_is_there_and_a_warning(machine):
    done = machine.ctl("edid", "-", "--json", input=(CORPUS / "edid/cta.bin").read_bytes()[:60], text=False)
    edid = json.loads(done.stdout)
    assert (edid["vendor"], edid["name"], edid["hdr10"]) == ("DSP", None, False)
    assert b"warning: The EDID is truncated" in done.stderr


def test_monitor_name_is_escaped(machine):
    (machine.folder / "edid").write_bytes((CORPUS / "edid/cta.bin").read_bytes().replace(b"Lobby", b'\x1b[J"\xff'))
    assert '\\x1b[J"\\xff 27' in machine.ctl("edid", "edid").stdout
    assert machine.json("edid", "edid")["name"] == '\x1b[J"\ufffd 27'


def test_config_prints_effective_settings_that_read_back_the_same(machine):
    machine.config.write_text("[*]\nVRR = yes\n[DP-1]\nmode = '800 x 600 @ 59,94 Hz'\n", encoding="utf-16")
    printed = machine.ctl("config", machine.config).stdout
    assert printed == "[*]\nvrr = on\n\n[DP-1]\nmode = 800x600@59.94\nvrr = on\n"
    assert machine.ctl("config", "-", input=printed).stdout == printed
    assert machine.json("config")["displays"][1] == {"name": "DP-1", "mode": "800x600@59.94", "vrr": True}


def test_config_names_file_line_and_accepted_values(machine):
    machine.config.write_text("[*]\n\nrotate = 45\n")
    done = machine.ctl("config", "dispd.conf", status=1)
    assert re.match(r"dispctl: dispd.conf:3: .*45.*0, 90, 180, 270", done.stderr) and not done.stdout


def test_config_warns_of_a_splash_that_cannot_be_read(machine):
    machine.config.write_text("[*]\nsplash = dispd.conf\n")
    assert "[*] will have no splash" in machine.ctl("config").stderr


def test_config_warns_of_a_splash_that_the_units_sandbox_hides(machine):
    with tempfile.NamedTemporaryFile(dir="/tmp", suffix=".png") as logo:
        Image.new("RGB", (2, 2)).save(logo.name)
        machine.config.write_text(f"[*]\nsplash = {logo.name}\n")
        assert "cannot see /tmp/" in machine.ctl("config").stderr


@pytest.mark.parametrize("command", [[], ["run"], ["test"]])
def test_help_is_a_command_too(machine, command):
    assert machine.ctl("help", *command).stdout == machine.ctl(*command, "--help").stdout


def test_output_that_cannot_be_written_is_a_failure(served):
    with open("/dev/full", "w") as full:
        assert "No space left" in served.ctl("list", stdout=full, status=1).stderr


@pytest.mark.parametrize("call, remedy", [
    ("", "name a command"), ("lsit", "lsit"), ("list --verbose", "--verbose"), ("edid", "FILE"),
    ("--json metrics", "--json"), ("vblank --count 0", "whole number"), ("vblank --count -1", "whole number"),
    ("list --virtual big", "1920x1080"), ("power dim", "on, off"), ("set DP-1 rotate", "KEY=VALUE"),
    ("set DP-1 colour=red", "mode, rotate"), ("run", "name the app"), ("run --", "name the app"),
    ("run --rotate 45 -- true", "90, 180"), ("run --rotat 90 -- true", "--rotat"),
    ("run --present-mode fast true", "mailbox"), ("test --report", "--report"),
    ("test --report a.json --count 3", "excludes"), ("run --rotate portrait true", "panel"),
    ("list --virtual auto", "1920x1080"),
])
def test_wrong_call_exits_with_2_and_one_line(machine, call, remedy):
    done = machine.ctl(*call.split(), status=2)
    assert remedy in done.stderr and "--help" in done.stderr and done.stderr.count("\n") == 1 and not done.stdout
