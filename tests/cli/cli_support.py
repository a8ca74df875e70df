"""Runs dispd and dispctl as a user would, on the virtual display and a socket of the test's own."""

import json
import os
import socket
import subprocess
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("DISPD_BUILD", SOURCE / "build")).resolve() / "bin"
PATIENCE = 60
DISPLAYS = "320x240@60+160x120@59.94"
FIRST, SECOND = "Virtual-1", "Virtual-2"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


class Machine:
    """One folder, one socket, and the processes that a test started there."""

    def __init__(self, folder):
        self.folder = folder
        self.socket = folder / "socket"
        self.config = folder / "dispd.conf"
        self.config.touch()
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(("DISPD_", "SDL_"))}
        self.env.update(DISPD_SOCKET=str(self.socket), DISPD_CONFIG=str(self.config),
                        PATH=f"{BIN}:{os.environ['PATH']}")
        self.processes = []

    def run(self, *command, status=0, env=None, **options):
        done = subprocess.run([str(word) for word in command], env={**self.env, **(env or {})}, cwd=self.folder,
                              timeout=PATIENCE, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                                                   "text": True, **options})
        assert done.returncode == status, done.stderr
        return done

    def ctl(self, *arguments, **options):
        return self.run("dispctl", *arguments, **options)

    def json(self, *arguments):
        return json.loads(self.ctl(*arguments, "--json").stdout)

    def status(self, display=FIRST):
        return self.json("status", display)["displays"][0]

    def start(self, *command, env=None, **options):
        process = subprocess.Popen([str(word) for word in command], env={**self.env, **(env or {})}, cwd=self.folder,
                                   **options)
        self.processes.append(process)
        return process

    def start_daemon(self, *arguments, **options):
        with open(self.folder / "daemon.log", "w") as log:
            daemon = self.start("dispd", "--virtual", DISPLAYS, *arguments, stderr=log, **options)
        wait_until(lambda: "is ready" in self.log() or daemon.poll() is not None)
        assert daemon.poll() is None, self.log()
        return daemon

    def start_pattern(self, *arguments, name="dispctl", display=FIRST):
        """Returns once its frames are on screen."""
        app = self.start(name, "test", *arguments, executable=BIN / "dispctl")
        wait_until(self.listens)
        wait_until(lambda: any(swapchain["frames"]["shown"] > 2 for swapchain in self.status(display)["swapchains"]))
        return app

    def listens(self):
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as probe:
            return probe.connect_ex(str(self.socket)) == 0

    def log(self):
        return (self.folder / "daemon.log").read_text()

    def close(self):
        for process in reversed(self.processes):
            process.kill()
            process.wait()
