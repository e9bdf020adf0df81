"""Tests that need the raw samples, and not only their summaries.

Each chooses between its exact and its approximate method as R 4.2 does, and names its choice.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from stats.summary import EMPTY_SAMPLE, Sample, Undefined, overflow_safe_unit

_ALL_TIED = Undefined("all values are equal")
_EXACT_MANN_WHITNEY_BELOW = 50
"""The Mann-Whitney test is exact if both samples are smaller than this, and have no ties."""
_EXACT_KOLMOGOROV_SMIRNOV_BELOW = 10_000
"""The Kolmogorov-Smirnov test is exact if the product of the two sizes is smaller than this."""
_SINGULAR_RATIO = 1e-7
"""A matrix counts as singular if its least singular value is under this share of its largest."""


@dataclass(frozen=True)
class Test:
    """The result of a test: the name of its method, its statistic and its p-value."""

    method: str
    statistic: float
    p: float


def shapiro_wilk(x: Sample) -> Test | Undefined:
    """Tests whether a sample comes from a normal distribution (Shapiro and Wilk 1965).

    The statistic W is near 1 if the sorted values lie as those of a normal sample would.
    """
    if not 3 <= len(x) <= 5000:
        return Undefined("it needs 3 to 5,000 values")
    if x.min() == x.max():
        return _ALL_TIED

    scaled = x / overflow_safe_unit(x)
    with warnings.catch_warnings(action="ignore"):
        from_zero_to_one = (scaled - scaled.min()) / np.ptp(scaled)
        result = scipy.stats.shapiro(from_zero_to_one)
    return Test("Shapiro-Wilk", float(result.statistic), float(result.pvalue))


def _count_distinct_values(x: Sample, y: Sample) -> tuple[Sample, Sample]:
    """Returns how often each distinct value occurs in `x` and in `y`, from the lowest value up."""
    distinct, indexes = np.unique(np.concatenate([x, y]), return_inverse=True)
    x_counts = np.bincount(indexes[: len(x)], minlength=len(distinct))
    y_counts = np.bincount(indexes[len(x) :], minlength=len(distinct))
    return x_counts.astype(float), y_counts.astype(float)


def mann_whitney(x: Sample, y: Sample) -> Test | Undefined:
    """Tests whether one sample tends to have higher values than the other (Mann and Whitney 1947).

    The statistic U counts the pairs in which the value from `x` is above that from `y`. A tie
    counts as a half. The test is two-sided.
    """
    n = len(x)
    m = len(y)
    if n == 0 or m == 0:
        return EMPTY_SAMPLE
    x_counts, y_counts = _count_distinct_values(x, y)
    ties = x_counts + y_counts
    if len(ties) == 1:
        return _ALL_TIED

    y_values_below = np.cumsum(y_counts) - y_counts / 2
    u = float(x_counts @ y_values_below)
    if max(n, m) < _EXACT_MANN_WHITNEY_BELOW and ties.max() == 1:
        p = scipy.stats.mannwhitneyu(x, y, method="exact").pvalue
        return Test("Mann-Whitney, exact", u, float(p))

    tie_correction = (ties**3 - ties).sum() / ((n + m) * (n + m - 1))
    variance = n * m / 12 * (n + m + 1 - tie_correction)
    continuity_correction = 0.5
    z = max(0.0, abs(u - n * m / 2) - continuity_correction) / math.sqrt(variance)
    method = "Mann-Whitney, normal approximation with tie and continuity corrections"
    return Test(method, u, float(2 * scipy.special.ndtr(-z)))


def kolmogorov_smirnov(x: Sample, y: Sample) -> Test | Undefined:
    """Tests whether two samples come from the same distribution (Smirnov 1939).

    The statistic D is the widest gap between their cumulative distributions. The exact p allows
    for ties, which SciPy's does not.
    """
    n = len(x)
    m = len(y)
    if n == 0 or m == 0:
        return EMPTY_SAMPLE
    x_counts, y_counts = _count_distinct_values(x, y)
    if len(x_counts) == 1:
        return _ALL_TIED

    # The gap is D times n times m: a whole number, which can be compared exactly.
    gap = float(np.abs(np.cumsum(x_counts) * m - np.cumsum(y_counts) * n).max())
    statistic = gap / (n * m)
    if n * m < _EXACT_KOLMOGOROV_SMIRNOV_BELOW:
        ends_of_ties = set(np.cumsum(x_counts + y_counts).tolist())
        p = _chance_of_gap(min(n, m), max(n, m), gap, ends_of_ties)
        return Test("Kolmogorov-Smirnov, exact with ties", statistic, p)

    p = float(scipy.special.kolmogorov(gap / math.sqrt(n * m * (n + m))))
    return Test("Kolmogorov-Smirnov, asymptotic", statistic, p)


def _chance_of_gap(n: int, m: int, gap: float, ends_of_ties: set[float]) -> float:
    """Returns the chance of so wide a gap if the sorted values are dealt to two samples at random.

    A gap shows only once all of some equal values have been dealt. `ends_of_ties` holds the
    numbers of dealt values at which that is so.
    """
    in_first = np.arange(n + 1)
    # chances[k] is the chance that the first sample has k values, and no gap has been wide enough.
    chances = (in_first == 0).astype(float)
    chance_of_gap = 0.0
    for dealt in range(1, n + m + 1):
        goes_to_first = chances * (n - in_first) / (n + m - dealt + 1)
        chances -= goes_to_first
        chances[1:] += goes_to_first[:-1]
        if dealt in ends_of_ties:
            in_second = dealt - in_first
            is_wide = np.abs(in_first * m - in_second * n) >= gap
            chance_of_gap += chances[is_wide].sum()
            chances[is_wide] = 0
    return min(1.0, float(chance_of_gap))


def hotelling(x: Sample, y: Sample) -> Test | Undefined:
    """Tests whether two samples have the same means in all measures at once (Hotelling 1931).

    Each sample has a row for each run and a column for each measure. The statistic T-squared is
    the squared difference between the means, in units of its pooled covariance.
    """
    n, measure_count = x.shape
    m = len(y)
    df = n + m - measure_count - 1
    if n == 0 or m == 0 or df < 1:
        return Undefined("too few runs")
    is_constant = (np.ptp(x, axis=0) == 0) & (np.ptp(y, axis=0) == 0)
    if is_constant.any():
        return Undefined("a measure is constant")

    residuals = np.concatenate([x - x.mean(axis=0), y - y.mean(axis=0)])
    scale = np.linalg.norm(residuals, axis=0)
    _, singular_values, axes = np.linalg.svd(residuals / scale, full_matrices=False)
    if singular_values[-1] < _SINGULAR_RATIO * singular_values[0]:
        return Undefined("one measure follows from the others, so the covariance is singular")

    difference = (x.mean(axis=0) - y.mean(axis=0)) / scale
    distance = axes @ difference / singular_values
    t_squared = float(distance @ distance) * (n + m - 2) * n * m / (n + m)
    f = t_squared * df / (measure_count * (n + m - 2))
    p = float(scipy.special.fdtrc(measure_count, df, f))
    return Test("Hotelling's T-squared", t_squared, p)
