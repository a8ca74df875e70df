"""Runs a service and an app in the Debian 13 tree, on a socket of their own, and watches them from outside."""

import contextlib
import json
import os
import select
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

import debian
from gpus import GPUS
from harness import BUILD, SOURCE, Case, tail

ARM64 = Path(os.environ.get("DISPD_BUILD_ARM64", SOURCE / "build-tests/arm64")).resolve()
# The build whose layer and dispctl are tested. Another than the tests' own shows that a test fails before a fix.
PRODUCT = Path(os.environ.get("DISPD_PRODUCT", BUILD)).resolve()
PRODUCT_ARM64 = Path(os.environ.get("DISPD_PRODUCT_ARM64", ARM64)).resolve()
# A Raspberry Pi 4. QEMU's default has pointer authentication, which is slow to emulate.
QEMU = ["qemu-aarch64", "-cpu", "cortex-a72"]
PATIENCE = 120

MODES = [(640, 480), (800, 480), (1024, 600), (1280, 720), (1366, 768), (1920, 1080), (1080, 1920), (3840, 2160)]
# Only their numbers matter, so any two character devices can stand for cards.
OWN_CARD, OTHER_CARD = "/dev/zero", "/dev/full"
# Validation then lies below the layer, and so checks what that asks of the driver.
VALIDATED = {"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation", "DISPD_KEEP_LAYER_ORDER": "1",
             "VK_LOADER_DEBUG": "layer", "VK_LAYER_DUPLICATE_MESSAGE_LIMIT": "0"}


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


def shim_environment(gpu):
    """What puts a process on that GPU."""
    own = (ARM64 if gpu.arm else BUILD) / "tests/gpu-shim.so"
    # LD_PRELOAD splits at spaces, so the folder cannot be given there.
    return {"LD_LIBRARY_PATH": own.parent, "LD_PRELOAD": f"{own.name}:lib{gpu.shim}_noop_drm_shim.so", **gpu.env}


def assignments(variables):
    return [f"{name}={value}" for name, value in variables.items()]


class Process:
    """A program in the tree that answers on its standard output, and ends with its standard input."""

    def __init__(self, folder, name, command):
        self.log = folder / f"{name}.log"
        folders = {folder, BUILD, ARM64, debian.UNPACKED, PRODUCT, PRODUCT_ARM64}
        binds = [word for each in sorted(folders) if each.exists() for word in ("--bind", each)]
        with open(self.log, "w") as log:
            self.process = subprocess.Popen([SOURCE / "tests/portability/enter", debian.tree(), *binds, *command],
                                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, bufsize=0)

    def has_spoken(self, patience=0):
        return bool(select.select([self.process.stdout], [], [], patience)[0])

    def line(self):
        if not self.has_spoken(PATIENCE) or not (line := self.process.stdout.readline()):
            pytest.fail(f"the program hangs or has ended\n{tail(self.log)}", pytrace=False)
        return line.decode(errors="replace").rstrip("\n")

    def tell(self, line):
        """Returns what it prints before "done", which is where validation complains."""
        self.process.stdin.write(line.encode() + b"\n")
        return list(iter(self.line, "done"))

    def end(self):
        """Returns its status and its last words."""
        words, _ = self.process.communicate(timeout=PATIENCE)
        return self.process.returncode, words.decode(errors="replace")


@dataclass
class Shown:
    path: str
    reason: str
    modifier: int
    planes: int | None  # of memory


class Rig(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        # pytest's own folders can have names too long for a socket.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="dispd-")))
        self.socket = self.folder / "socket"
        self.fence = self.folder / "fence"
        self.service = self.app = None

    def start(self, name, command):
        process = Process(self.folder, name, command)
        self.callback(lambda: process.process.returncode is None and process.end())
        return process

    def start_card(self, gpu, modifiers=None, card=None):
        """The display beside that GPU. A board's has no GBM of its own, and gives dumb buffers."""
        env = shim_environment(GPUS["radv-polaris"] if gpu.arm else gpu)
        if gpu.arm:
            env["GBM_BACKENDS_PATH"] = self.folder
        self.service = self.start("service", [
            *assignments({**env, "GPU_SHIM_PITCH": gpu.pitch, "DISPD_LOG": "debug", "HOME": self.folder}),
            BUILD / "tests/card-service", "--socket", self.socket,
            "--card", card or (OTHER_CARD if gpu.arm else OWN_CARD),
            "--modes", "+".join(f"{width}x{height}@240" for width, height in MODES),
            "--modifiers", "+".join(f"{each:x}" for each in modifiers or gpu.modifiers)])
        assert self.service.line() == "listening"

    def start_virtual(self, mode):
        """The daemon, on this machine."""
        daemon = subprocess.Popen([BUILD / "bin/dispd", "--virtual", mode, "--socket", self.socket,
                                   "--config", os.devnull], stderr=subprocess.PIPE, text=True)
        self.enter_context(daemon)
        self.callback(daemon.terminate)
        assert any("is ready" in line for line in daemon.stderr)

    def start_app(self, gpu, program, *arguments, flags=(), env=None):
        """Under `dispctl run` with those flags."""
        emulator, build, product = (QEMU, ARM64, PRODUCT_ARM64) if gpu.arm else ([], BUILD, PRODUCT)
        manifest = gpu.icd if gpu.icd.endswith(".json") else f"/usr/share/vulkan/icd.d/{gpu.icd}_icd.json"
        common = {"DISPD_SOCKET": self.socket, "DISPD_LOG": "info", "VK_DRIVER_FILES": manifest, "HOME": self.folder,
                  "NODEVICE_SELECT": 1, "VK_LAYER_MESSAGE_ID_FILTER": ":".join(gpu.excused)}
        shim = {**shim_environment(gpu), "GPU_SHIM_FENCE": self.fence} if gpu.shim else {}
        if gpu.shim and not gpu.arm:
            shim["GPU_SHIM_CARD"] = OWN_CARD
        self.app = self.start("app", [
            *assignments({**common, **(env or {})}), *emulator, product / "bin/dispctl", "run", *flags, "--",
            "env", *assignments(shim), *emulator, build / program, *arguments])

    def ctl(self, *arguments):
        return subprocess.run([BUILD / "bin/dispctl", *arguments], env={"DISPD_SOCKET": str(self.socket)}, check=True,
                              stdout=subprocess.PIPE, timeout=PATIENCE).stdout

    def status(self):
        return json.loads(self.ctl("status", "--json"))["displays"][0]

    def swapchain(self):
        return self.status()["swapchains"][-1]

    def screenshot(self):
        self.ctl("screenshot", self.folder / "screen.png")
        return Case(self.folder).picture("screen.png")

    def present(self, **options):
        """Has gpu-app do so, with no complaint from validation."""
        complaints = self.app.tell(" ".join(f"--{name} {value}" for name, value in options.items()))
        assert not complaints, "\n".join(complaints)

    def show(self, frames=5, **options):
        """The same until every frame has been shown, and each image used again."""
        self.present(frames=frames, **options)
        wait_until(lambda: self.swapchain()["frames"]["shown"] == frames)
        chain, planes = self.swapchain(), None
        while self.service and self.service.has_spoken():
            planes = json.loads(self.service.line())["planes"]
        return Shown(chain["path"], chain["path_reason"], int(chain["modifier"].replace("linear", "0"), 16), planes)

    @contextlib.contextmanager
    def gpu_held_up(self):
        """No sync file that is made meanwhile signals before the end."""
        os.mkfifo(self.fence)
        with open(self.fence, "r+b", buffering=0) as fifo:
            try:
                yield
            finally:
                self.fence.unlink()
                fifo.write(b".")
