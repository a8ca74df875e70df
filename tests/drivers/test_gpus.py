"""The layer on the code of real GPU drivers, under validation. No GPU command runs, so there are no pixels to judge."""

import contextlib

import pytest

import gpus
from gpus import GPUS, LINEAR
from loader_log import layer_order
from rig import MODES, OTHER_CARD, VALIDATED, Rig, wait_until


def amd_compressed(name):
    return {modifier for modifier in GPUS[name].modifiers if modifier & gpus.AMD_DCC}


# The modifiers that each may get, and their memory planes: the picture, its compression data, and a copy of that for
# the display (AMD) or the clear colour (Intel).
LAYOUTS = {
    **{name: (amd_compressed(name), 3) for name in ("radv-renoir", "radv-vangogh", "radv-navi21", "radv-navi31")},
    "anv-kabylake": ({gpus.Y_CCS}, 2),
    "anv-tigerlake": ({gpus.GEN12_CCS_CC}, 3),
    "anv-meteorlake": ({gpus.MTL_CCS_CC}, 3),
    "nvk-ampere": (set(gpus.NVIDIA_BLOCKS), 1),
    **{name: ({LINEAR}, 1) for name in ("v3dv", "panvk-g52", "panvk-g610", "turnip-a660")},
}
TWO_FAMILIES = [name for name in GPUS if name.startswith(("radv", "anv"))]
VULKAN_1_1 = [name for name in GPUS if name != "panvk-g52"]


def best_path(name):
    return "dma-buf" if name in LAYOUTS else "copy"


def start(rig, name, **card):
    rig.start_card(GPUS[name], **card)
    rig.start_app(GPUS[name], "tests/gpu-app", env=VALIDATED)
    return rig


@pytest.fixture(scope="module")
def running():
    """Each GPU's app serves all tests, unless one of them ends it."""
    rigs = {}

    def on(name):
        if name not in rigs or rigs[name].app.process.poll() is not None:
            rigs[name] = start(stack.enter_context(Rig()), name)
        return rigs[name]

    with contextlib.ExitStack() as stack:
        yield on


def assert_the_gpu_finishes_the_frame(rig, **options):
    """The frame goes to the service at once, and waits there. A copy by the CPU would need no sync file."""
    with rig.gpu_held_up():
        rig.present(frames=1, **options)
        wait_until(lambda: rig.swapchain()["frames"]["presented"] == 1)
        first = rig.status()["vblank_counter"]
        wait_until(lambda: rig.status()["vblank_counter"] > first + 10)
        assert rig.swapchain()["frames"]["shown"] == 0
    wait_until(lambda: rig.swapchain()["frames"]["shown"] == 1)


@pytest.mark.parametrize("name", LAYOUTS)
def test_no_usual_mode_costs_a_copy(running, name):
    modifiers, planes = LAYOUTS[name]
    for width, height in MODES:
        shown = running(name).show(width=width, height=height)
        assert shown.path == "dma-buf", f"{width}x{height}: {shown.reason}"
        assert shown.modifier in modifiers and shown.planes == planes, f"{width}x{height}: {shown.modifier:#x}"


def test_polaris_copies_since_radv_has_no_modifiers_for_it(running):
    for width, height in MODES:
        shown = running("radv-polaris").show(width=width, height=height)
        assert shown.path == "copy" and "has no modifiers" in shown.reason


@pytest.mark.parametrize("name", GPUS)
@pytest.mark.parametrize("option", [{"usage": "all"}, {"depth": 10}], ids=["every usage", "10 bits"])
def test_what_a_video_player_asks_for_costs_no_copy(running, name, option):
    shown = running(name).show(**option)
    assert shown.path == best_path(name), shown.reason


@pytest.mark.parametrize("name", GPUS)
def test_a_frame_waits_in_the_service_for_its_sync_file(running, name):
    assert_the_gpu_finishes_the_frame(running(name))


@pytest.mark.parametrize("name", GPUS)
def test_the_copy_pass_writes_to_the_scanout_buffer_itself(running, name):
    assert_the_gpu_finishes_the_frame(running(name), turn=1)
    assert running(name).swapchain()["path"] == "copy"


@pytest.mark.parametrize("name", TWO_FAMILIES)
@pytest.mark.parametrize("sharing", ["exclusive", "concurrent"])
def test_a_family_with_no_graphics_presents(running, name, sharing):
    assert running(name).show(queue="compute", sharing=sharing).path == best_path(name)
    assert running(name).show(queue="compute", sharing=sharing, turn=1).path == "copy"


@pytest.mark.parametrize("name", VULKAN_1_1)
def test_an_app_draws_through_images_bound_to_swapchain_memory(running, name):
    assert running(name).show(images="bound").path == best_path(name)


@pytest.mark.parametrize("name", GPUS)
def test_validation_has_watched_the_driver_and_finds_nothing_left(running, name):
    rig = running(name)
    rig.show()
    assert rig.app.end() == (0, "")
    assert layer_order(rig.app.log.read_text()) == ["dispd", "khronos_validation"]


@pytest.mark.parametrize("name, modifier", [
    ("radv-navi21", GPUS["radv-navi21"].modifiers[0]), ("radv-navi21", LINEAR), ("anv-tigerlake", gpus.X_TILED),
    ("anv-tigerlake", LINEAR), ("nvk-ampere", LINEAR)])
def test_a_plane_with_one_uncompressed_layout_gets_that(rig, name, modifier):
    shown = start(rig, name, modifiers=[modifier]).show(width=1366, height=768)
    assert (shown.path, shown.modifier, shown.planes) == ("dma-buf", modifier, 1), shown.reason


@pytest.mark.parametrize("name", ["radv-navi21", "nvk-ampere"])
def test_a_discrete_gpu_copies_once_to_another_card(rig, name):
    shown = start(rig, name, card=OTHER_CARD, modifiers=[LINEAR]).show()
    assert shown.path == "copy" and "another card" in shown.reason
    assert_the_gpu_finishes_the_frame(rig)


def test_an_integrated_gpu_draws_straight_into_another_card(rig):
    assert start(rig, "radv-renoir", card=OTHER_CARD, modifiers=[LINEAR]).show().path == "dma-buf"
