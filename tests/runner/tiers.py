"""What tests/run does: each tier is a coroutine that awaits the stages it needs and then starts its jobs."""

import argparse
import asyncio
import functools
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import tidy
from jobs import CORES, Runner, StageFailed

SOURCE = Path(__file__).resolve().parents[2]
WORK = SOURCE / "build-tests"
BUILD = WORK / "gcc"
PYTHON = "/usr/bin/python3"  # Debian's, which sees Debian's packages
# The check of virtual tables opens a pipe, and so cannot run in the tests that leave no descriptor free.
SANITIZERS = {"asan": "-fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all",
              "tsan": "-fsanitize=thread"}

runner = Runner(WORK / "logs")


def once(stage):
    """However many tiers await a stage, it runs once."""
    return functools.cache(lambda *arguments: asyncio.ensure_future(stage(*arguments)))


async def together(*jobs):
    """Lets all finish, even after one has failed."""
    for result in await asyncio.gather(*jobs, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result


@once
async def packages():
    await runner.stage("packages", ["tools/deps", "--tests"], priority=200)


@once
async def vm_kernel():
    await packages()
    await runner.stage("the VM's kernel", ["tests/vm/prepare-kernel"])


@once
async def debian13():
    await runner.stage("the Debian 13 tree", ["tests/vm/debian13-root"])


async def configure(folder, *options):
    await packages()
    # Headers are most of what the compiler reads, so one translation unit for each target is several times faster.
    await runner.stage(f"configure {folder.name}", ["cmake", "-G", "Ninja", "-B", folder, "-DDISPD_TESTS=ON",
                       "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", *options], priority=150)


@once
async def build():
    await configure(BUILD, "-DCMAKE_CXX_COMPILER=g++")
    await runner.stage("build gcc", ["ninja", "-C", BUILD, "--quiet", "-k0", f"-j{CORES}"], priority=150)


def targets(folder, prefix):
    """The names of a build's programs that start so. Unlike the folder's files, this holds none that is stale."""
    listing = subprocess.run(["ninja", "-C", folder, "-t", "targets", "all"], capture_output=True, text=True).stdout
    return sorted(re.findall(rf"^tests/({prefix}\w+): CXX_EXECUTABLE", listing, re.MULTILINE))


def googletest(folder, prefix, env=None):
    programs = targets(folder, prefix) or [f"{prefix}*"]
    return together(*(runner.suite(f"{folder.name} {program}", [folder / "tests" / program, "--gtest_brief=1"],
                                   "--gtest_output=xml:", priority=20, env=env) for program in programs))


def pytest(path, priority):
    return runner.suite(str(path), [PYTHON, "-B", "-m", "pytest", "-q", path], "--junitxml=", priority,
                        {"DISPD_BUILD": str(BUILD)})


async def in_the_vm(folder):
    await together(build(), vm_kernel(), debian13())
    await together(*(pytest(module, priority=50) for module in sorted(Path(folder).glob("test_*.py"))))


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
        runner.check("clang-format", ["clang-format-19", "--dry-run", "-Werror", *written_in({".cpp", ".hpp"})], 90),
        runner.check("shellcheck", ["shellcheck", *written_in({".sh", ".bash"}, rb"(ba)?sh\b")], 90),
        runner.check("flake8", [PYTHON, "-m", "flake8", *python], 90),
        runner.check("mypy", [PYTHON, "-m", "mypy", "--strict", "--scripts-are-modules", f"--cache-dir={WORK}/mypy",
                              *typed], 90),
        clang_tidy())


async def clang_tidy():
    await build()  # for the headers that it generates
    units = tidy.units(BUILD, written_in({".cpp"}))
    await together(*(runner.check("clang-tidy " + re.sub(r".*/(.*)\.dir/.*", r"\1", str(unit.relative_to(SOURCE))),
                                  [PYTHON, "-B", tidy.__file__, BUILD, unit])
                     for unit in sorted(units, key=units.get, reverse=True)))


async def unit():
    await build()
    await together(googletest(BUILD, "unit_"), pytest("tests/cli", priority=30))


async def vulkan():
    await build()
    await googletest(BUILD, "vulkan_")


async def kernel():
    await in_the_vm("tests/kernel")


async def apps():
    await in_the_vm("tests/apps")


async def package():
    await together(build(), vm_kernel(), debian13())
    await pytest("tests/package", priority=70)


async def portability():
    await together(build(), debian13())
    await pytest("tests/portability", priority=70)


async def sanitized(name):
    folder = WORK / name
    await configure(folder, "-DCMAKE_CXX_COMPILER=clang++-19", "-DCMAKE_BUILD_TYPE=Sanitize",
                    f"-DCMAKE_CXX_FLAGS={SANITIZERS[name]} -gline-tables-only")
    # Under TSan there is no validation layer, whose place is all that tells the vulkan programs apart.
    prefix = "(?:unit_|vulkan_validated_b)" if name == "tsan" else "(?:unit|vulkan)_"
    programs = targets(folder, prefix)
    await runner.stage(f"build {name}", ["ninja", "-C", folder, "--quiet", "-k0", "-j1", *programs], priority=60)
    env = {"UBSAN_OPTIONS": "print_stacktrace=1", "TSAN_OPTIONS": f"suppressions={SOURCE}/tests/runner/tsan.supp"}
    await googletest(folder, prefix, env)


async def sanitize():
    await together(*map(sanitized, SANITIZERS))


DEFAULT = [lint, unit, vulkan, kernel, apps, package, sanitize]
TIERS = {tier.__name__: tier for tier in [*DEFAULT, portability]}


async def attempt(tier):
    try:
        await tier()
    except StageFailed as stage:
        runner.score["failed"].append(f"{tier.__name__}: cut short, for want of the stage '{stage}'")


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
    # The jobs cannot ask for a password.
    if os.geteuid() != 0 and shutil.which("sudo"):
        subprocess.run(["sudo", "--validate"])
    shutil.rmtree(runner.logs, ignore_errors=True)
    runner.logs.mkdir(parents=True)

    async def everything():
        # The jobs have process groups of their own, so only this can end them.
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, asyncio.current_task().cancel)
        await together(*map(attempt, [TIERS[name] for name in dict.fromkeys(names)] or DEFAULT))

    asyncio.run(everything())
    return runner.conclude()


if __name__ == "__main__":
    sys.exit(main())
