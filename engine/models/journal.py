"""A journal is a record of what each agent did in a period, written by a kernel as it runs.

It is an array with a row for each entry, since a kernel cannot make Python objects. Row 0 is no
entry: its first number is the count of the entries.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.compiler.jit import inline
from engine.interface.types import Array

CAPACITY = 200_000
"""The most entries that a journal holds. Later ones are dropped."""


class JournalEntry(NamedTuple):
    """One action of one agent. Each kernel says what the fields hold for each of its actions."""

    action: int
    agent: int
    site: int
    other: int
    amount: int


NO_JOURNAL = np.zeros((0, len(JournalEntry._fields)), np.int64)
"""A journal that takes no entries. It has the same type, so one compiled kernel serves for both."""


def new_journal() -> Array:
    """Returns an empty journal."""
    return np.zeros((CAPACITY + 1, len(JournalEntry._fields)), np.int64)


def read_entries(journal: Array) -> Iterator[JournalEntry]:
    """Returns the entries of a journal, in the order in which they were written."""
    entry_count = journal[0, 0]
    rows = journal[1 : entry_count + 1].tolist()
    return map(JournalEntry._make, rows)


@inline
def write_entry(
    journal: Array, action: int, agent: int, site: int, other: int, amount: int
) -> None:
    """Adds an entry to a journal, unless that is full or is NO_JOURNAL."""
    if len(journal) and journal[0, 0] < CAPACITY:
        journal[0, 0] += 1
        row = journal[0, 0]
        journal[row, 0] = action
        journal[row, 1] = agent
        journal[row, 2] = site
        journal[row, 3] = other
        journal[row, 4] = amount
