"""Boots for scenarios that make hundreds of buffers, and measure no cost."""

import os
from pathlib import Path
from unittest import mock

import harness

CARDS = ["virtio", "vkms"]


def boot(test_file, gpus, env=(), **options):
    """Runs the script beside `test_file`. QEMU takes `rep stosb` a byte at a time, so kernel and glibc go without."""
    never = "threshold=0x40000000"
    tunables = {"GLIBC_TUNABLES": f"glibc.cpu.x86_rep_stosb_{never}:glibc.cpu.x86_rep_movsb_{never}"}
    with mock.patch.dict(os.environ, KMS_VM_APPEND="clearcpuid=erms"):
        return harness.boot(Path(test_file).with_suffix(".sh"), gpus, env={**tunables, **dict(env)}, timeout=1500,
                            **options)
