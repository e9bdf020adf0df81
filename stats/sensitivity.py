"""Measures how much each of several inputs matters to an outcome, from a sample of the inputs."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from stats.summary import TOO_LARGE, Sample, Undefined

_RESAMPLES = 999
_LEAST_RESIDUAL_SD = 1e-9
"""Ranks whose residuals vary less than this count as constant."""
_LARGEST_CORRELATION = 1 - 1e-15
"""A correlation of exactly 1 would have an infinite t."""


class Estimate(NamedTuple):
    """A measure of sensitivity, with the ends of its confidence interval."""

    value: float
    low: float
    high: float


class Sobol(NamedTuple):
    """The Sobol' indices of the inputs. Each is a share of the variance of a single run."""

    first_order: list[Estimate]
    """The share that each input explains by itself."""
    total: list[Estimate]
    """The share that each input explains by itself and in all its interactions."""
    noise: Estimate | None
    """The share that is left to chance, or None if some point has only one run."""


def _sobol_indices(means: Sample, run_variances: Sample, mean_variances: Sample) -> Sample:
    """Returns the first-order indices, the total indices and the share of noise, in one row.

    `run_variances` are those between the runs of each point, and `mean_variances` those of the
    points' means.
    """
    a = means[0]
    b = means[1]
    mixed = means[2:]
    a_and_b = means[:2]

    noise = run_variances[:2].mean()
    variance = a_and_b.var(ddof=1) - mean_variances[:2].mean() + noise
    first_order = ((b - a_and_b.mean()) * (mixed - a)).mean(axis=1)
    total = ((mixed - a) ** 2 - mean_variances[0] - mean_variances[2:]).mean(axis=1) / 2
    with np.errstate(all="ignore"):
        return np.asarray(np.concatenate([first_order, total, [noise]]) / variance)


def sobol(means: Sample, variances: Sample, sizes: Sample, alpha: float) -> Sobol | Undefined:
    """Returns the Sobol' indices of the inputs, less what the noise of the runs adds to them.

    The first-order estimator is that of Saltelli and others (2010), and the total one is Jansen's
    (1999). The intervals are by the percentile bootstrap, with a fixed seed.

    The design has two independent samples of the inputs, A and B. Each array has a row for A, one
    for B, and then one for each input, in which A has that input from B. `means` are over `sizes`
    runs, which have the `variances`.
    """
    is_replicated = bool((sizes > 1).all())
    run_variances = variances if is_replicated else np.zeros_like(means)
    if np.ptp(means[:2]) == 0 and not run_variances[:2].any():
        return Undefined("all runs give the same value")

    arrays = np.array([means, run_variances, run_variances / sizes])
    column_count = means.shape[1]
    rng = np.random.default_rng(0)
    resampled = []
    for _ in range(_RESAMPLES):
        columns = rng.integers(column_count, size=column_count)
        indices = _sobol_indices(*arrays[:, :, columns])
        if np.isfinite(indices).all():
            resampled.append(indices)
    if not resampled:
        return TOO_LARGE

    values = _sobol_indices(*arrays).tolist()
    lows, highs = np.quantile(resampled, [alpha / 2, 1 - alpha / 2], axis=0).tolist()
    estimates = [Estimate(*numbers) for numbers in zip(values, lows, highs, strict=True)]
    input_count = len(means) - 2
    return Sobol(
        first_order=estimates[:input_count],
        total=estimates[input_count:-1],
        noise=estimates[-1] if is_replicated else None,
    )


def partial_rank_correlation(
    inputs: Sample, output: Sample, column: int, alpha: float
) -> tuple[Estimate, float] | Undefined:
    """Returns the partial rank correlation of one column of `inputs` with `output`, and its p.

    That is the correlation of their ranks, once a linear fit to the ranks of the other columns has
    been taken from both (Marino and others 2008). The interval is by Fisher's z transformation.
    """
    ranks = scipy.stats.rankdata(np.column_stack([inputs, output]), axis=0)
    other_inputs = np.delete(ranks[:, :-1], column, axis=1)
    design = np.column_stack([np.ones(len(ranks)), other_inputs])
    df = len(ranks) - design.shape[1] - 1
    if df < 2:
        return Undefined("too few points")

    input_and_output = ranks[:, [column, -1]]
    coefficients = np.linalg.lstsq(design, input_and_output)[0]
    residuals = input_and_output - design @ coefficients
    if residuals.std(axis=0).min() < _LEAST_RESIDUAL_SD:
        return Undefined("it or the measure does not vary, given the others")

    correlation = np.corrcoef(residuals.T)[0, 1]
    r = float(np.clip(correlation, -_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    t = abs(r) * math.sqrt(df / (1 - r * r))
    p = 2 * float(scipy.special.stdtr(df, -t))

    z = math.atanh(r)
    half_width = float(scipy.special.ndtri(1 - alpha / 2)) / math.sqrt(df - 1)
    return Estimate(r, math.tanh(z - half_width), math.tanh(z + half_width)), p
