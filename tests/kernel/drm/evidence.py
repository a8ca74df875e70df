"""Reads what the steps of steps.sh leave behind."""

import numpy as np

from witness import frame_of

SECOND = 1e9


def marks(case, name):
    return [int(time) for label, time in map(str.split, case.text("marks").splitlines()) if label == name]


def mark(case, name):
    (time,) = marks(case, name)
    return time


def modesets(case):
    """How many there were between each note and the next."""
    return list(np.diff([int(line) for line in case.text("modesets").split()]))


def rate(times):
    assert len(times) >= 5
    return (len(times) - 1) * SECOND / (times[-1] - times[0])


def present_rate(case, start, end, log="app.out"):
    return rate([present.presented for present in case.presents(log) if start <= present.presented <= end])


def picture_is_back(record, time, within=SECOND):
    """Whether a new frame came on screen that soon after `time`."""
    return any(time <= sample.time <= time + within for sample in record.arrivals)


def assert_every_frame_shown(record):
    arrivals = record.arrivals
    assert len(arrivals) >= 10
    assert set(np.diff([sample.frame for sample in arrivals])) == {1}
    assert set(np.diff([sample.sequence for sample in arrivals])) == {1}


def assert_counter_never_goes_back(case):
    counters = [present.counter for present in case.presents()]
    assert counters == sorted(counters) and 0 <= counters[0] < counters[-1]


def frame_in(picture):
    """The number of the frame app's frame in a picture, or None."""
    height, width, _ = picture.shape
    red, green, blue = picture[(height - 1) // 2, width // 2]
    return frame_of(red << 16 | green << 8 | blue)


def assert_console_works(case, name="console"):
    before, after = (case.picture(f"{name}-{moment}.png") for moment in ("before", "after"))
    for picture in before, after:
        assert set(np.unique(picture)) == {0, 0xAA} and (picture == picture[..., :1]).all(), "not grey text on black"
    assert np.count_nonzero(after) > np.count_nonzero(before) + 10_000
