"""What drivers do to a real card, and so needs the VM."""

from pathlib import Path

import pytest

import debian
from harness import boot
from rig import ARM64, PRODUCT, PRODUCT_ARM64


@pytest.fixture(scope="module")
def guest():
    binds = [word for folder in {ARM64, PRODUCT, PRODUCT_ARM64} for word in ("--bind", folder)]
    return boot(Path(__file__).with_suffix(".sh"), ["vkms"], debian13=debian.PACKAGES, options=binds,
                env={"ARM64": ARM64, "PRODUCT": PRODUCT, "PRODUCT_ARM64": PRODUCT_ARM64})


def test_the_daemon_gets_the_card_that_v3dv_has_become_master_of(guest):
    case = guest.case("raspberry")
    assert (case.number("app.status"), case.text("app.out")) == (0, "done\n")
    assert case.json("status.json")["displays"][0]["frames"]["presented"] == 3
    assert "takes the dma-buf path" in case.text("app.log")


def test_with_no_daemon_an_app_ends_though_gbms_driver_is_zink(guest):
    case = guest.case("zink")
    assert case.text("app.out") == "done\n"
    assert case.text("app.log").count("vkCreateDevice layer callstack") == 2, "Zink has made no device of its own"
    assert case.number("app.status") == 0
