"""Intervals and tests for whether something happened in a run, and for when it did.

A time is *censored* if the run ended before the event. Such a time is given as infinity.
"""

import numpy as np
import scipy

from stats.distributions import Test
from stats.summary import EMPTY_SAMPLE, Sample, Undefined

FISHER = "Fisher's exact"


def wilson(successes: int, n: int, alpha: float = 0.05) -> tuple[float, float]:
    """Returns Wilson's (1927) score interval for a share, from `successes` in `n` runs."""
    interval = scipy.stats.binomtest(successes, n).proportion_ci(1 - alpha, "wilson")
    return float(interval.low), float(interval.high)


def fisher(successes: tuple[int, int], sizes: tuple[int, int]) -> Test | Undefined:
    """Tests whether two shares are equal, by Fisher's (1935) exact test, two-sided.

    The statistic is the first share minus the second.
    """
    if not all(sizes):
        return EMPTY_SAMPLE
    table = [[count, size - count] for count, size in zip(successes, sizes, strict=True)]
    difference = successes[0] / sizes[0] - successes[1] / sizes[1]
    return Test(FISHER, difference, float(scipy.stats.fisher_exact(table).pvalue))


def median_time(times: Sample) -> float | Undefined:
    """Returns the median time to an event, as Kaplan and Meier (1958) estimate it.

    All runs end together, so that is the plain median with the censored times counted as longest.
    """
    median = float(np.median(times))
    if not np.isfinite(median):
        return Undefined("half or more of the runs are censored")
    return median


def log_rank(first: Sample, second: Sample, end: int) -> Test | Undefined:
    """Tests whether an event comes sooner in one sample, by the log-rank test (Mantel 1966).

    `end` is the period in which the runs ended, and so the time at which they are censored.
    """
    if len(first) == 0 or len(second) == 0:
        return EMPTY_SAMPLE
    if len(set(first) | set(second)) == 1:
        return Undefined("all times are equal, or all censored")

    samples = [
        scipy.stats.CensoredData.right_censored(np.minimum(times, end), np.isinf(times))
        for times in (first, second)
    ]
    result = scipy.stats.logrank(*samples)
    return Test("log-rank", float(result.statistic), float(result.pvalue))
