"""Runs commands, as many at once as there are cores, and keeps the score."""

import asyncio
import contextlib
import heapq
import itertools
import os
import re
import signal
import time
from pathlib import Path
from xml.etree import ElementTree

CORES = len(os.sched_getaffinity(0))
LIMIT_SECONDS = 1800
# In place of a priority, for a job that spends much of its time waiting for the network: it holds no core.
AT_ONCE = None


class StageFailed(Exception):
    """Something that later jobs need has failed, and has been counted."""


class Cores:
    """A semaphore that serves the highest priority first, so that long jobs start early and short ones fill the end."""

    def __init__(self):
        self.free = CORES
        self.waiting = []
        self.order = itertools.count()

    def serve(self):
        while self.free and self.waiting:
            turn = heapq.heappop(self.waiting)[-1]
            if not turn.cancelled():
                self.free -= 1
                turn.set_result(None)

    @contextlib.asynccontextmanager
    async def one(self, priority):
        loop = asyncio.get_running_loop()
        turn = loop.create_future()
        heapq.heappush(self.waiting, (-priority, next(self.order), turn))
        loop.call_soon(self.serve)
        await turn
        try:
            yield
        finally:
            self.free += 1
            # The jobs that waited for this one get a moment to join the queue.
            loop.call_later(0.05, self.serve)


def outcomes(report):
    """(test, "passed" | "failed" | "skipped") from a JUnit file, which GoogleTest and pytest both write."""
    try:
        cases = list(ElementTree.parse(report).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return
    for case in cases:
        tags = {child.tag for child in case}
        skipped = "skipped" in tags or case.get("status") == "notrun"
        yield (f"{case.get('classname')}.{case.get('name')}",
               "failed" if tags & {"failure", "error"} else "skipped" if skipped else "passed")


class Runner:
    def __init__(self, logs: Path):
        self.logs = logs
        self.cores = Cores()
        self.start = time.monotonic()
        self.score = {"passed": [], "failed": [], "skipped": []}

    def file(self, name, suffix):
        return self.logs / (re.sub(r"[^\w.]+", "-", name) + suffix)

    async def execute(self, name, command, priority, env=None):
        """Returns the exit status and the seconds taken."""
        async with contextlib.nullcontext() if priority is AT_ONCE else self.cores.one(priority):
            began = time.monotonic()
            with open(self.file(name, ".log"), "w") as log:
                try:
                    # A group of its own, to end all that it started; the same session, where sudo is already allowed.
                    process = await asyncio.create_subprocess_exec(
                        *command, stdin=asyncio.subprocess.DEVNULL, stdout=log, stderr=log,
                        env={**os.environ, **(env or {})}, process_group=0)
                except OSError as error:
                    print(error, file=log)
                    return 127, 0
                try:
                    status = await asyncio.wait_for(process.wait(), LIMIT_SECONDS)
                except asyncio.TimeoutError:
                    print(f"\nstill running after {LIMIT_SECONDS} s", file=log)
                    status = 124
                finally:
                    with contextlib.suppress(ProcessLookupError, PermissionError):
                        os.killpg(process.pid, signal.SIGKILL)
            return status, time.monotonic() - began

    def record(self, name, seconds, results):
        for test, outcome in results:
            self.score[outcome].append(f"{name}: {test}")
        kinds = [outcome for _, outcome in results]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in self.score if kind in kinds)
        minutes, rest = divmod(int(time.monotonic() - self.start), 60)
        print(f"{minutes:2}:{rest:02}  {'FAIL' if 'failed' in kinds else 'ok':4}  {name:52} {seconds:4.0f} s  {counts}"
              .rstrip(), flush=True)
        if "failed" in kinds:
            log = self.file(name, ".log")
            lines = log.read_text(errors="replace").splitlines()
            if len(lines) > 200:
                lines[100:-100] = [f"[... the rest is in {log}]"]
            print(*(f"    {line}" for line in lines), sep="\n", flush=True)

    async def stage(self, name, command, priority=100, counts=False):
        """Preparation. A failure always counts, and a success only if it proves something by itself."""
        status, seconds = await self.execute(name, command, priority)
        result = (f"exit status {status}", "failed" if status else "passed")
        self.record(name, seconds, [result] if status or counts else [])
        if status:
            raise StageFailed(name)

    async def check(self, name, command, priority=0, env=None):
        """One test, judged by its exit status."""
        status, seconds = await self.execute(name, command, priority, env)
        self.record(name, seconds, [(f"exit status {status}", "failed" if status else "passed")])

    async def suite(self, name, command, report_option, priority=0, env=None):
        """Many tests. A crash, a sanitizer's finding at exit and an empty suite each count as a failure."""
        report = self.file(name, ".xml")
        status, seconds = await self.execute(name, [*command, f"{report_option}{report}"], priority, env)
        results = list(outcomes(report))
        if not any(outcome == "failed" for _, outcome in results) and (status or not results):
            results.append((f"exit status {status}" if status else "no tests", "failed"))
        self.record(name, seconds, results)

    def conclude(self):
        """Prints the last lines and returns the exit status."""
        passed, failed, skipped = self.score.values()
        print()
        for kind, tests in (("skipped", skipped), ("failed", failed)):
            for test in tests:
                print(f"{kind}: {test}")
        print(f"{(time.monotonic() - self.start) / 60:.1f} minutes, {len(skipped)} skipped, logs in {self.logs}")
        print(f"{len(passed)} passed, {len(failed)} failed")
        return 1 if failed else 0
