"""`dispctl test --report` on the virtual display. The kernel tests judge its verdicts on drivers."""

import json
import re
import signal
import subprocess

import pytest

from cli_support import DISPLAYS, FIRST, PATIENCE, SECOND, SOURCE, keys_in


def read(machine):
    return json.loads((machine.folder / "report.json").read_text())


def verdicts(display):
    return {check["name"]: check["verdict"] for check in display["checks"]}


def start_report(machine, *arguments):
    """Returns once it has given two verdicts, and so has saved the first."""
    process = machine.start("dispctl", "test", "--report", "report.json", *arguments, stdout=subprocess.PIPE,
                            stderr=subprocess.PIPE, text=True)
    assert any(" vblank   " in line for line in process.stdout)
    return process


def test_all_that_is_advertised_is_tried_with_no_daemon(machine):
    process = machine.start("dispctl", "test", "--report", "report.json", "--virtual", "160x120@60",
                            stdout=subprocess.PIPE, text=True)
    output = process.communicate(timeout=PATIENCE)[0]
    report = read(machine)
    display, = report["displays"]
    assert (report["format_version"], report["progress"], report["service"]["daemon"]) == (1, "finished", False)
    found = verdicts(display)
    passed = {"failed", "not-run"}.isdisjoint(found.values())
    assert (process.returncode, report["result"] == "passed") == (0 if passed else 1, passed)
    absent = {name for name, verdict in found.items() if verdict == "not-offered"}
    assert absent == {"tiled", "tiled-immediate", "mode-change"}
    # The other verdicts depend on this machine's load.
    for name in "overlays alpha formats rotations scaling hdr10 power".split():
        assert found[name] == "works", output
    checks = {check["name"]: check for check in display["checks"]}
    assert [trial["format"] for trial in checks["formats"]["trials"]] == display["caps"]["formats"]
    assert checks["vblank"]["trials"][0]["period_ns"] == pytest.approx(1e9 / 60, abs=1000)
    assert checks["vulkan"]["app"]["shown"] > 0
    assert all(check["summary"] in output for check in display["checks"]) and "cannot see" in output
    assert keys_in(report) | set(found) <= set(re.findall(r"`([\w-]+)`", (SOURCE / "docs/dispctl.md").read_text()))


def test_interrupt_loses_nothing_and_puts_the_picture_back(served):
    served.ctl("test", "--count", 3, "--rotate", 180)
    served.ctl("screenshot", "before.png")
    process = start_report(served)
    process.send_signal(signal.SIGINT)
    assert "report.json" in process.communicate(timeout=PATIENCE)[0] and process.returncode == 1
    report = read(served)
    first, second = map(verdicts, report["displays"])
    assert (report["progress"], report["result"], report["service"]["daemon"]) == ("interrupted", "incomplete", True)
    assert first["fifo"] != "not-run" and first["power"] == second["fifo"] == "not-run"
    served.ctl("screenshot", "after.png")
    assert (served.folder / "after.png").read_bytes() == (served.folder / "before.png").read_bytes()
    assert served.status(SECOND)["state"] == "idle"


def test_killed_run_leaves_what_it_had_found(machine):
    process = start_report(machine, "--virtual", DISPLAYS)
    process.kill()
    process.communicate()
    report = read(machine)
    assert report["progress"] == "running" and report["displays"][0]["checks"][0]["trials"][0]["shown"] > 0


def test_displays_that_are_in_use_or_off_are_left_alone(served):
    app = served.start_pattern()
    served.ctl("power", "off", SECOND)
    done = served.ctl("test", "--report", "-", status=1)
    assert [set(verdicts(display).values()) for display in json.loads(done.stdout)["displays"]] == [{"not-run"}] * 2
    assert "Stop the app" in done.stderr and f"dispctl power on {SECOND}" in done.stderr
    assert app.poll() is None and served.status(SECOND)["state"] == "off"


@pytest.mark.parametrize("path", ["missing/report.json", ".", "/dev/full"])
def test_unwritable_file_is_refused_before_anything_runs(served, path):
    done = served.ctl("test", "--report", path, status=1)
    assert f"cannot write {path}" in done.stderr and not done.stdout
    assert served.status(FIRST)["frames"]["presented"] == 0


def test_error_is_in_the_file_without_the_users_paths(machine):
    machine.config.write_text("[*]\nrotate = 45\n")
    assert str(machine.config) in machine.ctl("test", "--report", "report.json", "--virtual", DISPLAYS, status=1).stderr
    report = read(machine)
    assert report["progress"] == "error" and report["error"].startswith("<path>")
    assert machine.folder.name not in json.dumps(report)
