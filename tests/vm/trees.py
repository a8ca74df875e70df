"""Fresh copies of the sources and of Debian, for the tests of building and installing."""

import contextlib
import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import SOURCE, debian13_root

AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


def run(*command, **options):
    """The command's output, both streams together. Fails the test with that if the command fails."""
    result = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            text=True, errors="replace", **options)
    if result.returncode:
        pytest.fail(f"status {result.returncode}: {' '.join(map(str, command))}\n{result.stdout[-8000:]}",
                    pytrace=False)
    return result.stdout


def publish(repository):
    """Commits the sources as they are now to a new repository, and returns its URL."""
    git = ["git", f"--git-dir={repository}", f"--work-tree={SOURCE}", "-c", "user.name=test", "-c", "user.email=",
           "-c", "commit.gpgSign=false"]
    run("git", "init", "--bare", "--initial-branch=main", repository)
    run(*git, "add", "--all")
    run(*git, "commit", "--no-verify", "--message=Snapshot")
    return repository.as_uri()


class Debian:
    """A tree that may be changed at will."""

    def __init__(self, root):
        self.root = root

    def run(self, *command):
        return run(*AS_ROOT, "env", "--ignore-environment", "PATH=/usr/sbin:/usr/bin:/sbin:/bin",
                   "DEBIAN_FRONTEND=noninteractive", "chroot", self.root, *command)

    def install(self, *packages):
        self.run("apt-get", "update")
        self.run("apt-get", "install", "--yes", "--no-install-recommends", "-o", "Acquire::Retries=3",
                 "-o", "DPkg::Options::=--force-unsafe-io", *packages)


@contextlib.contextmanager
def clean_debian():
    """Debian 13 with nothing but what debootstrap installs. Anyone may write to its /tmp."""
    folder = Path(tempfile.mkdtemp(prefix="dispd-debian-", dir="/var/tmp"))
    try:
        run(*AS_ROOT, "cp", "-aT", debian13_root(["--minimal"]), folder)
        yield Debian(folder)
    finally:
        run(*AS_ROOT, "rm", "-rf", "--one-file-system", folder)
