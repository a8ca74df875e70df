"""Commands that act on a service, or watch an app at work."""

import json
import signal

import pytest
from PIL import Image

from cli_support import DISPLAYS, FIRST, PATIENCE, SECOND, wait_until

RED, GREEN, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)
HOSTILE_NAME = 'a"b\\c\n\x1b[2J'


def screenshot(machine, *arguments):
    machine.ctl("screenshot", "shot.png", *arguments)
    with Image.open(machine.folder / "shot.png") as image:
        return image.convert("RGB")


def environment_under_run(machine, *arguments, env=None):
    output = machine.ctl("--virtual", DISPLAYS, "run", *arguments, "--", "env", "-0", env=env).stdout
    return dict(entry.split("=", 1) for entry in output.split("\0")[:-1])


def test_run_becomes_the_app_and_returns_its_status(served):
    app = served.start("dispctl", "run", "--", "sh", "-c", "echo $$ >pid; exit 7")
    assert app.wait(PATIENCE) == 7
    assert int((served.folder / "pid").read_text()) == app.pid


@pytest.mark.parametrize("dashes", [["--"], []])
def test_run_leaves_the_apps_arguments_alone(served, dashes):
    words = ["list", "--mode", "x", "--help", "--", "", "[a,b]", "--json"]
    assert served.ctl("run", *dashes, "printf", "%s|", *words).stdout.split("|")[:-1] == words


def test_run_turns_flags_into_the_environment(machine):
    env = environment_under_run(machine, "--display", SECOND, "--mode", "160x120", "--present-mode", "mailbox",
                                "--rotate=90", "--pace", "low-latency", "--buffer-path", "copy", "--vrr",
                                "--overlays", "--workarounds", env={"DISPD_ROTATE": "180"})
    assert {name[6:]: value for name, value in env.items() if name.startswith("DISPD_")} == {
        "ENABLE": "1", "DISPLAY": SECOND, "MODE": "160x120", "PRESENT_MODE": "mailbox", "ROTATE": "90",
        "PACE": "low-latency", "BUFFER_PATH": "copy", "VRR": "1", "OVERLAYS": "1", "WORKAROUNDS": "1",
        "VIRTUAL": DISPLAYS, "SOCKET": str(machine.socket), "CONFIG": str(machine.config)}
    assert (env["SDL_VIDEODRIVER"], env["SDL_KMSDRM_REQUIRE_DRM_MASTER"]) == ("kmsdrm", "0")


def test_run_can_adopt_headless_surfaces_and_leads_sdl_to_them(machine):
    env = environment_under_run(machine, "--adopt-headless")
    assert (env["DISPD_ADOPT_HEADLESS"], env["SDL_VIDEODRIVER"]) == ("1", "offscreen")


def test_run_keeps_the_users_own_variables(machine):
    env = environment_under_run(machine, env={"SDL_VIDEODRIVER": "dummy", "XDG_DATA_DIRS": "/opt/share"})
    assert env["SDL_VIDEODRIVER"] == "dummy" and env["XDG_DATA_DIRS"].endswith("/share:/opt/share")


@pytest.mark.parametrize("flags, listed", [(["--display", "DP-7"], SECOND), (["--mode", "99x99"], "320x240@60")])
def test_run_does_not_start_the_app_on_a_display_or_mode_that_does_not_exist(served, flags, listed):
    done = served.ctl("run", *flags, "--", "echo", "started", status=1)
    assert listed in done.stderr and not done.stdout


def test_run_names_a_missing_app(served):
    assert "cannot run no-such-app" in served.ctl("run", "no-such-app", status=1).stderr


@pytest.mark.parametrize("call", ["screenshot shot.png", "power off", "set DP-1 vrr=on", "top", "trace", "metrics"])
def test_action_says_that_it_needs_a_running_service(machine, call):
    assert str(machine.socket) in machine.ctl(*call.split(), status=1).stderr
    assert not (machine.folder / "shot.png").exists()


