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
        full = len(self.lows) - 1 if longer.width == self.width else 0  # these stay as they are
        periods = np.concatenate([self.periods[full:], self.period + 1 + np.arange(len(rows))])
        starts = np.flatnonzero(np.diff(periods // longer.width, prepend=-1))
        lows = np.fmin.reduceat(np.concatenate([self.lows[full:], rows]), starts)
        highs = np.fmax.reduceat(np.concatenate([self.highs[full:], rows]), starts)
        longer.lows = np.concatenate([self.lows[:full], lows])
        longer.highs = np.concatenate([self.highs[:full], highs])
        return longer
