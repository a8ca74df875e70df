"""The C API, judged by what the VM's own driver has scanned out."""

from itertools import groupby

import numpy as np
import pytest

from drm.booting import boot

each_gpu = pytest.mark.parametrize("gpu", ["intel", "amd", "nvidia", "raspberry", "rockchip"])
RED, BLUE = (255, 0, 0), (0, 0, 255)


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["mimic"])


def said(case, kind):
    lines = (line.split(" ", 2) for line in case.text("tour.out").splitlines())
    return {name: rest for first, name, rest in lines if first == kind}


def shown(case, step):
    return min(case.scanout().vblanks, key=lambda sample: abs(sample.time - int(said(case, "shown")[step])))


def rgb(sample):
    return tuple(sample.colour.to_bytes(3, "big"))


@each_gpu
def test_nv12_has_its_colours_and_is_converted_only_where_the_plane_cannot(guest, gpu):
    case = guest.case(f"planes-{gpu}")
    for encoding in ["bt601", "full", "bt709"]:
        sample = shown(case, encoding)
        assert rgb(sample) == pytest.approx(RED, abs=2)
        converted = gpu == "nvidia" or (gpu == "rockchip" and encoding != "bt709")
        assert sample.format == ("XR24" if converted else "NV12")


@each_gpu
def test_decoders_buffer_is_shown_and_bad_ones_are_refused(guest, gpu):
    case = guest.case(f"planes-{gpu}")
    answers = said(case, "import")
    if gpu == "nvidia":
        assert all("cannot scan out NV12" in answer for answer in answers.values())
        return
    assert "ends at byte" in answers["short"] and answers["good"] == "0 accepted"
    assert "must be a dma-buf" in answers["pipe"] and "must be a dma-buf" in answers["memfd"]
    assert ("130 bytes to a row" in answers["pitch"]) == (gpu != "raspberry")
    assert rgb(shown(case, "imported")) == pytest.approx(BLUE, abs=2)
    assert np.abs(case.picture("imported.png").astype(int) - BLUE).max() <= 2


@each_gpu
def test_overlay_blends_and_the_cursor_lies_on_top_and_leaves_the_screen(guest, gpu):
    case = guest.case(f"planes-{gpu}")
    assert rgb(shown(case, "overlay")) == pytest.approx((127, 0, 128), abs=2)
    cursor = shown(case, "cursor")
    assert rgb(cursor) == (0, 255, 0)
    assert cursor.planes[2]["type"] == ("overlay" if gpu == "rockchip" else "cursor")
    moved = shown(case, "moved")
    assert rgb(moved) == pytest.approx(RED, abs=2)
    assert moved.planes[1]["dst"] == [112, 80, 16, 16]
    assert moved.planes[2]["dst"][:2] == [0, 0] and moved.planes[2]["src"][:2] == [8, 8]
    assert "cursor" not in [event["why"] for event in case.scanout().events("refused")]


def test_panel_is_sent_only_what_changed(guest):
    events = guest.case("damage").scanout().events("damage")
    assert [event["rect"] for event in events] == [[1, 2, 3, 4], [120, 90, 8, 6]]


@each_gpu
@pytest.mark.parametrize("rate", [24, 25])
def test_player_has_an_even_cadence_under_its_overlay(guest, gpu, rate):
    case = guest.case(f"player-{gpu}-{rate}")
    runs = [list(run) for colour, run in groupby(case.scanout().vblanks, lambda sample: sample.colour) if colour]
    assert len(runs) == 60 and case.text("player.log") == ""
    # No frame is as much as a refresh further from its ideal time than any other.
    lateness = [run[0].sequence - index * 60 / rate for index, run in enumerate(runs)]
    assert np.ptp(lateness) < 0.85
    assert all([plane["type"] for plane in run[0].planes] == ["primary", "overlay"] for run in runs[2:])
