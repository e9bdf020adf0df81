"""When a summary or a test would mislead."""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from stats.distributions import Test, shapiro_wilk
from stats.summary import Sample, Undefined

_SURE = 0.001
_SD_RATIO = 3
_LEAST_GAP = 0.01


def two_groups(x: Sample) -> tuple[Sample, Sample] | None:
    """The low and the high values, if one gap takes half their range and chance is not why."""
    ordered = np.sort(x)
    if len(x) < 4 or (gaps := np.diff(ordered / 2)).max() <= np.ptp(x / 4):
        return None
    if gaps.max() < _LEAST_GAP * np.abs(x / 2).max():  # 399 or 400: the mean describes both
        return None
    if (fewer := min(gaps.argmax() + 1, len(gaps) - gaps.argmax())) < 2 or 20 * fewer <= len(x):
        return None  # odd runs are no group
    normal = shapiro_wilk(x)
    if isinstance(normal, Test) and normal.p >= _SURE:
        return None
    return ordered[: gaps.argmax() + 1], ordered[gaps.argmax() + 1 :]


def very_unequal(sds: Sample, sizes: Sample) -> bool:
    """One sd is over three times another, and Bartlett's test says that chance is not why."""
    variances, df = sds[sizes > 1] ** 2, sizes[sizes > 1] - 1
    if len(df) < 2 or variances.max() <= _SD_RATIO**2 * variances.min():
        return False
    if variances.min() == 0:
        return True
    statistic = df.sum() * np.log(np.average(variances, weights=df)) - df @ np.log(variances)
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * (len(df) - 1))
    return bool(scipy.special.chdtrc(len(df) - 1, statistic / correction) < _SURE)


@functools.lru_cache(maxsize=256)
def least_p(
    test: Callable[[Sample, Sample], Test | Undefined], n: int, m: int, tied: bool = False
) -> float:
    """What a test of ranks gives for samples of these sizes that do not overlap at all."""
    result = test(
        np.arange(n, dtype=float).clip(min(tied, n - 1)), np.arange(n, n + m, dtype=float)
    )
    return result.p if isinstance(result, Test) else 1.0
