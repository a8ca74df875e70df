"""The verdicts of `dispctl test --report`, held against what the VM's own driver says that it scanned out."""

import re
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median

import pytest

from harness import boot

PERSONALITIES = ["intel", "amd", "nvidia", "raspberry", "rockchip"]


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["mimic"])


class Run:
    def __init__(self, guest, name):
        self.case = guest.case(name)
        self.report = self.case.json("report.json")
        self.display, = self.report["displays"]
        self.checks = {check["name"]: check for check in self.display["checks"]}
        self.scanout = self.case.scanout()

    def having(self, verdict):
        return {name for name, check in self.checks.items() if check["verdict"] == verdict}

    def trials(self, *names):
        """Those that ran to their end, each with the samples from its first frame on."""
        for trial in (trial for name in names for trial in self.checks[name]["trials"]):
            if trial["ending"] == "complete":
                # A driver that stamps its interrupt is a little off the true start of scan-out.
                samples = self.scanout.during(trial["start_ns"], trial["end_ns"] + 1e6).samples
                yield trial, [sample for sample in samples if sample.arrived > trial["start_ns"] and sample.planes]


def flips(samples):
    return [next(run) for _, run in groupby(samples, lambda sample: sample.arrived)]


def steps(samples):
    """From each frame to the next, in refreshes."""
    return [later.sequence - earlier.sequence for earlier, later in pairwise(flips(samples))]


def period(samples):
    return median(later.time - earlier.time for earlier, later in pairwise(samples))


@pytest.fixture(scope="module", params=PERSONALITIES)
def run(request, guest):
    return Run(guest, request.param)


@pytest.mark.parametrize("name, limited, not_offered", [
    ("intel", {"rotations"}, set()),
    ("amd", set(), set()),
    ("nvidia", set(), {"rotations", "scaling"}),
    ("raspberry", set(), {"vrr"}),
    ("rockchip", set(), {"immediate", "fifo-relaxed", "tiled-immediate", "vrr", "hdr10"}),
])
def test_verdicts_follow_from_the_traits(guest, name, limited, not_offered):
    run = Run(guest, name)
    assert (run.having("limited"), run.having("not-offered") - {"vulkan"}) == (limited, not_offered)
    assert (run.report["result"], run.case.number("report.status")) == ("passed", 0)
    assert run.report["elapsed_ns"] < 30e9


def test_what_only_a_gpus_buffers_can_do_is_said(guest):
    assert "Only in tiled buffers: 90," in Run(guest, "rockchip").checks["rotations"]["summary"]


def test_modes_that_wait_had_a_new_frame_at_each_vblank(run):
    for trial, samples in run.trials("fifo", "mailbox", "fifo-latest-ready", "paced-fifo", "tiled"):
        assert len(flips(samples)) == 1 + trial["shown"], trial["name"]
        assert set(steps(samples)[-trial["intervals"]:]) == {1} and not any(sample.torn for sample in samples)


def test_modes_that_tear_tore(run):
    for trial, samples in run.trials("immediate", "tiled-immediate", "fifo-relaxed"):
        torn = sum(sample.torn for sample in samples)
        if trial["name"] == "on time":
            assert torn == 0
        else:
            assert torn == pytest.approx(trial["before_vblank"], abs=2) and torn > trial["shown"] * 0.9


def test_rates_and_modes_are_those_of_the_signal(run):
    for trial, samples in run.trials("vblank", "mode-change"):
        assert trial["period_ns"] == pytest.approx(period(samples), rel=0.002)
        assert {(sample.signal["width"], sample.signal["height"]) for sample in samples} == {
            (trial["mode"]["width"], trial["mode"]["height"])}


def test_planes_were_shown_as_asked(run):
    def last(name):
        return [samples[-1] for _, samples in run.trials(name)]

    assert not any(sample.wrong for sample in run.scanout.samples)
    assert len(last("overlays")[-1].planes) == 1 + len(last("overlays"))
    assert len({sample.format for sample in last("formats")}) == len(last("formats")) > 1
    assert len({sample.planes[0]["rotation"] for sample in last("rotations")} - {1}) == len(last("rotations"))
    assert all(sample.planes[0]["src"] != sample.planes[0]["dst"] for sample in last("scaling"))
    assert [sample.modifier for sample in last("tiled")] == [
        int(trial["modifier"], 16) for trial in run.checks["tiled"]["trials"]]
    for trial, samples in run.trials("alpha"):
        top = samples[-1].planes[-1]
        assert top["alpha"] == 0x8000 if trial["name"] == "global alpha" else top["blend"] == trial["name"]


