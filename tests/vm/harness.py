"""Boots the test VM, runs a scenario in it, and hands pytest what each case left behind.

    @pytest.fixture(scope="module")
    def guest():
        return boot(Path(__file__).with_suffix(".sh"), gpus=["vkms"])

    def test_the_rule(guest):
        assert guest.case("name").json("status.json")...

The results stay in BUILD/test-output. While working on a test, DISPD_CASES=PATTERN runs only the cases that match,
and DISPD_REJUDGE=1 judges the last results again without a boot.
"""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from scanout import Scanout
from witness import Present, Record, Sample, presents

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parents[1]
BUILD = Path(os.environ.get("DISPD_BUILD", SOURCE / "build")).resolve()


def tail(path, lines=25):
    text = path.read_text(errors="replace") if path.exists() else ""
    return "\n".join([f"--- {path}", *text.splitlines()[-lines:]]) if text else ""


@dataclass
class Case:
    """The folder that one case ran in."""

    folder: Path

    def text(self, name: str) -> str:
        return (self.folder / name).read_text(errors="replace")

    def number(self, name: str) -> int:
        return int(self.text(name))

    def json(self, name):
        return json.loads(self.text(name))

    def json_lines(self, name):
        return [json.loads(line) for line in self.text(name).splitlines()]

    def picture(self, name):
        """A PNG or PPM file as an array of [y, x, (red, green, blue)]."""
        with Image.open(self.folder / name) as image:
            return np.asarray(image.convert("RGB")).astype(int)

    def witness(self, name: str = "witness.out") -> Record[Sample]:
        return Record.read(self.folder / name)

    def scanout(self, head: int = 0, card: int | str | None = None) -> Scanout:
        """What the VM's own driver put on one screen."""
        return Scanout.of(self.folder / "scanout.out", head, card)

    def presents(self, name: str = "app.out") -> list[Present]:
        """The frame app's log."""
        return presents(self.folder / name)


@dataclass
class Guest:
    """The results of one boot."""

    folder: Path

    def case(self, name):
        """Fails the test unless the case ran to its end. Its logs are shown with any failure."""
        case = Case(self.folder / name)
        if not (case.folder / "status").exists():
            pytest.fail(f"the case {name} did not run\n{tail(self.folder / 'boot.log')}", pytrace=False)
        print(*filter(None, map(tail, sorted(case.folder.glob("*log")))), sep="\n")
        if status := case.number("status"):
            pytest.fail(f"the case {name} ended with status {status}", pytrace=False)
        return case


def debian13_root(packages=()):
    """The path of the Debian 13 tree, once it has these packages."""
    return subprocess.run([HERE / "debian13-root", *packages], check=True, stdout=subprocess.PIPE,
                          text=True).stdout.strip()


def boot(scenario: Path, gpus: Sequence[str] = ("vkms",), *, steady: bool = True, debian13: Sequence[str] | None = None,
         env: Mapping[str, object] | None = None, name: str | None = None, timeout: int = 900,
         options: Sequence[str] = ()) -> Guest:
    """Runs a bash script in a new guest, with the functions of scenario.sh.

    debian13: a list of further packages, even an empty one, makes it run in the Debian 13 tree.
    env: variables for the script. $GPU is always the first of `gpus`.
    name: of the results' folder, where script and cards do not tell two boots apart.
    timeout: in the host's seconds.
    options: more for kms-vm.
    """
    scenario = Path(scenario).resolve()
    folder = BUILD / "test-output" / (name or "-".join([scenario.parent.name, scenario.stem, *gpus]).replace(",", "-"))
    if os.environ.get("DISPD_REJUDGE") and folder.exists():
        return Guest(folder)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)

    command = [HERE / "kms-vm", "--out", folder, "--timeout", str(timeout), *options]
    command += [word for gpu in gpus for word in ("--gpu", gpu)]
    if steady:
        command.append("--steady")
    if debian13 is not None:
        command += ["--root", debian13_root(debian13), "--bind", BUILD]
    variables = {"BUILD": BUILD, "SOURCE": SOURCE, "GPU": gpus[0], "DISPD_CASES": os.environ.get("DISPD_CASES", "*")}
    command += ["--", "env", *(f"{key}={value}" for key, value in {**variables, **(env or {})}.items())]
    command += ["bash", "-c", 'source "$1"; source "$2"', "scenario", HERE / "scenario.sh", scenario]
    with open(folder / "boot.log", "w") as log:
        subprocess.run(command, cwd=SOURCE, stdout=log, stderr=subprocess.STDOUT)
    return Guest(folder)
