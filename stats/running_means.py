"""Averages arrays that come one at a time, so that they need never all be in memory."""

from typing import NamedTuple

import numpy as np
import scipy

from stats.summary import Sample

_LEAST_EQUAL_VALUES = 5
"""Fewer values may all be equal by coincidence, and so give no interval."""


class MeansWithIntervals(NamedTuple):
    """Arrays of one shape. A number that cannot be worked out is nan."""

    mean: Sample
    low: Sample
    high: Sample
    n: Sample
    """How many finite values each mean is of."""


class RunningMeans:
    """The mean and the variance at each place of an array, by the method of Welford (1962)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._count = np.zeros(shape)
        self._mean = np.zeros(shape)
        self._squares = np.zeros(shape)
        """The sum of the squared deviations from the mean."""

    def add(self, values: Sample) -> None:
        """Takes in one more array. Its values that are not finite are left out."""
        is_finite = np.isfinite(values)
        values = np.where(is_finite, values, self._mean)
        self._count += is_finite
        with np.errstate(over="ignore", invalid="ignore"):
            deviations = values - self._mean
            self._mean += deviations / np.maximum(1, self._count)
            self._squares += deviations * (values - self._mean)

    def with_intervals(self, alpha: float, *, is_exact: bool = False) -> MeansWithIntervals:
        """Returns the means with their t intervals. If it `is_exact`, the arrays were all one."""
        count = self._count
        mean = np.where((count > 0) & np.isfinite(self._mean), self._mean, np.nan)
        if is_exact:
            return MeansWithIntervals(mean, mean, mean, count.clip(max=1))

        with np.errstate(all="ignore"):
            standard_error = np.sqrt(self._squares / (count - 1) / count)
            half_width = -scipy.special.stdtrit(count - 1, alpha / 2) * standard_error
        may_be_coincidence = (self._squares == 0) & (count < _LEAST_EQUAL_VALUES)
        half_width[may_be_coincidence | ~np.isfinite(half_width)] = np.nan
        return MeansWithIntervals(mean, mean - half_width, mean + half_width, count)
