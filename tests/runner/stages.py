"""What the tiers wait for: packages, the VM's kernel, the Debian 13 tree, and builds."""

import asyncio
import functools
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from jobs import AT_ONCE, CORES, Runner

SOURCE = Path(__file__).resolve().parents[2]
WORK = SOURCE / "build-tests"
# Compilers run faster on huge pages. Tests do not get them, since some measure memory.
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}

runner = Runner(WORK / "logs")


def once(stage):
    """However many tiers await a stage, it runs once."""
    return functools.cache(lambda *arguments: asyncio.ensure_future(stage(*arguments)))


async def together(*jobs):
    """Lets all finish, even after one has failed."""
    for result in await asyncio.gather(*jobs, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def listed(toolchain):
    return output("tools/deps", f"--list-{toolchain}").split()


@once
async def build_packages():
    """These come first, so that the compiler is at work while the rest is downloaded."""
    await runner.stage("packages to build with", ["tools/deps", *listed("native")], AT_ONCE)


@once
async def packages():
    await build_packages()
    await runner.stage("packages to test with", ["tools/deps", "--tests"], AT_ONCE)


@once
async def vm_kernel():
    await packages()
    await runner.stage("the VM's kernel", ["tests/vm/prepare-kernel"], AT_ONCE)
    await runner.stage("the VM's driver", ["tests/vm/prepare-driver"], AT_ONCE)


@once
async def debian13():
    await runner.stage("the Debian 13 tree", ["tests/vm/debian13-root"], AT_ONCE)


@once
async def debian13_toolchain():
    """Returns the words that run a command in that tree, with the sources and this machine's ccache."""
    await together(build_packages(), debian13())
    await runner.stage("the Debian 13 tree's compilers",
                       ["tests/vm/debian13-root", *listed("native"), *listed("arm64")], AT_ONCE)
    ccache = Path(output("ccache", "--get-config", "cache_dir")).resolve()
    ccache.mkdir(parents=True, exist_ok=True)
    return ["tests/portability/enter", output("tests/vm/debian13-root"), "--bind", SOURCE, "--bind", ccache,
            f"CCACHE_DIR={ccache}"]


@dataclass(frozen=True)
class Build:
    """A folder of build-tests. Warnings are errors in all of them."""

    name: str
    options: tuple[str, ...]
    in_debian13: bool = False

    @property
    def folder(self):
        return WORK / self.name

    async def command(self, *words, env=None):
        inside = await debian13_toolchain() if self.in_debian13 else ["env"]
        return [*inside, *(f"{name}={value}" for name, value in (env or {}).items()), *words]

    def binaries(self, pattern):
        """The programs and libraries whose paths in the folder match. Unlike the folder's files, none is stale."""
        listing = output("ninja", "-C", self.folder, "-t", "targets", "all")
        linked = re.findall(r"^(\S+): CXX_(?:EXECUTABLE|SHARED_LIBRARY|MODULE_LIBRARY)", listing, re.MULTILINE)
        return sorted(path for path in linked if re.match(pattern, path))

    async def compile(self, pattern=None, priority=60, jobs=max(1, CORES // 2)):
        """Those binaries, or else everything."""
        await build_packages()
        # Headers are most of what the compiler reads, so one translation unit for each target is several times faster.
        await runner.stage(f"configure {self.name}", await self.command(
            "cmake", "-G", "Ninja", "-S", SOURCE, "-B", self.folder, "-DDISPD_TESTS=ON", "-DDISPD_WERROR=ON",
            "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", *self.options), priority=150)
        await runner.stage(f"build {self.name}", await self.command(
            "ninja", "-C", self.folder, "--quiet", "-k0", f"-j{jobs}", *(self.binaries(pattern) if pattern else []),
            env=HUGE_PAGES), priority, counts=True)

    async def googletest(self, pattern, env=None, emulator=()):
        """With no such program it fails."""
        async def run(program):
            command = await self.command(*emulator, self.folder / program, "--gtest_brief=1", env=env)
            await runner.suite(f"{self.name} {Path(program).name}", command, "--gtest_output=xml:", priority=20)

        await together(*map(run, self.binaries(pattern) or [pattern]))
