import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from cli_support import Machine


@pytest.fixture
def machine():
    # pytest's own folders can have names too long for a socket.
    with tempfile.TemporaryDirectory(prefix="dispd-") as folder:
        machine = Machine(Path(folder))
        yield machine
        machine.close()


@pytest.fixture
def served(machine):
    """The same with a daemon running."""
    machine.start_daemon()
    return machine


@pytest.fixture(scope="session")
def promtool():
    """Unpacked, not installed: Debian 12 has it in the package that starts a Prometheus server."""
    folder = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "dispd-promtool"
    if not shutil.which("promtool") and not (folder / "promtool").exists():
        with tempfile.TemporaryDirectory() as scratch:
            subprocess.run("(apt-get download promtool || apt-get download prometheus) && dpkg-deb -x *.deb .",
                           shell=True, cwd=scratch, check=True)
            folder.mkdir(parents=True, exist_ok=True)
            shutil.move(Path(scratch, "usr/bin/promtool"), folder)
    return shutil.which("promtool") or folder / "promtool"
