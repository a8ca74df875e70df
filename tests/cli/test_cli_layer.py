"""How `dispctl run` and the Vulkan loader find the layer."""

import json
import struct

from cli_support import BIN

MANIFESTS = BIN.parent / "share/vulkan/implicit_layer.d"


def test_each_manifest_names_its_word_size():
    sizes = [json.loads(path.read_text())["layer"]["library_arch"] for path in MANIFESTS.iterdir()]
    assert sizes == [str(struct.calcsize("P") * 8)] * 2


def test_run_warns_of_a_32_bit_program_unless_there_is_a_layer_for_it(served):
    # Only the header is read. The file is not executable, so it never starts.
    (served.folder / "game").write_bytes(b"\x7fELF\x01".ljust(64, b"\0"))
    assert "Install a 32-bit build" in served.ctl("run", "./game", status=1).stderr
    assert served.ctl("run", "true").stderr == ""

    manifest = served.folder / "vulkan/implicit_layer.d/VkLayer_dispd_32.json"
    manifest.parent.mkdir(parents=True)
    manifest.touch()
    assert "32-bit" not in served.ctl("run", "./game", status=1, env={"XDG_DATA_DIRS": str(served.folder)}).stderr
