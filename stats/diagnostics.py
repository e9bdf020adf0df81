"""Detects samples for which a summary or a test would mislead."""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from stats.distributions import Test, shapiro_wilk
from stats.summary import Sample, Undefined

_ALPHA = 0.001
"""The level of these checks. It is strict, so that chance seldom raises a warning."""
_LARGE_SD_RATIO = 3
_LEAST_GAP = 0.01
"""The least gap between two groups, as a share of the size of the largest value."""
_LEAST_GROUP_SIZE = 2
_ODD_RUNS_ONE_IN = 20
"""One run in this many, or fewer, counts as an odd run and not as a group."""


def split_into_two_groups(x: Sample) -> tuple[Sample, Sample] | None:
    """Returns the low and the high values if a sample falls into two groups, or else None.

    It does so if one gap takes over half its range, and the Shapiro-Wilk test says that chance is
    not why. A mean then describes neither group.
    """
    if len(x) < 2 * _LEAST_GROUP_SIZE:
        return None

    ordered = np.sort(x)
    halved = ordered / 2  # so that a difference of huge values cannot overflow
    gaps = np.diff(halved)
    half_range = np.ptp(x / 4)  # on the same halved scale
    if gaps.max() <= half_range:
        return None
    if gaps.max() < _LEAST_GAP * np.abs(halved).max():
        return None  # The mean describes groups as close as 399 and 400.

    low_count = gaps.argmax() + 1
    smaller_count = min(low_count, len(x) - low_count)
    if smaller_count < _LEAST_GROUP_SIZE or _ODD_RUNS_ONE_IN * smaller_count <= len(x):
        return None

    normality = shapiro_wilk(x)
    if isinstance(normality, Test) and normality.p >= _ALPHA:
        return None
    return ordered[:low_count], ordered[low_count:]


def are_sds_very_unequal(sds: Sample, sizes: Sample) -> bool:
    """Returns whether one sd is over three times another, and chance is not why.

    Chance is judged by Bartlett's (1937) test of equal variances. Samples of one run are left out.
    """
    has_an_sd = sizes > 1
    variances = sds[has_an_sd] ** 2
    df = sizes[has_an_sd] - 1
    sample_count = len(df)
    if sample_count < 2 or variances.max() <= _LARGE_SD_RATIO**2 * variances.min():
        return False
    if variances.min() == 0:
        return True

    pooled_variance = np.average(variances, weights=df)
    statistic = df.sum() * np.log(pooled_variance) - df @ np.log(variances)
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (sample_count - 1))
    p = scipy.special.chdtrc(sample_count - 1, statistic / correction)
    return bool(p < _ALPHA)


@functools.lru_cache(maxsize=256)
def least_p(
    test: Callable[[Sample, Sample], Test | Undefined], n: int, m: int, tied: bool = False
) -> float:
    """Returns the smallest p that a test of ranks can give for samples of sizes `n` and `m`.

    That is its p for samples that do not overlap at all. If `tied` is true, two of the values are
    made equal, so that the test uses its method for ties.
    """
    lower = np.arange(n, dtype=float)
    higher = np.arange(n, n + m, dtype=float)
    if tied and n > 1:
        lower[0] = lower[1]
    result = test(lower, higher)
    return result.p if isinstance(result, Test) else 1.0
