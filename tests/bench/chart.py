"""The frame-age chart, as SVG."""

import math
from collections.abc import Mapping

from figures import Ages

WIDTH, LEFT, RIGHT, TOP, ROW = 760, 150, 60, 64, 22
REFRESH_MS = 1000 / 60
OURS, THEIRS, LIMIT, INK, FAINT = "#1769aa", "#c9732b", "#8a929b", "#1c2128", "#59636e"


def text(x: float, y: float, words: str, style: str = "", colour: str = INK) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" {style}>{words}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" stroke="{colour}"/>'


def draw(groups: Mapping[str, Mapping[str, Ages]]) -> str:
    """A heading for each group and a bar for each presenter in it."""
    longest = max(ages.percentile(99) for group in groups.values() for ages in group.values())
    refreshes = math.ceil(longest / REFRESH_MS)

    def x_of(milliseconds: float) -> float:
        return LEFT + milliseconds / (refreshes * REFRESH_MS) * (WIDTH - LEFT - RIGHT)

    bars = []
    y = float(TOP)
    for heading, group in groups.items():
        bars.append(text(16, y + 15, heading, 'font-weight="bold"'))
        for name, ages in group.items():
            y += ROW
            median, tail = x_of(ages.percentile(50)), x_of(ages.percentile(99))
            colour = OURS if name.startswith("dispd") else LIMIT if "loop" in name else THEIRS
            bars += [text(LEFT - 8, y + 15, name, 'text-anchor="end"'),
                     f'<rect x="{LEFT}" y="{y + 3:.1f}" width="{median - LEFT:.1f}" height="16" fill="{colour}"/>',
                     line(median, y + 11, tail, y + 11, INK), line(tail, y + 6, tail, y + 16, INK),
                     text(tail + 6, y + 15, f"{ages.percentile(50):.1f} ms")]
        y += 1.5 * ROW

    axis = []
    for count in range(refreshes + 1):
        x = x_of(count * REFRESH_MS)
        label = f"{count} refresh{'es' * (count > 1)}" if count else "0"
        axis += [line(x, TOP + ROW, x, y, "#d8dee4"), text(x, y + 16, label, 'text-anchor="middle"', FAINT)]
    height = round(y + 30)
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}"'
        ' font-family="sans-serif" font-size="13">',
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        text(16, 28, "Frame age: from vkQueuePresentKHR to the screen", 'font-size="17" font-weight="bold"'),
        text(16, 48, "Bar and label: median. Whisker: 99th percentile. vkms at 1024x768, 60 Hz, emulated kernel.",
             colour=FAINT),
        *axis, *bars, "</svg>\n"])
