"""Whether something happened in a run, and when. A time that was not reached is infinite."""

import numpy as np
import scipy

from stats.distributions import Test
from stats.summary import Sample, Undefined

FISHER = "Fisher's exact"


def wilson(successes: int, n: int, alpha: float = 0.05) -> tuple[float, float]:
    interval = scipy.stats.binomtest(successes, n).proportion_ci(1 - alpha, "wilson")
    return float(interval.low), float(interval.high)


def fisher(successes: tuple[int, int], sizes: tuple[int, int]) -> Test | Undefined:
    if not all(sizes):
        return Undefined("a sample is empty")
    table = [[k, n - k] for k, n in zip(successes, sizes, strict=True)]
    difference = successes[0] / sizes[0] - successes[1] / sizes[1]
    return Test(FISHER, difference, float(scipy.stats.fisher_exact(table).pvalue))


def median_time(times: Sample) -> float | Undefined:
    """Kaplan and Meier's, which is the plain one when all runs end together."""
    median = float(np.median(times))
    return median if np.isfinite(median) else Undefined("half or more of the runs are censored")


def log_rank(first: Sample, second: Sample, end: int) -> Test | Undefined:
    if not (len(first) and len(second)):
        return Undefined("a sample is empty")
    if len(set(first) | set(second)) == 1:
        return Undefined("all times are equal, or all censored")
    samples = (
        scipy.stats.CensoredData.right_censored(np.minimum(times, end), np.isinf(times))
        for times in (first, second)
    )
    result = scipy.stats.logrank(*samples)
    return Test("log-rank", float(result.statistic), float(result.pvalue))
