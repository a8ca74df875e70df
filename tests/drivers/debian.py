"""The Debian 13 tree with what this tier needs, and single files of packages that are not worth installing."""

import fcntl
import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import debian13_root

PACKAGES = ["mesa-drm-shim", "mangohud", "libsdl3-0", "qemu-user",
            "mesa-drm-shim:arm64", "mesa-vulkan-drivers:arm64", "vulkan-validationlayers:arm64", "libudev1:arm64"]
UNPACKED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "dispd-unpacked"


@functools.cache
def tree():
    return Path(debian13_root(PACKAGES))


def download(package, suite, folder):
    """With lists of its own, so that no tree learns of another suite."""
    mirror = next(word for word in (tree() / "etc/apt/sources.list").read_text().split() if "://" in word)
    keys = tree() / "usr/share/keyrings/debian-archive-keyring.gpg"
    (folder / "sources.list").write_text(f"deb [arch=amd64 signed-by={keys}] {mirror} {suite} main\n")
    (folder / "lists/partial").mkdir(parents=True)
    options = {"Dir::Etc::SourceList": folder / "sources.list", "Dir::Etc::SourceParts": os.devnull,
               "Dir::Cache": folder, "Dir::State::Lists": folder / "lists", "Dir::State::status": os.devnull,
               "Acquire::Languages": "none", "Acquire::Retries": 3, "APT::Sandbox::User": "root"}
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "download", package], cwd=folder, check=True)
    return next(folder.glob("*.deb"))


def unpacked(package, suite, *patterns):
    """A folder with the package's files whose names match."""
    folder = UNPACKED / package
    UNPACKED.mkdir(parents=True, exist_ok=True)
    with open(UNPACKED / f"{package}.lock", "w") as lock, tempfile.TemporaryDirectory(dir=UNPACKED) as name:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            scratch = Path(name)
            (scratch / "files").mkdir()
            subprocess.run(["bash", "-o", "pipefail", "-c", 'dpkg-deb --fsys-tarfile "$0" | tar -x "$@"',
                            download(package, suite, scratch), "--transform=s,.*/,,", "--wildcards", "--no-anchored",
                            *patterns], cwd=scratch / "files", check=True)
            shutil.move(scratch / "files", folder)
    return folder


def swiftshader():
    """Its manifest."""
    return unpacked("chromium-common", "trixie", "*vk_swiftshader*") / "vk_swiftshader_icd.json"


def glfw():
    """Debian 14's library. The null platform has had Vulkan surfaces since GLFW 3.5, and Debian 13 has 3.4."""
    return unpacked("libglfw3", "forky", "libglfw.so.3*") / "libglfw.so.3"
