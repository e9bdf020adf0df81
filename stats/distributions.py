"""Tests on raw samples. Each picks its method as R 4.2 does, and names it."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from stats.summary import Sample, Undefined, unit_of

_EMPTY = Undefined("a sample is empty")
_ALL_TIED = Undefined("all values are equal")


@dataclass(frozen=True)
class Test:
    method: str
    statistic: float
    p: float


def shapiro_wilk(x: Sample) -> Test | Undefined:
    if not 3 <= len(x) <= 5000:
        return Undefined("it needs 3 to 5,000 values")
    if x.min() == x.max():
        return _ALL_TIED
    x = x / unit_of(x)
    with warnings.catch_warnings(action="ignore"):
        result = scipy.stats.shapiro((x - x.min()) / np.ptp(x))
    return Test("Shapiro-Wilk", float(result.statistic), float(result.pvalue))


def _tallies(x: Sample, y: Sample) -> tuple[Sample, Sample]:
    """How often each distinct value occurs in each sample, in ascending order."""
    distinct, index = np.unique(np.concatenate([x, y]), return_inverse=True)
    in_x, in_y = (np.bincount(part, minlength=len(distinct)) for part in np.split(index, [len(x)]))
    return in_x.astype(float), in_y.astype(float)


def mann_whitney(x: Sample, y: Sample) -> Test | Undefined:
    n, m = len(x), len(y)
    if not n or not m:
        return _EMPTY
    in_x, in_y = _tallies(x, y)
    ties = in_x + in_y
    if len(ties) == 1:
        return _ALL_TIED
    u = float(in_x @ (np.cumsum(in_y) - in_y / 2))
    if max(n, m) < 50 and ties.max() == 1:
        return Test(
            "Mann-Whitney, exact", u, float(scipy.stats.mannwhitneyu(x, y, method="exact")[1])
        )
    variance = n * m / 12 * (n + m + 1 - (ties**3 - ties).sum() / ((n + m) * (n + m - 1)))
    z = max(0.0, abs(u - n * m / 2) - 0.5) / math.sqrt(variance)
    method = "Mann-Whitney, normal approximation with tie and continuity corrections"
    return Test(method, u, float(2 * scipy.special.ndtr(-z)))


def kolmogorov_smirnov(x: Sample, y: Sample) -> Test | Undefined:
    n, m = len(x), len(y)
    if not n or not m:
        return _EMPTY
    in_x, in_y = _tallies(x, y)
    if len(in_x) == 1:
        return _ALL_TIED
    gap = float(np.abs(np.cumsum(in_x) * m - np.cumsum(in_y) * n).max())
    if n * m < 10_000:
        p = _chance_of_gap(min(n, m), max(n, m), gap, set(np.cumsum(in_x + in_y).tolist()))
        return Test("Kolmogorov-Smirnov, exact with ties", gap / (n * m), p)
    p = float(scipy.special.kolmogorov(gap / math.sqrt(n * m * (n + m))))
    return Test("Kolmogorov-Smirnov, asymptotic", gap / (n * m), p)


def _chance_of_gap(n: int, m: int, gap: float, boundaries: set[float]) -> float:
    """Deal the sorted values to two samples at random; the gap shows only between unequal ones."""
    taken = np.arange(n + 1)
    chances, reached = (taken == 0).astype(float), 0.0
    for dealt in range(1, n + m + 1):
        moving = chances * (n - taken) / (n + m - dealt + 1)
        chances -= moving
        chances[1:] += moving[:-1]
        if dealt in boundaries:
            wide = np.abs(taken * m - (dealt - taken) * n) >= gap
            reached += chances[wide].sum()
            chances[wide] = 0
    return min(1.0, float(reached))


def hotelling(x: Sample, y: Sample) -> Test | Undefined:
    """Two samples, each with a row a run and a column a measure."""
    (n, measures), m = x.shape, len(y)
    df = n + m - measures - 1
    if not n or not m or df < 1:
        return Undefined("too few runs")
    if ((np.ptp(x, axis=0) == 0) & (np.ptp(y, axis=0) == 0)).any():
        return Undefined("a measure is constant")
    residuals = np.concatenate([x - x.mean(axis=0), y - y.mean(axis=0)])
    scale = np.linalg.norm(residuals, axis=0)
    _, singular, axes = np.linalg.svd(residuals / scale, full_matrices=False)
    if singular[-1] < 1e-7 * singular[0]:
        return Undefined("one measure follows from the others, so the covariance is singular")
    distance = axes @ ((x.mean(axis=0) - y.mean(axis=0)) / scale) / singular
    t2 = float(distance @ distance) * (n + m - 2) * n * m / (n + m)
    f = t2 * df / (measures * (n + m - 2))
    return Test("Hotelling's T-squared", t2, float(scipy.special.fdtrc(measures, df, f)))
