"""Tests whether one observed series could be a run of a model, by a few summaries of it.

The periods of a series are not independent, so they cannot be tested one by one. Wood's (2010)
synthetic likelihood reduces the series to a few summaries, and takes their mean and covariance from
the runs. The observed summaries then lie at some Mahalanobis distance from that mean.

Summaries may be skewed or have two humps, so that distance is not looked up in a normal
distribution. It is ranked among the distances of the runs themselves, which is a Monte Carlo test.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import scipy

from stats.summary import LARGEST, TINY, Sample, Undefined

METHOD = "synthetic likelihood with a Monte Carlo test"
"""The name of the method, as the tables print it."""
LEAST_RUNS = 19
"""The fewest runs with which p can be as low as 0.05."""
MOST_SUMMARIES = 24

_RUNS_PER_SUMMARY = 4
"""A test uses no more than one summary for so many runs, or their covariance is too uncertain."""
_LEAST_VALUES_FOR_SHAPE = 4
"""A shorter series has only means as its summaries."""
_RIDGE = 1e-3
"""This is added to the correlations' diagonal, since some summaries may follow from others."""
_SAME_VALUE = 1e-6
"""Two values that differ by less than this share of their size count as the same."""


class SeriesSummary(NamedTuple):
    """One number that sums up a stretch of a series."""

    series: int
    """The index of the series."""
    kind: Literal["mean", "step", "sd"]
    """The mean, the mean size of the step from one value to the next, or the sd over time."""
    start: int
    stop: int

    def of(self, values: Sample) -> float:
        """Returns this summary of a series' values, or nan if too many of them are missing.

        For a step and an sd it returns the cube root, which is closer to normal.
        """
        stretch = values[self.start : self.stop]
        known = stretch[np.abs(stretch) < LARGEST]
        if len(known) < (1 if self.kind == "mean" else 2):
            return math.nan
        if self.kind == "mean":
            return float(known.mean())

        # Without the shift, rounding errors would give a constant series an sd.
        shifted = known - known[0]
        size = np.abs(np.diff(known)).mean() if self.kind == "step" else shifted.std()
        return math.cbrt(size)

    def rounded_to(self, value: float, unit: float) -> float:
        """Returns about how coarse this summary's `value` is, for a series rounded to `unit`."""
        error = unit / math.sqrt(self.stop - self.start)
        if self.kind == "mean":
            return error
        return math.cbrt(value**3 + error) - value


