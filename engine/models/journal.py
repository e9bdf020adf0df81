"""A record of what each agent did in a period, written by the kernel itself."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.compiler.jit import inline
from engine.interface.types import Array

CAPACITY = 200_000


class JournalEntry(NamedTuple):
    """What the fields after `action` hold is up to the model."""

    action: int
    agent: int
    site: int
    other: int
    amount: int


NO_JOURNAL = np.zeros((0, len(JournalEntry._fields)), np.int64)
"""It takes no notes. It has a journal's type, so that one compiled kernel serves for both."""


def new_journal() -> Array:
    """Row 0 holds the number of entries."""
    return np.zeros((CAPACITY + 1, len(JournalEntry._fields)), np.int64)


def entries(journal: Array) -> Iterator[JournalEntry]:
    return map(JournalEntry._make, journal[1 : journal[0, 0] + 1].tolist())


@inline
def note(journal: Array, action: int, agent: int, site: int, other: int, amount: int) -> None:
    if len(journal) and journal[0, 0] < CAPACITY:
        journal[0, 0] += 1
        row = journal[0, 0]
        journal[row, 0] = action
        journal[row, 1] = agent
        journal[row, 2] = site
        journal[row, 3] = other
        journal[row, 4] = amount
