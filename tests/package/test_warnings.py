"""A new compiler brings new warnings, and they must not stop a user's or a packager's build."""

import subprocess

import pytest

from harness import SOURCE
from trees import run


def compile_one(source, folder, *options):
    run("cmake", "-G", "Ninja", "-S", SOURCE, "-B", folder, *options)
    return subprocess.run(["ninja", "-C", folder, f"{SOURCE / source}^"], capture_output=True, text=True)


@pytest.mark.parametrize("options, succeeds", [([], True), (["-DDISPD_WERROR=ON"], False)], ids=["default", "asked"])
def test_a_warning_stops_the_build_only_on_request(tmp_path, options, succeeds):
    header = tmp_path / "new.hpp"
    header.write_text("static int never_used;\n")
    build = compile_one("src/base/thread.cpp", tmp_path, "-DCMAKE_BUILD_TYPE=None",
                        f"-DCMAKE_CXX_FLAGS=-include {header}", *options)
    assert "never_used" in build.stdout
    assert (build.returncode == 0) == succeeds, build.stdout


@pytest.mark.parametrize("build_type", ["Release", "RelWithDebInfo"])
def test_a_sample_of_the_other_build_types_has_no_warning(tmp_path, build_type):
    """At -O3, GCC 12 easily takes the nested aggregates of this file for uninitialised."""
    build = compile_one("src/library/canvas.cpp", tmp_path, f"-DCMAKE_BUILD_TYPE={build_type}", "-DDISPD_WERROR=ON")
    assert build.returncode == 0, build.stdout
