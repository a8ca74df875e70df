"""Judges a case of tests/kernel/test_neighbours.sh, for its test and for the benchmark."""

from harness import Case

CASES = [*(f"other-{gpu}" for gpu in ["intel", "amd", "nvidia", "raspberry", "rockchip"]), "same-intel",
         "same-rockchip"]


def frames_lost(case: Case) -> dict[str, int]:
    """For each thing that was done to the other display, the vblanks at which the steady app had no new frame."""
    marks = [(step, int(time)) for step, time in map(str.split, case.text("marks").splitlines())]
    vblanks = case.scanout(card=case.text("steady.card").strip()).vblanks
    assert vblanks[0].time < marks[0][1] and marks[-1][1] - vblanks[-1].time < 50_000_000, "the display went dark"
    repeats = [after.time for before, after in zip(vblanks, vblanks[1:]) if before.frame == after.frame]
    return {step: sum(start <= time < end for time in repeats) for (step, start), (_, end) in zip(marks, marks[1:])}
