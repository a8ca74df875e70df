"""The installed units keep a picture on screen at every vblank, with no modeset."""

import os
import platform
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from drm.booting import boot
from drm.evidence import mark
from harness import BUILD

SPLASH = 0x7FFFF


def plymouth():
    """Unpacked, since to install it would change how this machine boots."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dispd-unpacked"
    folder = cache / f"plymouth-{platform.freedesktop_os_release()['VERSION_CODENAME']}"
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        if not folder.exists():
            subprocess.run(["apt-get", "download", "-qq", "-oAPT::Sandbox::User=root", "-oAcquire::Retries=3",
                            "plymouth", "libplymouth5", "libevdev2", "libxkbcommon0"], cwd=scratch, check=True)
            for package in list(Path(scratch).iterdir()):
                subprocess.run(["dpkg-deb", "-x", package, Path(scratch, "files")], check=True)
            Path(scratch, "files").rename(folder)
    return folder


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    subprocess.run(["cmake", "--install", BUILD, "--prefix", prefix], check=True, stdout=subprocess.DEVNULL)
    return boot(__file__, ["intel,console,backlight"], env={"PREFIX": prefix, "PLYMOUTH": plymouth()},
                options=["--systemd"])


def frames_with_no_blink(case, end=float("inf")):
    screen = case.scanout().during(mark(case, "start"), end)
    assert not screen.events("modeset")
    assert set(np.diff([sample.sequence for sample in screen.samples])) == {1}
    assert all(sample.frame is not None for sample in screen.samples)
    return [sample.frame for sample in screen.arrivals]


def test_boot_splash_stays_until_the_first_frame(guest):
    case = guest.case("boot")
    assert frames_with_no_blink(case)[:3] == [SPLASH, 1, 2]
    assert case.text("active") == "tty1\n"


def test_sandboxed_daemon_sets_the_backlight(guest):
    assert guest.case("boot").number("brightness") == 51


@pytest.mark.parametrize("name", ["restart", "crash"])
def test_picture_stays_until_the_app_draws_on_the_next_daemon(guest, name):
    case = guest.case(name)
    frames = frames_with_no_blink(case)
    assert frames == sorted(frames) and len(frames) > 5
    assert case.number("stored") == 1


def test_last_frame_outlives_two_daemons_and_can_be_released(guest):
    case = guest.case("last-frame")
    assert len(frames_with_no_blink(case, mark(case, "end"))) <= 2
    assert case.json("status.json")["displays"][0]["state"] == "on"
    console = case.scanout().samples[-1]
    assert console.frame is None and console.kind == "vblank" and console.framebuffer != 0
    assert case.number("stored") == 0