def test_pattern_is_upright_and_moves(served):
    served.start_pattern()
    first = screenshot(served)
    assert first.size == (320, 240)
    assert [first.getpixel(at) for at in [(20, 10), (60, 10), (100, 10), (0, 100)]] == [RED, GREEN, BLUE, WHITE]
    wait_until(lambda: screenshot(served) != first)


def test_pattern_takes_display_rotation_and_count(served):
    assert "Presented 5 frames" in served.ctl("test", SECOND, "--rotate", 90, "--count", 5).stdout
    wait_until(lambda: served.status(SECOND)["frames"]["shown"] == 5)
    picture = screenshot(served, SECOND)
    assert picture.size == (160, 120) and picture.getpixel((155, 5)) == RED


def test_dispctl_watches_the_service_inside_an_app(machine):
    app = machine.start_pattern("--virtual", DISPLAYS, "--present-mode", "mailbox")
    status = machine.json("status")
    assert (status["service"]["pid"], status["service"]["in_app"]) == (app.pid, True)
    assert status["displays"][0]["swapchains"][0]["present_mode"] == "mailbox"
    assert screenshot(machine).getpixel((20, 10)) == RED


def test_vulkan_app_can_be_made_to_present_in_fifo_latest_ready(served):
    served.start("dispctl", "run", "--present-mode", "fifo-latest-ready", "--", "dispd-demo")
    shown = wait_until(lambda: [chain for chain in served.status()["swapchains"] if chain["frames"]["shown"] > 2])
    assert shown[0]["present_mode"] == "fifo-latest-ready"


def test_power_off_and_on_keeps_the_app(served):
    app = served.start_pattern()
    served.ctl("power", "off")
    wait_until(lambda: served.status()["state"] == "off")
    shown = served.status()["frames"]["shown"]
    assert "dispctl power on" in served.ctl("doctor", status=1).stdout
    served.ctl("power", "on", FIRST)
    wait_until(lambda: served.status()["frames"]["shown"] > shown + 2)
    assert app.poll() is None


def test_set_turns_a_running_app(served):
    served.start_pattern()
    served.ctl("set", FIRST, "Rotate=180")
    wait_until(lambda: screenshot(served).getpixel((300, 230)) == RED)


def test_set_changes_nothing_unless_all_is_right(served):
    assert "320x240@60" in served.ctl("set", FIRST, "rotate=90", "mode=99x99", status=1).stderr
    assert served.json("list")["displays"][0]["rotate"] == "0"


def test_top_shows_rate_app_and_path(served):
    served.start_pattern()
    heading, row = served.ctl("top", FIRST, "--count", 1).stdout.splitlines()[2:]
    cells = dict(zip(heading.replace("PRESENT MODE", "PRESENT").split(), row.split()))
    assert (cells["APP"], cells["PRESENT"], cells["PATH"]) == ("dispctl", "fifo", "host-memory")
    assert 0 < float(cells["SHOWN/s"]) < 120


def test_trace_has_each_frames_times_in_order(served):
    served.start_pattern()
    served.ctl("trace", "trace.json", "--count", 6)
    events = json.loads((served.folder / "trace.json").read_text())["traceEvents"]
    frames = [event["args"] for event in events if event["name"] == "shown"]
    assert [frame["frame"] - frames[0]["frame"] for frame in frames] == list(range(6))
    assert all(frame["present_ns"] <= frame["ready_ns"] <= frame["commit_ns"] <= frame["end_ns"] for frame in frames)
    begun, ended = ({event["id"] for event in events if event["ph"] == phase} for phase in "be")
    assert begun == ended and len(begun) == 18


@pytest.mark.parametrize("ending", ["interrupt", "app exits"])
def test_trace_is_whole_however_it_ends(machine, ending):
    app = machine.start_pattern("--virtual", DISPLAYS)
    path = machine.folder / "trace.json"
    tracer = machine.start("dispctl", "trace", path)
    wait_until(lambda: path.exists() and "shown" in path.read_text())
    (tracer if ending == "interrupt" else app).send_signal(signal.SIGINT)
    assert tracer.wait(PATIENCE) == 0
    assert json.loads(path.read_text())["traceEvents"][0]["args"] == {"name": FIRST}


