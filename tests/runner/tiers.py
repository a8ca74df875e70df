"""What tests/run does: each tier is a coroutine that awaits the stages it needs and then starts its jobs."""

import argparse
import asyncio
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import tidy
from jobs import CORES, StageFailed
from stages import HUGE_PAGES, SOURCE, WORK, Build, debian13, once, packages, runner, together, vm_kernel

PYTHON = "/usr/bin/python3"  # Debian's, which sees Debian's packages

# Patterns for paths in a build folder.
PRODUCT = "bin/|lib/"
UNIT = "tests/unit_"
VULKAN = "tests/vulkan_"
ON_ARM_GPUS = "tests/gpu-"


def sanitized(name, flags):
    # Unoptimised code builds in half the time, and keeps every access. Line tables (-g1) are all that a report needs.
    return Build(name, ("-DCMAKE_CXX_COMPILER=clang++-19", "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_CXX_FLAGS_DEBUG=-g1",
                        f"-DCMAKE_CXX_FLAGS={flags}"))


GCC = Build("gcc", ("-DCMAKE_CXX_COMPILER=g++",))
DEBIAN13 = Build("debian13", GCC.options, in_debian13=True)
ARM64 = Build("arm64", (f"--toolchain={SOURCE}/cmake/arm64.cmake", "-DCMAKE_BUILD_TYPE=MinSizeRel"), in_debian13=True)
# The check of virtual tables opens a pipe, and so cannot run in the tests that leave no descriptor free.
ASAN = sanitized("asan", "-fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all")
TSAN = sanitized("tsan", "-fsanitize=thread")


@once
async def build():
    await together(GCC.compile(priority=150, jobs=CORES), packages())


@once
async def arm64_build():
    await ARM64.compile(f"{PRODUCT}|{ON_ARM_GPUS}")


def pytest(path, priority):
    return runner.suite(str(path), [PYTHON, "-B", "-m", "pytest", "-q", path], "--junitxml=", priority,
                        {"DISPD_BUILD": str(GCC.folder), "DISPD_BUILD_ARM64": str(ARM64.folder)})


def each_module(folder, priority):
    return together(*(pytest(module, priority) for module in sorted(Path(folder).glob("test_*.py"))))


async def in_the_vm(folder, priority=50):
    await together(build(), vm_kernel(), debian13())
    await each_module(folder, priority)


def source_files():
    """The tree's own files, whether or not it is a git checkout."""
    for folder, folders, files in os.walk("."):
        folders[:] = [name for name in folders if not re.fullmatch(r"build.*|\.git|\..*_cache|__pycache__", name)]
        yield from (Path(folder, name) for name in files)


def written_in(suffixes, interpreter=None):
    def matches(path):
        if path.suffix or not interpreter:
            return path.suffix in suffixes
        with open(path, "rb") as file:
            return re.match(rb"#!.*\b" + interpreter, file.readline(200))
    return sorted(filter(matches, source_files()))


async def lint():
    await packages()
    python = written_in({".py"}, rb"python3")
    typed = [path for path in python if path.parts[0] != "tests" or path.parts[1] == "bench"]
    await together(
        runner.check("clang-format", ["clang-format-19", "--dry-run", "-Werror",
                                      *written_in({".cpp", ".hpp", ".c", ".h"})], 90),
        runner.check("shellcheck", ["shellcheck", *written_in({".sh", ".bash"}, rb"(ba)?sh\b")], 90),
        runner.check("flake8", [PYTHON, "-m", "flake8", *python], 90),
        runner.check("mypy", [PYTHON, "-m", "mypy", "--strict", "--scripts-are-modules", f"--cache-dir={WORK}/mypy",
                              *typed], 90),
        clang_tidy())


async def clang_tidy():
    await build()  # for the headers that it generates
    units = tidy.units(GCC.folder, written_in({".cpp"}))
    await together(*(runner.check("clang-tidy " + re.sub(r".*/(.*)\.dir/.*", r"\1", str(unit.relative_to(SOURCE))),
                                  [PYTHON, "-B", tidy.__file__, GCC.folder, unit], env=HUGE_PAGES)
                     for unit in sorted(units, key=units.get, reverse=True)))


async def unit():
    await build()
    await together(GCC.googletest(UNIT), pytest("tests/cli", priority=30), each_module("tests/vm", priority=30))


