"""What VK_EXT_acquire_drm_display makes of each kind of descriptor."""

from pathlib import Path

import pytest

from harness import boot

SUCCESS, INITIALIZATION_FAILED, UNKNOWN = 0, -3, -13


@pytest.fixture(scope="module")
def calls():
    case = boot(Path(__file__).with_suffix(".sh"), ["virtio"]).case("descriptors")
    return {line["call"]: line for line in case.json_lines("results.json")}


@pytest.mark.parametrize("name, result", [("leased", SUCCESS), ("without master", SUCCESS),
                                          ("outside the lease", UNKNOWN), ("missing", UNKNOWN)])
def test_a_display_is_found_only_for_a_connector_that_the_descriptor_owns(calls, name, result):
    call = calls[f"get {name}"]
    assert (call["result"], call["display"]) == (result, result == SUCCESS)


@pytest.mark.parametrize("name, result", [("no card", UNKNOWN), ("outside the lease", INITIALIZATION_FAILED),
                                          ("without master", INITIALIZATION_FAILED), ("as master", SUCCESS),
                                          ("without master again", INITIALIZATION_FAILED)])
def test_only_a_master_of_the_connector_acquires_its_display(calls, name, result):
    assert calls[f"acquire {name}"]["result"] == result
