"""FIFO_LATEST_READY and the modes of a shared image, judged by the witness and by QEMU's screendump.

vkms scans out the buffer itself. virtio shows only what a commit has sent it, as a USB or self-refreshing panel does.
"""

from pathlib import Path

import numpy as np
import pytest

from harness import boot
from witness import FRAME_MARK

MS = 1_000_000
PERIOD = 800 * 525 * MS / 25_175  # of the 640x480 mode


@pytest.fixture(scope="module")
def vkms():
    return boot(Path(__file__).with_suffix(".sh"), ["vkms"])


@pytest.fixture(scope="module")
def virtio():
    return boot(Path(__file__).with_suffix(".sh"), ["virtio"])


def test_latest_ready_shows_the_newest_frame_at_every_vblank_and_never_tears(vkms):
    case = vkms.case("latest")
    presents = case.presents()
    steady = [sample for sample in case.witness().arrivals if sample.frame > 10]
    assert {sample.kind for sample in steady} == {"vblank"}
    assert set(np.diff([sample.sequence for sample in steady])) == {1}
    assert steady[-1].frame == 150
    for sample in steady:
        assert sample.frame >= max(each.frame for each in presents if each.presented < sample.time - 3 * MS)


def test_latest_ready_frees_images_only_at_the_vblank(vkms):
    # MAILBOX would run at about six frames a refresh, and FIFO at one. Here three of the four images take turns.
    frames = [sample.frame for sample in vkms.case("latest").witness().arrivals if sample.frame > 10]
    assert np.median(np.diff(frames)) == 3


@pytest.mark.parametrize("name", ["demand", "continuous"])
def test_a_shared_image_is_the_buffer_on_screen(vkms, name):
    case = vkms.case(name)
    arrivals = case.witness().arrivals
    assert [sample.frame for sample in arrivals] == list(range(1, 13))
    for sample, drawn in list(zip(arrivals, case.presents()))[1:]:
        assert drawn.acquired < sample.time < drawn.presenting + 3 * MS


def test_a_copied_image_is_updated_on_demand_by_each_present(vkms):
    assert [sample.frame for sample in vkms.case("demand-copied").witness().arrivals] == [1, 4, 8, 12]


def test_a_copied_image_is_updated_continuously_with_no_present(vkms):
    case = vkms.case("continuous-copied")
    arrivals = case.witness().arrivals
    assert [sample.frame for sample in arrivals] == list(range(1, 13))
    for sample, drawn in list(zip(arrivals, case.presents()))[1:]:
        assert sample.time < drawn.presenting + PERIOD + 4 * MS


@pytest.mark.parametrize("name, presents", [("demand", 4), ("continuous", 1)])
def test_a_monitor_that_must_be_sent_each_picture_gets_the_last_one(virtio, name, presents):
    case = virtio.case(name)
    assert case.number("app.status") == 0
    assert case.json("status.json")["displays"][0]["swapchains"][0]["frames"]["presented"] == presents
    assert (case.picture("last.png") == tuple((FRAME_MARK | 12).to_bytes(3, "big"))).all()
