"""The instruments that the other tests trust."""

from pathlib import Path

import numpy as np
import pytest

from harness import Case, boot


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["vkms-async", "mimic"])


def test_witness_sees_a_queued_flip_only_at_its_vblank(guest):
    arrivals = guest.case("queued").witness().arrivals
    assert [(sample.kind, sample.frame) for sample in arrivals] == [("vblank", frame) for frame in range(1, 31)]
    assert set(np.diff([sample.sequence for sample in arrivals])) == {1}


def test_witness_sees_a_flip_miss_its_vblank(guest):
    arrivals = guest.case("too-late").witness().arrivals
    assert set(np.diff([sample.sequence for sample in arrivals])) == {2}


def test_witness_sees_an_async_flip_between_vblanks(guest):
    case = guest.case("async")
    presenting = {present.frame: present.presenting for present in case.presents()}
    arrivals = case.witness().arrivals
    assert len(arrivals) >= 29
    assert all(0 < sample.time - presenting[sample.frame] < 2e6 for sample in arrivals)


def test_witness_and_driver_agree_on_every_frame(guest):
    case = guest.case("twice")
    seen, logged = ([(sample.frame, sample.sequence, sample.time) for sample in record.arrivals]
                    for record in (case.witness(), case.scanout()))
    assert len(seen) == 30 and seen == logged


def test_a_case_ends_at_its_first_failure_and_leaves_nothing_running(guest):
    failing = Case(guest.folder / "failing")
    assert failing.number("status") == 1
    assert not (failing.folder / "went-on").exists()
    guest.case("after-failing")


def test_a_case_that_hangs_is_ended(guest):
    assert Case(guest.folder / "endless").number("status") == 124
