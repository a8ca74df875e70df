"""From `git clone` to a picture, with tools/quickstart as the first command."""

import os
import re
import shutil
from pathlib import Path

import pytest

from demo_table import sound_table
from harness import BUILD, SOURCE, Case, boot, debian13_root
from pictures import assert_is_the_demo, assert_is_vkcube
from trees import run

# Where the tested build lies in the checkout: with the same relative paths, ccache has every object already.
FOLDER = BUILD.relative_to(SOURCE) if BUILD.is_relative_to(SOURCE) else Path("build")


@pytest.fixture(scope="module")
def clone(origin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", origin, folder)
    # For ccache it also needs the very flags of the tested build. CMake reads this file before the project.
    settings = tmp_path_factory.mktemp("settings") / "as-tested.cmake"
    werror = re.search(r"^DISPD_WERROR:BOOL=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1]
    settings.write_text(f'set(DISPD_WERROR {werror} CACHE BOOL "")\n')
    # The rotation must not steer it, and the option keeps the test off this machine's own screen.
    output = run("tools/quickstart", "--virtual", FOLDER, cwd=folder,
                 env={**os.environ, "CMAKE_TOOLCHAIN_FILE": str(settings), "DISPD_ROTATE": "90"})
    (folder / FOLDER / "output.txt").write_text(output)
    return folder


@pytest.fixture(scope="module")
def guest(clone):
    return boot(Path(__file__).with_suffix(".sh"), ["virtio"], steady=False, env={"CLONE": clone, "FOLDER": FOLDER},
                options=["--cpus", "1"])


def assert_ends_with_table_and_screenshot(case):
    sound_table(case.text("output.txt"))
    assert "/quickstart.png\n" in case.text("output.txt")
    assert_is_the_demo(case.picture("quickstart.png"))


def test_quickstart_builds_a_fresh_clone_and_runs_the_demo(clone):
    case = Case(clone / FOLDER)
    assert "Running on a virtual display: --virtual" in case.text("output.txt")
    assert_ends_with_table_and_screenshot(case)
    assert run("git", "status", "--porcelain", cwd=clone) == ""


def test_quickstart_takes_a_free_display(guest):
    case = guest.case("free")
    assert "Running on the real display." in case.text("output.txt")
    assert_ends_with_table_and_screenshot(case)
    assert_is_the_demo(case.picture("screen.png"))


@pytest.mark.parametrize("name, reason", [("held", "held by example_clock"), ("no-card", "card")])
def test_quickstart_says_why_it_takes_a_virtual_display(guest, name, reason):
    case = guest.case(name)
    assert reason in case.text("output.txt").split("Running on a virtual display: ")[1].splitlines()[0]
    assert_ends_with_table_and_screenshot(case)


@pytest.mark.usefixtures("guest")  # which needs the clone that this test deletes
def test_vkcube_and_the_demo_run_from_a_clones_installation_once_it_is_moved(clone, run_apps, tmp_path):
    run("cmake", "--install", clone / FOLDER, "--prefix", tmp_path / "first")
    shutil.rmtree(clone)
    results = run_apps("clone", debian13_root(), (tmp_path / "first").rename(tmp_path / "moved"))
    assert_is_vkcube(results.picture("vkcube.png"))
    assert_is_the_demo(results.picture("demo.png"))