def test_vrr_hdr_and_power_reached_the_monitor(run):
    for trial, samples in run.trials("vrr"):
        assert samples[-1].signal["vrr"] and period(flips(samples)) == pytest.approx(20e6, rel=0.02)
    for trial, samples in run.trials("hdr10"):
        assert (samples[-1].signal["hdr_eotf"] == 2) == (trial["name"] == "HDR10")
    (trial, samples), = run.trials("power")
    assert any(sample.kind == "dark" for sample in run.scanout.during(trial["start_ns"], samples[-1].time).samples)


def test_vulkan_apps_frames_reached_the_monitor(guest):
    run = Run(guest, "nvidia")
    assert "vulkan" in run.having("works")
    start = run.checks["power"]["trials"][0]["end_ns"]
    shown = [sample for sample in flips(run.scanout.samples) if sample.arrived > start and sample.planes]
    assert len(shown) >= run.checks["vulkan"]["app"]["shown"] >= 3


def test_file_names_the_monitor_and_holds_no_serial_number(run):
    edid = (run.case.folder / "edid").read_bytes()
    assert b"MIMICSN" in edid and run.display["monitor"]["name"].startswith("Mimic")
    text = run.case.text("report.json")
    assert "MIMICSN" not in text and edid[8:16].hex() not in text.lower()
    assert not re.search(rf"\b{int.from_bytes(edid[12:16], 'little')}\b", text)


def failed_run(guest, name, check):
    run = Run(guest, name)
    assert check in run.having("failed") and (run.report["result"], run.case.number("report.status")) == ("failed", 1)
    assert re.search(rf"(?m)^FAILED +{check} ", run.case.text("report.log"))
    trial = run.checks[check]["trials"][0]
    return run, run.scanout.during(trial["start_ns"], trial["end_ns"]).samples


def test_async_flips_that_wait_fail(guest):
    run, samples = failed_run(guest, "lying", "immediate")
    assert len(flips(samples)) > 2 and not any(sample.torn for sample in samples)
    assert "fifo" in run.having("works") and "mailbox" in run.checks["immediate"]["remedy"]


def test_wrong_rate_fails(guest):
    run, samples = failed_run(guest, "lying", "vblank")
    assert f"runs at {1e9 / period(samples):.2f} Hz" in run.checks["vblank"]["summary"]


def test_commits_that_take_over_a_refresh_fail(guest):
    _, samples = failed_run(guest, "slow-commits", "fifo")
    assert median(steps(samples)) == 2


def test_doctor_finds_the_app_on_the_empty_port(guest):
    last = guest.case("moved-cable").text("doctor.out").splitlines()[-2]
    assert re.match(r"FAILED +monitor .* draws on HDMI-A-1, which has no monitor.* --display HDMI-A-2", last)


def test_doctor_shows_the_pool_and_how_large_it_should_be(guest):
    assert re.search(r"warning memory .* 50 of 64 MiB free.* cma=256M ", guest.case("small-pool").text("doctor.out"))


def test_what_the_service_has_learnt_is_shown_everywhere(guest):
    case = guest.case("notes")
    status, caps, listed = (case.json(f"{query}.json")["displays"][0] for query in ["status", "caps", "list"])
    note, = status["notes"]
    assert "immediate" in note and all(note in case.text(f"{name}.out") for name in ["status", "metrics", "doctor"])
    assert (caps["uncached"], caps["tearing"], listed["prominence"]) == (True, "none", "monitor")
    last = case.scanout().vblanks[-1]
    assert status["deadline_lead_ns"] == pytest.approx(last.time - last.deadline, abs=50_000)
    assert f"{status['deadline_lead_ns'] / 1e6:.2f} ms before the vblank" in case.text("status.out")
