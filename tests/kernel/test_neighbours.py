"""A takeover, a modeset, a front-buffer copy and a probe on one display cost another no frame."""

from pathlib import Path

import pytest

from harness import boot
from neighbours import CASES, frames_lost


@pytest.fixture(scope="module")
def guest():
    return boot(Path(__file__).with_suffix(".sh"), ["mimic"], env={"MODE": "64x1080@144"})


@pytest.mark.parametrize("name", CASES)
def test_a_steady_app_has_a_new_frame_at_every_vblank(guest, name):
    assert frames_lost(guest.case(name)) == dict.fromkeys(["takeover", "modeset", "tearing", "probe", "status"], 0)


def test_takeovers_at_any_phase_cost_it_no_frame(guest):
    case = guest.case("often")
    assert case.text("app.out").count("\n2 ") == 60
    assert frames_lost(case) == {"takeovers": 0}


def test_flips_have_real_time_priority_though_the_claim_came_first(guest):
    assert "SCHED_RR" in guest.case("in-app").text("policy")
