"""tidy.py BUILD FILE: clang-tidy on one translation unit, unless it has passed with the very same input before."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "dispd-tidy"
# A unity file includes the real sources, so they count as headers, and including them is no fault.
TIDY = ["clang-tidy-19", "--quiet", f"--config-file={SOURCE}/.clang-tidy", "--checks=-bugprone-suspicious-include",
        f"--header-filter=^{SOURCE}/(include|src|drm|tools|tests|examples)/"]
# For a source that only a special build compiles.
PLAIN_FLAGS = ["-std=c++20", *(f"-I{SOURCE / folder}" for folder in ("include", "src", "tools/demo", "tests", "."))]


def compiled(build):
    """The flags of each translation unit of the build."""
    units = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        units[Path(entry["file"])] = [*words[1:words.index("-o")], "-Wno-unknown-warning-option", "-w"]
    return units


def units(build, sources):
    """Translation units that between them hold all these sources, each with its size in bytes of own code."""
    sizes = {}
    left = {SOURCE / source for source in sources}
    for unit in compiled(build):
        parts = [unit] if unit in left else [*map(Path, re.findall(r'#include "(.*\.cpp)"', unit.read_text()))]
        if left.intersection(parts):
            sizes[unit] = sum(part.stat().st_size for part in parts)
            left.difference_update(parts)
    return sizes | {source: source.stat().st_size for source in left}


def fingerprint(unit, flags):
    rule = subprocess.run(["clang++-19", *flags, "-M", unit], check=True, stdout=subprocess.PIPE, text=True).stdout
    digest = hashlib.sha256(repr((TIDY, flags)).encode())
    digest.update(subprocess.run([TIDY[0], "--version"], check=True, stdout=subprocess.PIPE).stdout)
    for name in [SOURCE / ".clang-tidy", *shlex.split(rule.replace("\\\n", " "))[1:]]:
        digest.update(Path(name).read_bytes())
    return digest.hexdigest()


def main(build, unit):
    flags = compiled(build).get(unit, PLAIN_FLAGS)
    stamp = CACHE / fingerprint(unit, flags)
    if not stamp.exists():
        if subprocess.run([*TIDY, unit, "--", *flags]).returncode:
            return 1
        CACHE.mkdir(parents=True, exist_ok=True)
        stamp.touch()
    return 0


if __name__ == "__main__":
    sys.exit(main(*(Path(argument).resolve() for argument in sys.argv[1:])))
