"""From what one case of scenario.sh left behind to its figures."""

import math
import re
from dataclasses import dataclass
from typing import Any

from harness import Case
from witness import Record

MS = 1e6
# What the shell does around a measurement stays out of it.
EDGE_NS = 100 * MS


@dataclass(frozen=True)
class Ages:
    """From vkQueuePresentKHR to the vblank at which the witness first saw the frame, in milliseconds."""

    ages: list[float]  # sorted
    vblanks: int
    images: int

    def percentile(self, percent: float) -> float:
        return self.ages[math.ceil(len(self.ages) * percent / 100) - 1]

    @property
    def missed(self) -> int:
        """The vblanks that brought no new frame."""
        return self.vblanks - len(self.ages)

    @property
    def missed_percent(self) -> float:
        return 100 * self.missed / self.vblanks


def marked_time(case: Case, name: str) -> int:
    return int(case.text(name).split()[0])


def measured_span(case: Case) -> tuple[float, float]:
    return marked_time(case, "before") + EDGE_NS, marked_time(case, "after") - EDGE_NS


def seen(case: Case) -> Record[Any]:
    """By the VM's own driver, or else by the witness."""
    if (case.folder / "scanout.out").exists():
        return case.scanout()
    return case.witness()


def frame_ages(case: Case) -> Ages:
    start, end = measured_span(case)
    record = seen(case)
    presents = case.presents()
    presenting: dict[int | None, int] = {present.frame: present.presenting for present in presents}
    ages = [(sample.time - presenting[sample.frame]) / MS for sample in record.arrivals if start <= sample.time <= end]
    vblanks = record.during(start, end).vblanks
    return Ages(sorted(ages), vblanks[-1].sequence - vblanks[0].sequence + 1, presents[-1].images)


def earliest_flip(case: Case) -> float:
    """The most milliseconds by which a flip reached the VM's own driver before its deadline."""
    return max(sample.deadline - sample.arrived for sample in case.scanout().during(*measured_span(case)).arrivals) / MS


def cpu_per_frame(case: Case, threads: str = "") -> float:
    """Milliseconds that the presenter's threads, or those whose names start so, ran for each frame shown."""
    def total(name: str) -> int:
        return sum(int(line.split()[-3]) for line in case.text(name).splitlines()[1:] if line.startswith(threads))

    shown = case.witness().during(marked_time(case, "before"), marked_time(case, "after")).arrivals
    return (total("after") - total("before")) / MS / (len(shown) - 1)


def resident_megabytes(case: Case) -> float:
    """Of the presenter, without the images that it has mapped."""
    mappings = re.findall(r"^[0-9a-f]+-[0-9a-f]+ (.*)\n(?:.*\n)*?Rss: +(\d+) kB", case.text("smaps"), re.MULTILINE)
    return sum(int(size) for name, size in mappings if not re.search(r"/dev/dri/|/dmabuf|/memfd:", name)) * 1024 / 1e6


def vkmark_rate(case: Case) -> int:
    """Frames a second of the last scene. The one before it is the warm-up."""
    return int(re.findall(r"FPS: (\d+)", case.text("vkmark.out"))[-1])
