"""Boots the benchmark's guests, prints their figures as Markdown tables, and draws the chart."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import chart
import figures
import neighbours
from harness import BUILD, SOURCE, Case, Guest, boot

PRESENTERS = {"dispd": "dispd", "dispd-in-app": "dispd, in the app", "weston": "Weston", "cage": "Cage",
              "flip-loop": "bare flip loop", "dispd-host-memory": "dispd, host-memory",
              "dispd-unprivileged": "dispd, not real-time"}
LOADS = {"mailbox": "MAILBOX", "fifo": "FIFO", "low-latency": "FIFO, low-latency"}
PEERS = ["dispd", "dispd-in-app", "weston", "cage"]

STEADY = [*(f"{presenter}.mailbox" for presenter in PEERS),
          *(f"{presenter}.fifo" for presenter in [*PEERS, "flip-loop"]),
          *(f"{presenter}.low-latency" for presenter in ["dispd", "dispd-in-app", "flip-loop"])]
COSTS = ["dispd-host-memory.fifo", *(f"{presenter}.vkmark" for presenter in ["headless", *PEERS])]
LATCHED = ["dispd.mailbox", "dispd.low-latency"]
HOGGED = [f"{name}.hog" for name in [*LATCHED, "dispd-unprivileged.mailbox", "weston.mailbox"]]
GAME = [f"dispd.{load}.game" for load in LOADS]
FAVOURED = [f"{name}.hog-rt" for name in LATCHED]
TAILS = [*LATCHED, *(f"{name}.hog" for name in LATCHED), *FAVOURED, *GAME]
NOISY = [*LATCHED, "weston.mailbox", *HOGGED]
BLANKING = [*(f"{presenter}.mailbox.intel-60" for presenter in ["dispd", "weston", "cage"]),
            *(f"{presenter}.fifo.intel-60" for presenter in ["dispd", "weston", "cage"]), "dispd.low-latency.intel-60"]
RATES = [60, 144]
SETTINGS = [f"{gpu}-{rate}" for gpu in ["intel", "amd", "nvidia", "raspberry", "rockchip"] for rate in RATES]
DRIVERS = [f"dispd-gpu.{load}.{setting}" for setting in SETTINGS for load in LOADS]
PARTS = ["steady", "tails", "blanking", "drivers", "neighbours", "real"]

Cases = dict[str, Case]


def run(part: str, names: list[str], seconds: int, gpu: str = "vkms") -> Cases:
    print(f"bench: measuring the part '{part}'", file=sys.stderr)
    return finished(names, boot(Path(__file__).with_name("scenario.sh"), [gpu], steady=part != "real",
                                debian13=["weston", "cage", "seatd", "vkmark"], name=f"bench-{part}",
                                env={"CASES": " ".join(names), "MEASURED": seconds}, timeout=400 * seconds))


def finished(names: list[str], guest: Guest) -> Cases:
    """The cases that ran to their end. DISPD_CASES may have left some out."""
    if not (guest.folder / "dmesg.txt").exists():
        sys.exit(f"bench: the guest did not finish; see {guest.folder}/boot.log")
    cases = {name: Case(guest.folder / name) for name in names if (guest.folder / name).exists()}
    for name, case in cases.items():
        if case.number("status"):
            sys.exit(f"bench: {name} failed; its logs are in {case.folder}")
    return cases


def print_table(title: str, heading: list[str], rows: Iterable[list[str]]) -> None:
    table = [heading, *rows]
    if len(table) == 1:
        return
    widths = [max(map(len, column)) for column in zip(*table)]
    table.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in table:
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(row, widths)), "|")


def print_ages(title: str, cases: Cases, names: Iterable[str]) -> None:
    def row(name: str) -> list[str]:
        presenter, load, *_ = name.split(".")
        ages = figures.frame_ages(cases[name])
        return [LOADS[load], PRESENTERS[presenter], str(ages.images), f"{ages.percentile(50):.2f} ms",
                f"{ages.percentile(99):.2f} ms", f"{ages.missed_percent:.2f}%"]

    print_table(title, ["present mode", "presenter", "images", "median age", "p99 age", "vblanks missed"],
                (row(name) for name in names if name in cases))


def print_costs(cases: Cases) -> None:
    def cell(name: str, figure: Callable[[Case], str]) -> str:
        return figure(cases[name]) if name in cases else ""

    def vkmark(case: Case) -> str:
        rate = figures.vkmark_rate(case)
        return cell("headless.vkmark", lambda alone: f"{rate / figures.vkmark_rate(alone):.3f}, ") + f"{rate} fps"

    def row(presenter: str) -> list[str]:
        in_app = presenter == "dispd-in-app"
        fifo = f"{presenter}.fifo"
        return [PRESENTERS[presenter],
                cell(fifo, lambda case: f"{figures.cpu_per_frame(case, 'dispd-service' if in_app else ''):.3f} ms"),
                "" if in_app else cell(fifo, lambda case: f"{figures.resident_megabytes(case):.1f} MB"),
                cell(f"{presenter}.vkmark", vkmark)]

    print_table("Costs", ["presenter", "CPU per FIFO frame", "resident", "vkmark clear, of its headless rate"],
                (cells for cells in map(row, PRESENTERS) if any(cells[1:])))


def print_drivers(cases: Cases) -> None:
    def row(setting: str) -> list[str]:
        mine = [cases.get(f"dispd-gpu.{load}.{setting}") for load in LOADS]
        ages = [figures.frame_ages(case) if case else None for case in mine]
        return [*setting.split("-"), *(f"{age.percentile(50):.2f} ms, {age.missed}" if age else "" for age in ages),
                f"{figures.earliest_flip(mine[0]):.2f} ms" if mine[0] else ""]

    print_table("Personalities: median age, and vblanks missed",
                ["personality", "Hz", *LOADS.values(), "latch, at most"],
                (cells for cells in map(row, SETTINGS) if any(cells[2:])))


def print_neighbours() -> None:
    rows = []
    for rate in RATES:
        guest = boot(SOURCE / "tests/kernel/test_neighbours.sh", ["mimic"], env={"MODE": f"64x1080@{rate}"},
                     name=f"bench-neighbours-{rate}")
        for name, case in finished(neighbours.CASES, guest).items():
            rows.append([name, str(rate), *map(str, neighbours.frames_lost(case).values())])
    print_table("Frames that a steady app loses to another display",
                ["its card, and the personality", "Hz", "takeover", "modeset", "tearing", "probe", "status"], rows)


def draw_chart(cases: Cases, path: Path) -> None:
    groups: dict[str, dict[str, figures.Ages]] = {}
    for name in STEADY:
        presenter, load = name.split(".")
        if name in cases:
            groups.setdefault(LOADS[load], {})[PRESENTERS[presenter]] = figures.frame_ages(cases[name])
    if groups:
        path.write_text(chart.draw(groups))
        print(f"\nThe chart is {path}")


def main() -> None:
    parser = argparse.ArgumentParser("tools/bench/run", description="Measure dispd against its peers in the test VM.")
    parser.add_argument("--seconds", type=int, help="of each row (default: 10; 'tails' 30; 'drivers' 60)")
    parser.add_argument("--clock", choices=["steady", "real", "both"], default="both", help="(default: %(default)s)")
    parser.add_argument("--part", choices=PARTS, action="append", help="only this part; may be repeated")
    parser.add_argument("--chart", type=Path, default=BUILD / "frame-age.svg", metavar="FILE.svg")
    options = parser.parse_args()
    if options.seconds is not None and options.seconds < 1:
        parser.error("--seconds is 1 or more")
    seconds = options.seconds or 10
    parts = [part for part in options.part or PARTS if options.clock != ("steady" if part == "real" else "real")]

    if "steady" in parts:
        cases = run("steady", STEADY + COSTS + HOGGED, seconds)
        print_ages("Steady clock", cases, STEADY)
        print_costs(cases)
        print_ages("Steady clock, with a CPU hog on the one CPU", cases, HOGGED)
        draw_chart(cases, options.chart)
    if "tails" in parts:
        cases = run("tails", TAILS, options.seconds or 30)
        print_ages("Long runs", cases, LATCHED)
        print_ages("Long runs, with a CPU hog on the one CPU", cases, HOGGED)
        print_ages("The same, with the app at real-time priority", cases, FAVOURED)
        print_ages("Long runs, of an app whose frame time varies", cases, GAME)
    if "blanking" in parts:
        print_ages("With Intel's timing at 1920x1080@60", run("blanking", BLANKING, seconds, "mimic"), BLANKING)
    if "drivers" in parts:
        print_drivers(run("drivers", DRIVERS, options.seconds or 60, "mimic"))
    if "neighbours" in parts:
        print_neighbours()
    if "real" in parts:
        cases = run("real", NOISY, seconds)
        print_ages("Real clock, two CPUs", cases, (name for name in NOISY if name not in HOGGED))
        print_ages("Real clock, two CPUs, with a CPU hog", cases, HOGGED)


if __name__ == "__main__":
    main()
