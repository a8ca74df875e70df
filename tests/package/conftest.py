import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, HERE, Case, tail
from trees import publish, run


@pytest.fixture(scope="session")
def origin(tmp_path_factory):
    """The URL of a repository with the sources."""
    return publish(tmp_path_factory.mktemp("origin"))


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """An installation that has since been moved."""
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def run_apps(tmp_path_factory):
    """Runs installed.sh in a Debian tree that sees neither the checkout nor any build, and returns its results."""

    def boot(name, root, prefix=None):
        out = BUILD / "test-output" / f"package-{name}"
        shutil.rmtree(out, ignore_errors=True)
        folder = tmp_path_factory.mktemp("guest")
        shutil.copy(Path(__file__).with_name("installed.sh"), folder)
        results = folder / "results"
        path = f"{prefix}/bin:{os.defpath}" if prefix else os.defpath
        with open(folder / "boot.log", "w") as log:
            status = subprocess.run([HERE / "kms-vm", "--steady", "--gpu", "virtio", "--root", root, "--out", results,
                                     *(["--bind", prefix] if prefix else []), "--",
                                     "env", f"PATH={path}", "bash", "installed.sh", HERE],
                                    cwd=folder, stdout=log, stderr=log).returncode
        shutil.copytree(results, out)
        assert status == 0, tail(folder / "boot.log")
        return Case(out)

    return boot
