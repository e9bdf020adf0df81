"""One number from a run's series, in which value t belongs to period t."""

import math

import numpy as np
import scipy

from stats.summary import Sample, unit_of

NEVER = math.inf
"""A time that the run did not reach."""
_SETTLED_WITHIN = 0.1
_LEAST_CORRELATION, _NEAR_THE_HIGHEST, _ERRORS = 0.3, 0.8, 2.5


def _after_last(flags: Sample) -> int:
    return int(np.flatnonzero(flags).max(initial=-1)) + 1


def extinction_time(x: Sample) -> float:
    """The first period from which it is 0 to the end."""
    if np.isnan(x[-1]):
        return math.nan
    time = _after_last(x != 0)
    return time if time < len(x) else NEVER


def settling_time(x: Sample) -> float:
    """The first period from which it stays within a tenth of its range of its final level.

    That level is the mean of the last quarter, so it must have settled before then.
    """
    x = x / unit_of(x)
    known, last_quarter = x[np.isfinite(x)], len(x) - max(1, len(x) // 4)
    if not np.isfinite(x[last_quarter:]).all():
        return math.nan
    time = _after_last(abs(x - x[last_quarter:].mean()) > _SETTLED_WITHIN * np.ptp(known))
    return time if time <= last_quarter else NEVER


def cycle_length(x: Sample) -> float:
    """The lag of the first high peak of the autocorrelation; nan where there is none.

    The first fifth is left out as the start, and a straight trend is removed. The rest must
    hold three cycles, since any slow drift looks like one or two.
    """
    x = x[len(x) // 5 :]
    x = x / max(np.abs(x).max(), 1e-300) if np.isfinite(x).all() else x
    if len(x) < 8 or not np.isfinite(x).all():
        return math.nan
    rest = scipy.signal.detrend(x - x[0])
    if np.ptp(rest) <= 1e-9 * np.ptp(x):
        return math.nan
    n, lags = len(rest), np.arange(len(rest) // 3 + 2)
    products, squares = scipy.signal.correlate(rest, rest)[n - 1 + lags], np.cumsum(rest**2)
    # Each lag is scaled by its own two stretches, or a long cycle's peak would come early.
    spreads = squares[n - 1 - lags] * (squares[-1] - np.append(0, squares)[lags])
    correlation = products / np.sqrt(np.maximum(spreads, 1e-300))
    stretches, count = scipy.ndimage.label(correlation > 0)  # the first one holds lag 0
    peaks = [int(np.argmax(correlation * (stretches == each))) for each in range(2, count + 1)]
    peaks = [lag for lag in peaks if lag < lags[-1]]
    highest = max(correlation[peaks], default=0)
    # Bartlett's error for a series that only remembers its recent past.
    error = math.sqrt((2 * np.sum(correlation[stretches == 1] ** 2) - 1) / (n - lags[-1]))
    if highest < max(_LEAST_CORRELATION, 4 / math.sqrt(n), _ERRORS * error):
        return math.nan
    return next(lag for lag in peaks if correlation[lag] >= _NEAR_THE_HIGHEST * highest)
