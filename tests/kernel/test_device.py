"""drm/ alone on the real kernel. The tests themselves are in tests/kernel/drm; this boots for them and reports each."""

import functools
import subprocess

import pytest

from drm.booting import boot
from harness import BUILD, Case

# QEMU's two cards cannot be in one guest.
BOOTS = {"*/vkms*:*/virtio*": ("vkms-async", "virtio"), "*/bochs": ("bochs",)}


def names(pattern):
    listing = subprocess.run([BUILD / "tests/kernel_drm", "--gtest_list_tests", f"--gtest_filter={pattern}"],
                             check=True, capture_output=True, text=True).stdout
    for line in listing.splitlines()[1:]:
        if not line.startswith(" "):
            suite = line.strip()
        else:
            yield suite + line.split()[0]


@functools.cache
def guest(pattern):
    return boot(__file__, BOOTS[pattern], env={"FILTER": pattern})


def results(pattern):
    case = Case(guest(pattern).folder / "device")
    print(case.text("log")[-2000:])
    return {f"{suite['name']}.{test['name']}": test
            for suite in case.json("results.json")["testsuites"] for test in suite["testsuite"]}


@pytest.mark.parametrize("pattern, name", [pytest.param(pattern, name, id=name)
                                           for pattern in BOOTS for name in names(pattern)])
def test_device(pattern, name):
    result = results(pattern)[name]
    assert result["result"] == "COMPLETED"
    if "failures" in result:
        pytest.fail("\n".join(failure["failure"] for failure in result["failures"]), pytrace=False)
