"""The layer's dma-buf code, which has no card to run on in the vulkan tier."""

import re
from pathlib import Path

import pytest

from harness import boot
from loader_log import layer_order

VALIDATED = {"cpu-above": "dma-buf", "cpu-below": "dma-buf", "gpu-below": "dma-buf", "copy-below": "copy"}
PATHS = {**VALIDATED, "no-import": "copy", "no-export": "dma-buf"}


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), debian13=["vulkan-validationlayers"])


def swapchain(case):
    return case.json("status.json")["displays"][0]["swapchains"][0]


def complaints(case):
    """The layer's own lines, above the level of information."""
    return re.findall(r"dispd: (?:warning|error): .*", case.text("app.log"))


@pytest.mark.parametrize("name", PATHS)
def test_every_frame_is_shown_on_the_expected_path(guest, name):
    case = guest.case(name)
    assert case.number("app.status") == 0
    assert swapchain(case)["path"] == PATHS[name]
    # The first frame comes with the modeset, and may be gone at the first vblank that the witness sees.
    assert [sample.frame for sample in case.witness().arrivals][-11:] == list(range(2, 13))


@pytest.mark.parametrize("name", VALIDATED)
def test_validation_is_where_the_case_says_and_is_silent(guest, name):
    assert guest.case(name).text("validation.log") == ""
    libraries = layer_order(guest.case(name).text("app.log"))
    assert libraries == (["khronos_validation", "dispd"] if name.endswith("above") else ["dispd", "khronos_validation"])


def test_a_gpu_exports_sync_files_and_imports_the_copy_target(guest):
    assert complaints(guest.case("gpu-below")) == []
    assert "made a 640x480 GBM buffer" in guest.case("gpu-below").text("daemon.log")
    assert "cannot write to the scan-out buffer" not in guest.case("copy-below").text("app.log")


def test_a_failed_import_is_given_as_the_reason_for_copying(guest):
    assert "cannot use a dma-buf" in swapchain(guest.case("no-import"))["path_reason"]


def test_a_failed_export_is_logged_once_for_each_swapchain(guest):
    assert ["sync file" in line for line in complaints(guest.case("no-export"))] == [True, True]
