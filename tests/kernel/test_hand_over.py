"""The screen changing hands, as the driver saw it."""

from itertools import groupby

import numpy as np
import pytest

from drm.booting import boot
from drm.evidence import SECOND, mark, present_rate

GAME = 500000


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["mimic"])


def turns(case):
    """Whose picture was on screen, one after the other. It fails at a modeset."""
    screen = case.scanout().during(mark(case, "start"), mark(case, "end"))
    assert not screen.events("modeset")
    authors = ["nobody" if sample.frame is None else "game" if sample.frame > GAME else "launcher"
               for sample in screen.samples]
    return [author for author, _ in groupby(authors)]


@pytest.mark.parametrize("name", ["alone", "vulkan", "amd", "nvidia", "raspberry", "rockchip"])
def test_game_covers_the_launcher_which_runs_on_and_returns(guest, name):
    case = guest.case(name)
    assert turns(case) == ["launcher", "game", "launcher"]
    shown = [sample for sample in case.scanout().arrivals if sample.frame > GAME]
    assert [sample.frame - GAME for sample in shown] == list(range(1, 21))
    assert present_rate(case, shown[2].time, shown[-1].time, "launcher.out") == pytest.approx(60, rel=0.1)
    assert "--take-over" in case.text("plain.log")


def test_another_user_takes_nothing_over(guest):
    assert "in use by frame-app" in guest.case("vulkan").text("stranger.log")


def holdings(case, round):
    """Each kind of thread starts when it is first needed, and has a descriptor to report on."""
    descriptors, threads = (case.text(f"{round}.{kind}").splitlines() for kind in ("descriptors", "threads"))
    print(round, descriptors, threads)
    assert len(set(threads)) == len(threads) and "dispd-copy" not in threads
    return len(descriptors) - len(threads), case.number(f"{round}.framebuffers")


def test_200_hand_overs_with_kills_leave_no_leak_no_hang_and_no_black_frame(guest):
    case = guest.case("many")
    seen = turns(case)
    assert set(seen) == {"launcher", "game"} and seen[-1] == "launcher" and seen.count("game") > 100
    assert holdings(case, 40) == holdings(case, 199)
    assert np.diff([present.presented for present in case.presents("launcher.out")][10:]).max() < SECOND / 10


@pytest.mark.parametrize("home", ["daemon", "alone"])
def test_card_is_lent_and_taken_back_after_a_crash(guest, home):
    case = guest.case(f"lend-{home}")
    assert case.json("status.json")["displays"][0]["lent_to"].startswith("flip-loop (pid")
    screen = case.scanout()
    before = screen.during(mark(case, "start"), mark(case, "killed"))
    # The borrower's own first picture is black.
    assert sum(sample.frame is None for sample in before.samples) <= 2 and not before.events("modeset")
    launchers = {sample.framebuffer for sample in screen.during(0, mark(case, "start")).samples}
    assert len({sample.framebuffer for sample in before.samples} - launchers) == 2
    assert launchers.isdisjoint(sample.framebuffer for sample in before.during(mark(case, "lent")).samples)
    after = screen.during(mark(case, "back"), mark(case, "end"))
    assert len(after.arrivals) > 5 and launchers.issuperset(sample.framebuffer for sample in after.samples)


def test_card_is_not_lent_from_under_another_user(guest):
    case = guest.case("lend-daemon")
    assert "another user's" in case.text("stranger.log") and "another user's" in case.text("root.log")


@pytest.mark.parametrize("kind", ["library", "vulkan"])
def test_app_follows_the_only_monitor(guest, kind):
    case = guest.case(f"follow-{kind}")
    assert case.scanout(1).arrivals[-1].frame < case.scanout(0).arrivals[0].frame
    assert [len(display["swapchains"]) for display in case.json("status.json")["displays"]] == [1, 0]
