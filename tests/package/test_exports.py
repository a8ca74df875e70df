"""What the shared objects offer to a process. A name in exports/ stays until the soname changes."""

import json
import re
from pathlib import Path

import pytest

from harness import BUILD, SOURCE
from trees import run


@pytest.fixture(params=["libdispd", "layer"])
def symbols(request, prefix):
    """Those that it exports, and those that it is listed to."""
    manifest = prefix / "share/vulkan/implicit_layer.d/VkLayer_dispd.json"
    layer = manifest.parent / json.loads(manifest.read_text())["layer"]["library_path"]
    library = layer if request.param == "layer" else prefix / "lib/libdispd.so"
    exported = run("nm", "--dynamic", "--defined-only", "--demangle", "--format=just-symbols", library)
    listed = (Path(__file__).with_name("exports") / f"{request.param}.txt").read_text()
    return set(exported.splitlines()), set(listed.splitlines())


def test_no_exported_symbol_goes(symbols):
    exported, listed = symbols
    assert listed and listed - exported == set()


def test_nothing_but_the_api_is_exported(symbols):
    exported, listed = symbols
    assert exported - listed == set()


def test_the_library_has_a_soname(prefix):
    assert re.search(r"SONAME +libdispd\.so\.0$", run("objdump", "-p", prefix / "lib/libdispd.so"), re.MULTILINE)


def test_no_installed_file_names_the_checkout_or_the_first_prefix(prefix):
    for path in filter(Path.is_file, prefix.rglob("*")):
        for folder in (SOURCE, BUILD, prefix.with_name("first")):
            assert f"{folder}/".encode() not in path.read_bytes(), path
