"""A record of what each agent did in a period, written by the kernel itself."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.jit import inline
from engine.model import Array

CAPACITY = 200_000


class Entry(NamedTuple):
    """What the fields after `action` hold is up to the model."""

    action: int
    agent: int
    site: int
    other: int
    amount: int


def new_journal() -> Array:
    """Row 0 holds the number of entries."""
    return np.zeros((CAPACITY + 1, len(Entry._fields)), np.int64)


def entries(journal: Array) -> Iterator[Entry]:
    return map(Entry._make, journal[1 : journal[0, 0] + 1].tolist())


@inline
def note(journal: Any, action: int, agent: int, site: int, other: int, amount: int) -> None:
    """With None for a journal this compiles to nothing, as does the work for its arguments."""
    if journal is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
        if journal[0, 0] < CAPACITY:
            journal[0, 0] += 1
            row = journal[0, 0]
            journal[row, 0] = action
            journal[row, 1] = agent
            journal[row, 2] = site
            journal[row, 3] = other
            journal[row, 4] = amount
