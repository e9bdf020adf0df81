"""A run's series in bounded memory, for drawing."""

import copy

import numpy as np

from engine.interface.types import Array

MOST_BUCKETS = 1024
_RECENT_PERIODS = 512


class History:
    """The least and greatest value in each bucket of periods, and the last periods exactly.

    Buckets double in width whenever there would be too many. An instance never changes, so it can
    be handed to another thread, or kept with a checkpoint. Each array has a column for each series.
    """

    def __init__(self, first_row: Array) -> None:
        rows = first_row[np.newaxis]
        self.period = 0
        """The last period that it covers."""
        self.bucket_width = 1
        """The number of periods in a full bucket."""
        self.lows = rows
        """The least values, with a row for each bucket."""
        self.highs = rows
        """The greatest values, with a row for each bucket."""
        self.recent = rows
        """The exact values, with a row for each of the last periods."""

    @property
    def periods(self) -> Array:
        """The first period of each bucket."""
        return np.arange(len(self.lows)) * self.bucket_width

    def extended(self, rows: Array) -> "History":
        """Returns a new history that also covers the next periods, which have these rows."""
        longer = copy.copy(self)
        longer.period += len(rows)
        longer.recent = np.concatenate([self.recent, rows[-_RECENT_PERIODS:]])[-_RECENT_PERIODS:]
        while longer.period // longer.bucket_width >= MOST_BUCKETS:
            longer.bucket_width *= 2

        # While the width stays the same, only the last bucket can take in new periods.
        if longer.bucket_width == self.bucket_width:
            unchanged_count = len(self.lows) - 1
        else:
            unchanged_count = 0

        # The other buckets and the new rows are grouped together into buckets of the new width.
        new_periods = self.period + 1 + np.arange(len(rows))
        periods = np.concatenate([self.periods[unchanged_count:], new_periods])
        bucket_numbers = periods // longer.bucket_width
        bucket_starts = np.flatnonzero(np.diff(bucket_numbers, prepend=-1))
        lows = np.fmin.reduceat(np.concatenate([self.lows[unchanged_count:], rows]), bucket_starts)
        highs = np.fmax.reduceat(
            np.concatenate([self.highs[unchanged_count:], rows]), bucket_starts
        )

        longer.lows = np.concatenate([self.lows[:unchanged_count], lows])
        longer.highs = np.concatenate([self.highs[:unchanged_count], highs])
        return longer
