"""A run's series in bounded memory, for drawing."""

import copy

import numpy as np

from engine.interface.types import Array

BUCKETS = 1024
RECENT = 512


class History:
    """The least and greatest value in each bucket of periods, and the last periods exactly.

    Buckets double in width whenever they are full. An instance never changes, so it can be
    handed to another thread, or kept with a checkpoint.
    """

    def __init__(self, first_row: Array) -> None:
        self.period = 0
        self.width = 1
        self.lows = self.highs = self.recent = first_row[None]

    @property
    def periods(self) -> Array:
        """The first period of each bucket."""
        return np.arange(len(self.lows)) * self.width

    def extended(self, rows: Array) -> "History":
        longer = copy.copy(self)
        longer.period += len(rows)
        longer.recent = np.concatenate([self.recent, rows[-RECENT:]])[-RECENT:]
        while longer.period // longer.width >= BUCKETS:
            longer.width *= 2
        periods = np.concatenate([self.periods, self.period + 1 + np.arange(len(rows))])
        starts = np.flatnonzero(np.diff(periods // longer.width, prepend=-1))
        longer.lows = np.fmin.reduceat(np.concatenate([self.lows, rows]), starts)
        longer.highs = np.fmax.reduceat(np.concatenate([self.highs, rows]), starts)
        return longer
