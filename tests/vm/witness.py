"""Reads what the programs `witness` and `frame-app` print. All times are nanoseconds on CLOCK_MONOTONIC."""

import csv
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Generic, TypeVar

FRAME_MARK = 0xA00000  # as in tests/kernel/programs/frame_colour.hpp
FRAME_MASK = 0x0FFFFF


def frame_of(colour: int) -> int | None:
    """The number that a frame's colour stands for, or None for any other picture."""
    return colour & FRAME_MASK if colour & ~FRAME_MASK == FRAME_MARK else None


def rows(path: Path) -> list[dict[str, str]]:
    """The lines of a table with a heading. A program that was killed may have left the last one unfinished."""
    return list(csv.DictReader(path.read_text().split("\n")[:-1], delimiter=" "))


@dataclass(frozen=True)
class Sample:
    kind: str  # "vblank"; "between", a change seen between two; or "dark", the CRTC went off
    sequence: int  # the kernel's number of the latest vblank
    time: int
    framebuffer: int  # 0 if the primary plane is off
    colour: int  # 0xRRGGBB of one pixel

    @property
    def frame(self) -> int | None:
        return frame_of(self.colour)


AnySample = TypeVar("AnySample", bound=Sample)


@dataclass
class Record(Generic[AnySample]):
    """All that the witness saw."""

    samples: list[AnySample]

    @staticmethod
    def read(path: Path) -> "Record[Sample]":
        return Record([Sample(row["kind"], int(row["sequence"]), int(row["time"]), int(row["framebuffer"]),
                              int(row["colour"], 16)) for row in rows(path)])

    def during(self, start: float, end: float = float("inf")) -> "Record[AnySample]":
        return Record([sample for sample in self.samples if start <= sample.time <= end])

    @property
    def vblanks(self) -> list[AnySample]:
        return [sample for sample in self.samples if sample.kind == "vblank"]

    @property
    def arrivals(self) -> list[AnySample]:
        """The sample at which each frame of the frame app came on screen, in order."""
        return [next(run) for frame, run in groupby(self.samples, lambda sample: sample.frame) if frame is not None]


@dataclass(frozen=True)
class Present:
    """One frame as the frame app logged it."""

    frame: int
    images: int  # how many the swapchain has
    swapchain: int  # counts from 1
    acquiring: int  # when it called vkAcquireNextImageKHR
    acquired: int
    presenting: int  # when it called vkQueuePresentKHR
    presented: int
    counter: int  # the vblank counter, read right after `presented`; -1 if there is none
    counted: int  # when that reading was over


def presents(path: Path) -> list[Present]:
    return [Present(**{key: int(value) for key, value in row.items()}) for row in rows(path)]
