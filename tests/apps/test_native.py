"""`dispctl run --native`, judged by what the emulated monitor shows."""

import numpy as np
import pytest

from card import assert_shows_the_card, save_card
from drm.booting import boot
from drm.evidence import frame_in
from pictures import assert_is_vkcube

PACKAGES = ["kmscube", "mpv", "libsdl2-tests", "qml-qt6", "qml6-module-qtquick", "qt6-qpa-plugins", "libegl1",
            "libgles2", "libgl1-mesa-dri"]


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["virtio"], debian13=PACKAGES, env={"CARD": save_card("native")}, steady=False,
                options=["--cpus", "1"])


def test_launcher_of_the_guide_starts_a_vulkan_game_and_returns_after_kmscube(guest):
    case = guest.case("guide")
    assert_is_vkcube(case.picture("vulkan.png"))
    assert [tuple(case.picture("menu.png")[10, x]) for x in (40, 120, 200)] == [(255, 0, 0), (0, 255, 0), (0, 0, 255)]


@pytest.mark.parametrize("app", ["guide", "sdl"])
def test_a_gl_app_draws_its_cube(guest, app):
    picture = guest.case(app).picture("screen.png")
    cube = (picture != picture[0, 0]).any(axis=2)
    assert 0.05 < cube.mean() < 0.6 and cube[240, 320]
    assert len(np.unique(picture[cube], axis=0)) > 200


@pytest.mark.parametrize("app", ["qt", "mpv"])
def test_an_app_shows_the_card(guest, app):
    assert_shows_the_card(guest.case(app).picture("screen.png"))


@pytest.mark.parametrize("app", ["sdl", "qt", "mpv"])
def test_launcher_returns_when_the_app_is_killed(guest, app):
    assert frame_in(guest.case(app).picture("back.png")) > 5
