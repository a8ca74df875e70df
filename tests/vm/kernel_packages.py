"""Chooses Debian kernel packages that match one another.

    apt-cache show PACKAGE... | kernel_packages.py SERIES

Each line of the output is one choice, the best first: the kernel's release, and then its packages as NAME=VERSION.

The meta packages are no guide. While Debian rolls a kernel out, they still name the last signed image, whose headers
may have left the archive, and the new headers match only an unsigned image.
"""

import re
import sys
from collections.abc import Iterator
from typing import NamedTuple


class Package(NamedTuple):
    name: str
    version: str


class Choice(NamedTuple):
    release: str
    packages: list[Package]


def packages_in(records: str) -> set[Package]:
    """Those that can be downloaded. One that is only installed has no file."""
    fields = (dict(re.findall(r"^(\S+): (.*)$", record, re.MULTILINE)) for record in records.split("\n\n"))
    return {Package(each["Package"], each["Version"]) for each in fields if "Filename" in each}


def age_order(package: Package) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", package.version)]


def choices(available: set[Package], series: str) -> Iterator[Choice]:
    """A module loads only into the build whose headers it was compiled with, so those must be of one version.

    Of the source only two small drivers are used, and any of the series will do if the matching one has gone.
    """
    newest_first = sorted(available, key=age_order, reverse=True)
    sources = [package for package in newest_first if package.name == f"linux-source-{series}"]
    for source_matches in (True, False):
        for headers in newest_first:
            named = re.fullmatch(rf"linux-headers-({re.escape(series)}\.\d+[^-]*(?:-\d+)?)-amd64", headers.name)
            if not named:
                continue
            abi, version = named[1], headers.version
            source = next((each for each in sources if (each.version == version) == source_matches), None)
            for image in (f"linux-image-{abi}-amd64", f"linux-image-{abi}-amd64-unsigned"):
                names = (image, headers.name, f"linux-headers-{abi}-common", f"linux-kbuild-{abi}")
                build = [Package(name, version) for name in names]
                if source and available.issuperset(build):
                    yield Choice(f"{abi}-amd64", [*build, source])


if __name__ == "__main__":
    for choice in choices(packages_in(sys.stdin.read()), sys.argv[1]):
        print(choice.release, *map("=".join, choice.packages))