async def vulkan():
    await build()
    await GCC.googletest(VULKAN)


async def drivers():
    await arm64_build()
    await in_the_vm("tests/drivers")


async def kernel():
    await in_the_vm("tests/kernel")


async def apps():
    await in_the_vm("tests/apps", priority=70)


async def package():
    await in_the_vm("tests/package")


async def sanitize():
    env = {"UBSAN_OPTIONS": "print_stacktrace=1", "TSAN_OPTIONS": f"suppressions={SOURCE}/tests/runner/tsan.supp"}
    # The two validated programs run the same cases through the same code of ours.
    programs = f"{UNIT}|{VULKAN}(?!validated_above)"

    async def under(sanitizer, *more):
        await sanitizer.compile("|".join([programs, *more]))
        await sanitizer.googletest(programs, env)

    await packages()
    # Clang sees the whole product once.
    await together(under(ASAN, PRODUCT), under(TSAN))


async def portability():
    async def arm64():
        await arm64_build()
        await ARM64.compile(UNIT)
        # A Raspberry Pi 4. QEMU's default has pointer authentication, which is slow to emulate.
        await ARM64.googletest(UNIT, emulator=["qemu-aarch64", "-cpu", "cortex-a72"])

    async def amd64():
        # On Debian 13 this leaves every object in ccache. Its failure is no reason to stop.
        await asyncio.wait([build()])
        # GCC 14 sees the unit tests in the other build.
        await DEBIAN13.compile(f"(?!{UNIT})")

    await together(arm64(), amd64())


async def matrix():
    def product(compiler, build_type):
        # File by file, no include can be missing. That is cheapest to see with Clang and no optimiser.
        unity = (compiler, build_type) != ("clang++-19", "Debug")
        options = (f"-DCMAKE_CXX_COMPILER={compiler}", f"-DCMAKE_BUILD_TYPE={build_type}", "-DDISPD_TESTS=OFF",
                   f"-DCMAKE_UNITY_BUILD={unity}")
        return Build(f"{compiler}-{build_type}", options, in_debian13=compiler == "g++-14")

    await packages()
    await runner.stage("packages of GCC 12", ["tools/deps", "g++-12"])
    await together(*(product(compiler, build_type).compile() for compiler in ("g++-12", "g++-14", "clang++-19")
                     for build_type in ("Debug", "Release", "RelWithDebInfo", "MinSizeRel")))


DEFAULT = [lint, unit, vulkan, drivers, kernel, apps, package, sanitize, portability]
TIERS = {tier.__name__: tier for tier in [*DEFAULT, matrix]}


async def attempt(tier):
    try:
        await tier()
    except StageFailed as stage:
        runner.score["failed"].append(f"{tier.__name__}: cut short, for want of the stage '{stage}'")


async def keep_sudo_allowed():
    """sudo forgets a password after 15 minutes, and the jobs cannot ask for it."""
    while True:
        await asyncio.sleep(60)
        subprocess.run(["sudo", "--non-interactive", "--validate"], stderr=subprocess.DEVNULL)


def main():
    parser = argparse.ArgumentParser("tests/run", description="Install what is missing, build, and test.")
    parser.add_argument("tiers", nargs="*", metavar="TIER", help=f"{', '.join(TIERS)} (default: all but the last)")
    names = parser.parse_args().tiers
    if unknown := set(names) - set(TIERS):
        parser.error(f"there is no tier {unknown.pop()}, only {', '.join(TIERS)}")

    os.chdir(SOURCE)
    # What the user has set for their own dispd must not steer the tests.
    for name in [name for name in os.environ if name.startswith("DISPD_")]:
        del os.environ[name]
    with_sudo = os.geteuid() != 0 and shutil.which("sudo")
    if with_sudo:
        subprocess.run(["sudo", "--validate"])
    shutil.rmtree(runner.logs, ignore_errors=True)
    runner.logs.mkdir(parents=True)

    async def everything():
        # The jobs have process groups of their own, so only this can end them.
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, asyncio.current_task().cancel)
        renewal = asyncio.create_task(keep_sudo_allowed()) if with_sudo else None
        await together(*map(attempt, [TIERS[name] for name in dict.fromkeys(names)] or DEFAULT))
        if renewal:
            renewal.cancel()

    asyncio.run(everything())
    return runner.conclude()


if __name__ == "__main__":
    sys.exit(main())
