"""How much each of several inputs matters, from a sample of them."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from stats.summary import TOO_LARGE, Sample, Undefined

_RESAMPLES = 999


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Sobol(NamedTuple):
    """Shares of the variance of a single run."""

    first_order: list[Estimate]
    total: list[Estimate]
    noise: Estimate | None


def _indices(means: Sample, noise: Sample, errors: Sample) -> Sample:
    a, b, mixed = means[0], means[1], means[2:]
    variance = means[:2].var(ddof=1) - errors[:2].mean() + noise[:2].mean()
    first = ((b - means[:2].mean()) * (mixed - a)).mean(axis=1)
    total = ((mixed - a) ** 2 - errors[0] - errors[2:]).mean(axis=1) / 2
    with np.errstate(all="ignore"):
        return np.asarray(np.concatenate([first, total, [noise[:2].mean()]]) / variance)


def sobol(means: Sample, variances: Sample, sizes: Sample, alpha: float) -> Sobol | Undefined:
    """Saltelli's (2010) first-order and Jansen's total estimator, less what the noise adds.

    Each array has a row for A, for B, and for A with each input from B in turn. `means` are over
    `sizes` runs, which have the `variances`. Intervals are by the percentile bootstrap.
    """
    replicated = bool((sizes > 1).all())
    noise = variances if replicated else np.zeros_like(means)
    if np.ptp(means[:2]) == 0 and not noise[:2].any():
        return Undefined("all runs give the same value")
    arrays, count = np.array([means, noise, noise / sizes]), means.shape[1]
    draws = np.random.default_rng(0)
    resampled = [
        _indices(*arrays[:, :, draws.integers(count, size=count)]) for _ in range(_RESAMPLES)
    ]
    finite = np.array([each for each in resampled if np.isfinite(each).all()])
    if not len(finite):
        return TOO_LARGE
    ends = np.quantile(finite, [alpha / 2, 1 - alpha / 2], axis=0).tolist()
    found, inputs = list(map(Estimate, _indices(*arrays).tolist(), *ends)), len(means) - 2
    return Sobol(found[:inputs], found[inputs:-1], found[-1] if replicated else None)


def partial_rank_correlation(
    inputs: Sample, output: Sample, column: int, alpha: float
) -> tuple[Estimate, float] | Undefined:
    """Of one column with the output, given the other columns; and its p."""
    ranks = scipy.stats.rankdata(np.column_stack([inputs, output]), axis=0)
    others = np.column_stack([np.ones(len(ranks)), np.delete(ranks[:, :-1], column, axis=1)])
    if (df := len(ranks) - others.shape[1] - 1) < 2:
        return Undefined("too few points")
    pair = ranks[:, [column, -1]]
    rests = pair - others @ np.linalg.lstsq(others, pair)[0]
    if rests.std(axis=0).min() < 1e-9:
        return Undefined("it or the measure does not vary, given the others")
    r = float(np.clip(np.corrcoef(rests.T)[0, 1], -1 + 1e-15, 1 - 1e-15))
    p = 2 * float(scipy.special.stdtr(df, -abs(r) * math.sqrt(df / (1 - r * r))))
    reach = float(scipy.special.ndtri(1 - alpha / 2)) / math.sqrt(df - 1)  # Fisher's z
    return Estimate(r, math.tanh(math.atanh(r) - reach), math.tanh(math.atanh(r) + reach)), p
