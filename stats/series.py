"""Reduces a run's series to one number. In a series, the value at index t belongs to period t."""

import math

import numpy as np
import scipy

from stats.summary import TINY, Sample, overflow_safe_unit

NEVER = math.inf
"""A time that the run did not reach."""
_SETTLED_WITHIN = 0.1
"""A settled series stays this close to its final level, as a share of its range."""
_LEAST_PERIODS_FOR_A_CYCLE = 8
_STRAIGHT_WITHIN = 1e-9
"""A series is a straight line if it departs from one by no more than this share of its range."""
_LEAST_CORRELATION = 0.3
_WHITE_NOISE_ERRORS = 4
"""A peak must reach this many standard errors of the autocorrelation of white noise."""
_BARTLETT_ERRORS = 2.5
"""A peak must reach this many standard errors by Bartlett's formula."""
_NEAR_THE_HIGHEST = 0.8
"""A peak of the autocorrelation is high if it reaches this share of the highest one."""


def _period_after_last(flags: Sample) -> int:
    """Returns the period after the last one whose flag is true, or 0 if none is."""
    return int(np.flatnonzero(flags).max(initial=-1)) + 1


def extinction_time(x: Sample) -> float:
    """Returns the first period from which the series is 0 to its end, or else NEVER.

    It returns nan if the last value is nan.
    """
    if np.isnan(x[-1]):
        return math.nan
    time = _period_after_last(x != 0)
    return time if time < len(x) else NEVER


def settling_time(x: Sample) -> float:
    """Returns the first period from which the series stays near its final level, or else NEVER.

    Near means within a tenth of its range. The final level is the mean of the last quarter, so
    the series must have settled before then. It returns nan if a value in that quarter is missing.
    """
    x = x / overflow_safe_unit(x)
    last_quarter_start = len(x) - max(1, len(x) // 4)
    last_quarter = x[last_quarter_start:]
    if not np.isfinite(last_quarter).all():
        return math.nan

    tolerance = _SETTLED_WITHIN * np.ptp(x[np.isfinite(x)])
    time = _period_after_last(abs(x - last_quarter.mean()) > tolerance)
    return time if time <= last_quarter_start else NEVER


def cycle_length(x: Sample) -> float:
    """Returns the lag of the first high peak of the autocorrelation, or nan if there is none.

    The first fifth of the series is left out as its start, and a straight trend is removed. The
    rest must hold three cycles, since any slow drift looks like one or two.
    """
    x = x[len(x) // 5 :]
    if not np.isfinite(x).all():
        return math.nan
    x = x / max(np.abs(x).max(), TINY)
    if len(x) < _LEAST_PERIODS_FOR_A_CYCLE:
        return math.nan
    residuals = scipy.signal.detrend(x - x[0])
    if np.ptp(residuals) <= _STRAIGHT_WITHIN * np.ptp(x):
        return math.nan

    n = len(residuals)
    last_lag = n // 3 + 1
    correlation = _autocorrelation(residuals, last_lag)

    # The stretches of positive correlation are numbered from 1. The first holds lag 0, and each
    # later one has a peak. One at the last lag may still be rising, and does not count.
    stretches, stretch_count = scipy.ndimage.label(correlation > 0)
    peak_lags = []
    for stretch in range(2, stretch_count + 1):
        lag = int(np.argmax(correlation * (stretches == stretch)))
        if lag < last_lag:
            peak_lags.append(lag)
    highest = max(correlation[peak_lags], default=0)

    # Bartlett's (1946) standard error, for a series that only remembers its recent past.
    recent_squares = np.sum(correlation[stretches == 1] ** 2)
    standard_error = math.sqrt((2 * recent_squares - 1) / (n - last_lag))
    least_peak = max(
        _LEAST_CORRELATION,
        _WHITE_NOISE_ERRORS / math.sqrt(n),
        _BARTLETT_ERRORS * standard_error,
    )
    if highest < least_peak:
        return math.nan
    return next(lag for lag in peak_lags if correlation[lag] >= _NEAR_THE_HIGHEST * highest)


def _autocorrelation(residuals: Sample, last_lag: int) -> Sample:
    """Returns the correlation of a series with itself at each lag from 0 to `last_lag`.

    Each lag is scaled by the two stretches that overlap at it. If it were scaled by the whole
    series, a long cycle's peak would come early.
    """
    n = len(residuals)
    lags = np.arange(last_lag + 1)
    products = scipy.signal.correlate(residuals, residuals)[n - 1 + lags]
    running_squares = np.cumsum(residuals**2)
    early_squares = running_squares[n - 1 - lags]
    late_squares = running_squares[-1] - np.append(0, running_squares)[lags]
    return np.asarray(products / np.sqrt(np.maximum(early_squares * late_squares, TINY)))
