"""Boots the benchmark's guests, prints their figures as Markdown tables, and draws the chart."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import chart
import figures
from harness import BUILD, Case, boot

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
NOISY = [*LATCHED, "weston.mailbox", *HOGGED]

Cases = dict[str, Case]


def run(names: list[str], seconds: int, steady: bool) -> Cases:
    """The cases that ran to their end. DISPD_CASES may have left some out."""
    clock = "steady" if steady else "real"
    print(f"bench: measuring on the {clock} clock", file=sys.stderr)
    guest = boot(Path(__file__).with_name("scenario.sh"), steady=steady, debian13=["weston", "cage", "seatd", "vkmark"],
                 env={"CASES": " ".join(names), "MEASURED": seconds}, name=f"bench-{clock}", timeout=400 * seconds)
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
    parser.add_argument("--seconds", type=int, default=10, help="measured for each row (default: %(default)s)")
    parser.add_argument("--clock", choices=["steady", "real", "both"], default="both", help="(default: %(default)s)")
    parser.add_argument("--chart", type=Path, default=BUILD / "frame-age.svg", metavar="FILE.svg")
    options = parser.parse_args()
    if options.seconds < 1:
        parser.error("--seconds is 1 or more")

    if options.clock != "real":
        cases = run(STEADY + COSTS + HOGGED, options.seconds, steady=True)
        print_ages("Steady clock", cases, STEADY)
        print_costs(cases)
        print_ages("Steady clock, with a CPU hog on the one CPU", cases, HOGGED)
        draw_chart(cases, options.chart)
    if options.clock != "steady":
        cases = run(NOISY, options.seconds, steady=False)
        print_ages("Real clock, two CPUs", cases, (name for name in NOISY if name not in HOGGED))
        print_ages("Real clock, two CPUs, with a CPU hog", cases, HOGGED)


if __name__ == "__main__":
    main()