def _summaries_of_series(series: int, length: int) -> list[SeriesSummary]:
    """Returns the summaries of a series of this length, the most useful first.

    The four means together say the same as the means of the four quarters. But unlike those, the
    first few of them still cover the whole series.
    """
    quarter = max(1, length // 4)
    summaries = [
        SeriesSummary(series, "mean", 0, length),
        SeriesSummary(series, "mean", length // 2, length),
        SeriesSummary(series, "step", 0, length),
        SeriesSummary(series, "mean", 0, quarter),
        SeriesSummary(series, "mean", length - quarter, length),
        SeriesSummary(series, "sd", 0, length),
    ]
    if length < _LEAST_VALUES_FOR_SHAPE:
        means = [summary for summary in summaries if summary.kind == "mean"]
        return list(dict.fromkeys(means))[:length]
    return summaries


def choose_summaries(lengths: Sequence[int]) -> list[SeriesSummary]:
    """Returns the summaries for several series with so many values each, the most useful first."""
    by_series = [_summaries_of_series(series, length) for series, length in enumerate(lengths)]
    in_turns = itertools.chain.from_iterable(itertools.zip_longest(*by_series))
    return [summary for summary in in_turns if summary][:MOST_SUMMARIES]


def runs_needed(alpha: float) -> int:
    """Returns the fewest runs with which the test can reject at the level `alpha`."""
    return max(LEAST_RUNS, math.ceil(1 / alpha) - 1)


@dataclass(frozen=True)
class SeriesTest:
    """The result of testing an observed series against some runs."""

    runs: int
    """The number of runs that have a value for every summary. The others are left out."""
    summaries: int
    """The number of summaries that were used."""
    unused: int
    """The number of summaries for which the runs were too few."""
    runs_as_far: int
    """The number of runs that lie at least as far from the others as the observed series."""
    rms_t: float
    """The Mahalanobis distance for each summary, scaled so that the true model has about 1."""
    normal_p: float
    """The p of Hotelling's test for a new observation, which holds for normal summaries."""
    worst: int
    """The index of the summary that is furthest from the runs' mean."""
    worst_t: float
    """How many of the runs' sds that summary lies above their mean."""

    @property
    def p(self) -> float:
        """The p of the Monte Carlo test, which holds for summaries of any distribution."""
        return (1 + self.runs_as_far) / (1 + self.runs)

    def rules_out(self, chance: float) -> bool:
        """Returns whether a search may drop the model, if it wants to err with only this chance.

        The runs may be too few for so low a p. The series must then lie beyond all of them, and
        fail Hotelling's test too. At worst, that errs once in one more than the number of runs.
        """
        return self.p <= chance or (self.runs_as_far == 0 and self.normal_p < chance)


def _squared_distances(deviations: Sample, sample: Sample, sds: Sample) -> Sample:
    """Returns the squared Mahalanobis length of each deviation, by a sample's covariance."""
    correlation = np.atleast_2d(np.cov(sample / sds, rowvar=False))
    np.fill_diagonal(correlation, 1 + _RIDGE)
    scaled = deviations / sds
    return np.asarray((scaled * np.linalg.solve(correlation, scaled.T).T).sum(axis=1))


def _count_runs_as_far(observed: Sample, runs: Sample) -> int:
    """Returns how many runs lie at least as far out as the observed summaries.

    The mean and the covariance are those of the runs and the observed series together. Under the
    true model all are then treated alike, so the observed series has each rank equally often.
    """
    pooled = np.vstack([observed, runs])
    deviations = pooled - pooled.mean(axis=0)
    distances = _squared_distances(deviations, pooled, pooled.std(axis=0, ddof=1))
    return int((distances[1:] >= distances[0] * (1 - _SAME_VALUE)).sum())


def monte_carlo_test(observed: Sample, runs: Sample) -> SeriesTest | Undefined:
    """Tests the observed summaries against those of some runs, which have a row each.

    A summary in which all agree is no evidence, and is left out.
    """
    complete_runs = runs[np.isfinite(runs).all(axis=1)]
    n = len(complete_runs)
    if n < LEAST_RUNS:
        which = " that have values in the observed periods" if n < len(runs) else ""
        return Undefined(f"the test needs at least {LEAST_RUNS} runs{which}, and has {n}")

    pooled = np.vstack([observed, complete_runs])
    least_sds = np.maximum(_SAME_VALUE * np.abs(pooled).max(axis=0), math.sqrt(TINY))
    varying = np.flatnonzero(np.ptp(pooled, axis=0) > least_sds)
    used = varying[: n // _RUNS_PER_SUMMARY]
    count = len(used)
    if count == 0:
        return SeriesTest(n, 0, 0, runs_as_far=n, rms_t=0.0, normal_p=1.0, worst=0, worst_t=0.0)

    sample = complete_runs[:, used]
    gaps = observed[used] - sample.mean(axis=0)
    sds = np.maximum(sample.std(axis=0, ddof=1), least_sds[used])
    [squared_distance] = _squared_distances(gaps[np.newaxis], sample, sds)
    f = squared_distance * n / (n + 1) * (n - count) / (count * (n - 1))
    mean_of_f = (n - count) / (n - count - 2)
    worst = np.abs(gaps / sds).argmax()
    return SeriesTest(
        runs=n,
        summaries=count,
        unused=len(varying) - count,
        runs_as_far=_count_runs_as_far(observed[used], sample),
        rms_t=math.sqrt(f / mean_of_f),
        normal_p=float(scipy.special.fdtrc(count, n - count, f)),
        worst=int(used[worst]),
        worst_t=float(gaps[worst] / sds[worst]),
    )
