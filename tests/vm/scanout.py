"""Reads the log of the test VM's own driver (driver/log.c). All times are nanoseconds on CLOCK_MONOTONIC."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from witness import Record, Sample

Fields = dict[str, Any]


@dataclass(frozen=True)
class Shown(Sample):
    """`time` is the true start of scan-out, or the moment of the tear. `colour` is in the middle of the screen, and
    `framebuffer`, `format` and `modifier` are those of the uppermost plane there."""

    arrived: int  # when the ioctl that put this on screen reached the driver
    deadline: int  # the last moment for an ioctl to make this vblank; 0 for other kinds
    format: str
    modifier: int
    planes: list[Fields] = field(compare=False)  # from the bottom up
    signal: Fields = field(compare=False)  # the mode, and what the CRTC and connector were set to

    @property
    def torn(self) -> bool:
        return self.kind == "between"

    @property
    def wrong(self) -> bool:
        """The driver accepted a plane that its hardware cannot draw."""
        return any(plane["wrong"] for plane in self.planes)


@dataclass
class Scanout(Record[Shown]):
    """All that reached one head's screen, and all else that happened to it or to its card."""

    others: list[Fields]

    @classmethod
    def of(cls, path: Path, head: int = 0, card: int | str | None = None) -> "Scanout":
        """`card` is 0 or "card0". It is needed only if several were lit at once."""
        number = int(card.removeprefix("card")) if isinstance(card, str) else card
        scanout = cls([], [])
        arrangements: dict[int, Fields] = {}
        for line in map(json.loads, path.read_text().splitlines()):
            if "lost" in line:
                raise ValueError(f"{path} is incomplete, since the driver's log was full; shorten the case")
            if line["head"] not in (head, -1) or number not in (line["card"], None):
                continue
            if line["kind"] == "arrangement":
                arrangements[line["card"]] = line
            elif "sequence" in line:
                planes, signal = (arrangements[line["card"]][key] for key in ("planes", "signal"))
                top = planes[line["top"]] if line["top"] >= 0 else {"format": "", "modifier": 0}
                scanout.samples.append(Shown(line["kind"], line["sequence"], line["time"], line["framebuffer"],
                                             line["colour"], line["arrived"], line["deadline"], top["format"],
                                             top["modifier"], planes, signal))
            else:
                scanout.others.append(line)
        return scanout

    def during(self, start: float, end: float = float("inf")) -> "Scanout":
        return Scanout(super().during(start, end).samples,
                       [event for event in self.others if start <= event["time"] <= end])

    def events(self, kind: str) -> list[Fields]:
        """modeset, probe, refused (with `errno`, and the trait as `why`), dirty, damage (with `rect`), master_set,
        master_drop, added or removed."""
        return [event for event in self.others if event["kind"] == kind]
