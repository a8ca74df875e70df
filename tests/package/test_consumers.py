"""The three ways in which another project gets libdispd. Each builds the clock, which must then draw."""

import json
import os
import shlex
import shutil
import subprocess
import time

import pytest

from harness import SOURCE, Case
from trees import run

FETCHING_PROJECT = """
cmake_minimum_required(VERSION 3.25)
project(app LANGUAGES CXX)
include(FetchContent)
FetchContent_Declare(dispd GIT_REPOSITORY {url} GIT_TAG main)
FetchContent_MakeAvailable(dispd)
add_executable(clock clock.cpp)
target_link_libraries(clock PRIVATE dispd::dispd)
"""


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(SOURCE / "examples", tmp_path / "project")


def assert_draws_a_clock(program, prefix, **variables):
    folder = program.parent
    env = {**os.environ, "DISPD_SOCKET": str(prefix.parent / "socket")}

    def has_shown_a_frame():
        status = subprocess.run([prefix / "bin/dispctl", "status", "--json"], env=env, capture_output=True)
        displays = json.loads(status.stdout)["displays"] if status.returncode == 0 else []
        return displays and displays[0]["frames"]["shown"] > 0

    env["DISPD_VIRTUAL"] = "320x240@60"
    with subprocess.Popen([program], env={**env, **variables}) as app:
        try:
            deadline = time.monotonic() + 120
            while not has_shown_a_frame():
                assert app.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            run(prefix / "bin/dispctl", "screenshot", folder / "clock.png", env=env)
        finally:
            app.kill()
    picture = Case(folder).picture("clock.png")
    assert (picture[0, 0] == (16, 20, 40)).all()
    assert (picture[120 - 103, 160] == (0x88, 0x90, 0xB0)).all(), "there is no mark at twelve o'clock"


def test_find_package(project, prefix):
    run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=project)
    run("ninja", "-C", "build", "-j1", cwd=project)
    assert_draws_a_clock(project / "build/example_clock", prefix)


def test_pkg_config(project, prefix):
    env = {**os.environ, "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "dispd >= 0.1", env=env))
    run("c++", "-std=c++20", "clock.cpp", "-o", "clock", *flags, cwd=project)
    assert_draws_a_clock(project / "clock", prefix, LD_LIBRARY_PATH=str(prefix / "lib"))


def test_fetch_content(project, prefix, origin):
    (project / "CMakeLists.txt").write_text(FETCHING_PROJECT.format(url=origin))
    run("cmake", "-G", "Ninja", "-B", "build", "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
        cwd=project)
    run("ninja", "-C", "build", "-j1", "clock", cwd=project)
    assert_draws_a_clock(project / "build/clock", prefix)
    # The settings of the project that fetches are its own.
    assert "CMAKE_BUILD_TYPE:STRING=\n" in (project / "build/CMakeCache.txt").read_text()
    assert not (project / "build/CPackConfig.cmake").exists()
