"""Permissions, a card that another program holds, and no card at all."""

import numpy as np
import pytest

from drm.booting import boot
from drm.evidence import assert_every_frame_shown, frame_in, mark

ACTIONS = ["screenshot", "power", "set"]


@pytest.fixture(scope="module")
def guest():
    return boot(__file__, ["vkms"])


def refusal(case, name):
    assert case.number(f"{name}.status") == 1
    return case.text(f"{name}.log")


@pytest.mark.parametrize("user", ["alice", "root", "bob-later"])
def test_root_and_the_displays_owner_may_control_it(guest, user):
    case = guest.case("two-users")
    assert [case.number(f"{user}-{action}.status") for action in ACTIONS] == [0, 0, 0]
    assert frame_in(case.picture(f"{user}.png"))


@pytest.mark.parametrize("user", ["bob", "alice-later"])
def test_other_user_may_only_look_at_the_status(guest, user):
    case = guest.case("two-users")
    for action in ACTIONS:
        assert "Do it as root, or as the user whose app" in refusal(case, f"{user}-{action}")
    assert not (case.folder / f"{user}.png").exists()
    assert case.number(f"{user}-status.status") == 0


def test_other_user_cannot_take_a_display_that_is_in_use(guest):
    assert "in use by cpu-app" in refusal(guest.case("two-users"), "bob-app")


def test_user_outside_the_video_group_cannot_connect(guest):
    for action in [*ACTIONS, "status"]:
        assert "video group" in refusal(guest.case("two-users"), f"stranger-{action}")


def test_too_many_clients_are_refused_but_root_gets_in(guest):
    case = guest.case("crowd")
    assert "256 clients, which is the limit" in refusal(case, "alice")
    assert case.number("root.status") == 0


@pytest.mark.parametrize("user", ["alice", "stranger"])
def test_dispctl_finds_a_users_virtual_display_beside_the_daemon(guest, user):
    picture = guest.case("virtual").picture(f"{user}.png")
    assert picture.shape == (240, 320, 3) and frame_in(picture)


def test_app_that_is_master_presents_through_its_own_descriptor(guest):
    assert [sample.frame for sample in guest.case("own-master").witness().arrivals][-29:] == list(range(2, 31))


@pytest.mark.parametrize("program", ["list", "library", "vulkan"])
@pytest.mark.parametrize("name, cause, remedy", [
    ("no-permission", "no permission to open /dev/dri/card0", "video group"),
    ("no-card", "no graphics card found", "--virtual"),
    ("no-connector", "no card in /dev/dri has a connector", "display controller")])
def test_missing_card_and_missing_permission_each_have_one_message(guest, name, cause, remedy, program):
    (line,) = (line for line in refusal(guest.case(name), program).splitlines() if cause in line)
    assert remedy in line


@pytest.mark.parametrize("attempt", ["daemon-app", "vulkan", "no-debugfs"])
def test_held_card_is_refused_with_the_name_of_its_holder(guest, attempt):
    case = guest.case("held")
    message = f"cannot drive Virtual-1: /dev/dri/card0 is held by flip-loop (pid {case.number('holder.pid')}). Stop it"
    assert refusal(case, attempt).count(message) == 1


def test_user_who_cannot_see_the_holder_is_told_how_to(guest):
    assert "sudo dispctl doctor" in refusal(guest.case("held"), "other-user")


@pytest.mark.parametrize("service", ["daemon", "alone"])
def test_queries_work_while_another_program_is_master_and_cost_it_no_frame(guest, service):
    case = guest.case("held")
    running = {"width": 1024, "height": 768, "refresh_mhz": 60004}
    found = {query: case.json(f"{service}-{query}.json")["displays"][0]
             for query in ("list", "modes", "caps", "planes", "status")}
    assert found["list"]["driver"] == "vkms" and found["status"]["mode"] == running
    assert len(found["modes"]["modes"]) > 20 and len(found["planes"]["planes"]) == 9
    assert found["caps"]["tearing"] == "copy"

    vblanks = case.json_lines(f"{service}-vblank.json")
    assert list(np.diff([line["counter"] for line in vblanks])) == [1] * 9
    assert {line["time_ns"] for line in vblanks} <= {sample.time for sample in case.witness().vblanks}
    assert_every_frame_shown(case.witness().during(mark(case, "start"), mark(case, "end")))


def test_the_socket_does_not_appear_long_before_it_listens(guest):
    assert "socket" not in guest.case("slow-lookup").text("files").split()