def test_metrics_pass_promtool_whatever_the_app_is_called(served, promtool):
    served.start_pattern(name=HOSTILE_NAME)
    metrics = served.ctl("metrics").stdout
    served.run(promtool, "check", "metrics", input=metrics)
    samples = dict(line.rsplit(" ", 1) for line in metrics.splitlines() if not line.startswith("#"))
    assert int(samples[f'dispd_frames_shown_total{{display="{FIRST}"}}']) > 2
    assert samples[f'dispd_display_state{{display="{FIRST}",state="on"}}'] == "1"
    assert r'app="a\"b\\c\\x0a\\x1b[2J"' in metrics


def test_app_name_is_escaped_in_tables_and_json(served):
    served.start_pattern(name=HOSTILE_NAME)
    assert 'a"b\\c\\x0a\\x1b[2J' in served.ctl("status").stdout
    assert served.status()["swapchains"][0]["app"] == HOSTILE_NAME


def test_doctor_walks_every_step(served):
    steps = [line.split()[:2] for line in served.ctl("doctor").stdout.splitlines()[:7]]
    assert steps == [["ok", step] for step in "config service card master monitor driver layer".split()]


@pytest.mark.parametrize("variable, step", [("VK_DRIVER_FILES", "driver"), ("DISPD_DISABLE", "layer")])
def test_doctor_stops_at_the_first_fault_and_says_how_to_mend_it(served, variable, step):
    last = served.ctl("doctor", status=1, env={variable: "1"}).stdout.splitlines()[-1]
    assert last.split()[:2] == ["FAILED", step] and variable in last and "Unset it" in last


def test_doctor_says_that_all_is_well_only_while_no_monitor_is_dark(served):
    assert "All is well" in served.ctl("doctor").stdout
    served.ctl("power", "off", SECOND)
    output = served.ctl("doctor").stdout
    assert f"warning monitor  {SECOND} is powered off" in output and "All is well" not in output


@pytest.mark.parametrize("text, said", [
    ("[HDMI-1]\nrotate = 90", "[HDMI-1] has no effect"), ("[Virtual-1]\nmode = 1080p", "320x240@60"),
    ("[*]\nsplash = missing.png", "missing.png")])
def test_doctor_finds_a_setting_that_has_no_effect(machine, text, said):
    machine.config.write_text(text)
    machine.start_daemon()
    output = machine.ctl("doctor").stdout
    warning, = (line for line in output.splitlines() if line.startswith("warning config"))
    assert said in warning and "All is well" not in output


def test_other_tools_spellings_hold_in_the_file_in_flags_and_in_variables(machine):
    machine.config.write_text("[card0-Virtual-2]\nrotate = inverted\n")
    machine.start_daemon()
    assert machine.json("status", "Virtual2")["displays"][0]["name"] == SECOND
    assert [display["rotate"] for display in machine.json("list")["displays"]] == ["0", "180"]
    env = {"DISPD_DISPLAY": "Virtual display (Virtual-2)", "DISPD_MODE": "160x120M@60"}
    machine.ctl("test", "--rotate", "right", "--count", 1, env=env)
    wait_until(lambda: machine.status(SECOND)["frames"]["shown"])
    assert screenshot(machine, SECOND).getpixel((155, 5)) == RED
    assert "at 320x240@60" in machine.ctl("test", "auto", "--mode", "auto", "--count", 1, env=env).stdout


def test_monitors_of_one_name_are_all_meant_or_the_choice_is_told(served):
    served.ctl("set", "Virtual display", "rotate=left")
    assert [display["rotate"] for display in served.json("list")["displays"]] == ["270", "270"]
    assert f"the one on {FIRST}" in served.ctl("run", "--display", "virtual display", "true").stderr
    served.ctl("power", "off", "Virtual display")
    wait_until(lambda: served.status(FIRST)["state"] == served.status(SECOND)["state"] == "off")
