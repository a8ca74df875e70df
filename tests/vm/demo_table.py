"""Reads the table that dispd-demo prints."""

import re
from collections import namedtuple

Row = namedtuple("Row", "presented shown replaced vblanks age_ms")


def sound_table(text):
    """Its rows by present mode, after checking what holds however slow the machine is."""
    found = re.findall(r"^([A-Z_]+) +(\d+) +(\d+) +(\d+) +(\d+) +([\d.]+) ms$", text, re.MULTILINE)
    rows = {mode: Row(*map(float, figures)) for mode, *figures in found}
    assert list(rows) == ["FIFO", "FIFO_RELAXED", "MAILBOX", "IMMEDIATE"], text
    for row in rows.values():
        assert row.shown > 0 and row.presented == row.shown + row.replaced, text
    assert rows["FIFO"].replaced == rows["FIFO_RELAXED"].replaced == 0, text
    # The counter may be read just before it takes in the last frame's vblank.
    assert all(rows[mode].shown <= rows[mode].vblanks + 1 for mode in ("FIFO", "MAILBOX")), text
    return rows
