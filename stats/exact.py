"""Tests and intervals for runs with just two values or no spread, where a t-test errs or fails."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from stats.events import FISHER, wilson
from stats.means import TTest, exact_agreement
from stats.summary import Sample, Summary

MCNEMAR = "McNemar's exact, paired"
NO_CHANCE = "exact, since chance has no part"
_NORMAL_DF = 1e9
"""Degrees of freedom at which the t distribution is the normal one."""
_LEAST_RUNS = 10
"""Fewer runs, on both sides together, may have just two values by coincidence."""
_LEAST_CONSTANT_RUNS = 4
"""This many runs a side are enough if each side has a single value."""


@dataclass(frozen=True, kw_only=True)
class ExactTest(TTest):
    """A test that stands in for a t-test, but whose p and interval do not come from a t."""

    exact_p: float
    ends: Callable[[float], tuple[float, float]]
    """A function that returns the ends of the confidence interval for an alpha."""

    @property
    def p(self) -> float:
        """The two-sided p-value of the exact test."""
        return self.exact_p

    def interval(self, alpha: float = 0.05) -> tuple[float, float]:
        """Returns the confidence interval, widened to hold 0 if the test does not reject."""
        low, high = self.ends(alpha)
        if self.p >= alpha:
            return min(low, 0.0), max(high, 0.0)
        return low, high


def two_values(a: Sample, b: Sample, are_shares: bool = False) -> tuple[float, float] | None:
    """Returns the lower and the higher value if the runs can be taken to have only those two.

    Otherwise it returns None. `are_shares` says that the outcome is known to be 0 or 1.
    """
    values = np.unique(np.concatenate([a, b])).tolist()
    if are_shares or values == [0, 1]:
        return 0.0, 1.0

    are_constant = np.ptp(a) == 0 and np.ptp(b) == 0
    has_enough_constant_runs = are_constant and min(len(a), len(b)) >= _LEAST_CONSTANT_RUNS
    has_enough_runs = len(a) + len(b) >= _LEAST_RUNS
    if len(values) == 2 and (has_enough_runs or has_enough_constant_runs):
        return values[0], values[1]
    return None


def _newcombe_interval(
    counts: tuple[int, int], sizes: tuple[int, int], gap: float, alpha: float
) -> tuple[float, float]:
    """Returns Newcombe's (1998) interval for the difference of two shares, multiplied by `gap`.

    It combines the Wilson intervals of the two shares.
    """
    a_share = counts[0] / sizes[0]
    b_share = counts[1] / sizes[1]
    a_low, a_high = wilson(counts[0], sizes[0], alpha)
    b_low, b_high = wilson(counts[1], sizes[1], alpha)
    difference = a_share - b_share
    low = difference - math.hypot(a_share - a_low, b_high - b_share)
    high = difference + math.hypot(a_high - a_share, b_share - b_low)
    return gap * low, gap * high


@functools.lru_cache(maxsize=4096)
def _fisher_p(counts: tuple[int, int], sizes: tuple[int, int]) -> float:
    """Returns the two-sided p of Fisher's exact test."""
    table = [[count, size - count] for count, size in zip(counts, sizes, strict=True)]
    return float(scipy.stats.fisher_exact(table).pvalue)


def independent_test(a: Sample, b: Sample, values: tuple[float, float]) -> ExactTest:
    """Tests the mean of `a` minus that of `b`, for independent runs that have just two `values`.

    The p is from Fisher's (1935) exact test, and the interval is Newcombe's (1998). The standard
    error is the one that would give a normal 95% interval of the same width.
    """
    lower_value, higher_value = values
    gap = higher_value - lower_value
    counts = (int(np.sum(a == higher_value)), int(np.sum(b == higher_value)))
    sizes = (len(a), len(b))

    interval_for = functools.partial(_newcombe_interval, counts, sizes, gap)
    low, high = interval_for(0.05)
    return ExactTest(
        method=FISHER,
        difference=gap * (counts[0] / sizes[0] - counts[1] / sizes[1]),
        se=(high - low) / 2 / float(scipy.special.ndtri(0.975)),
        df=_NORMAL_DF,
        exact_p=_fisher_p(counts, sizes),
        ends=interval_for,
    )


def paired_test(a: Sample, b: Sample, values: tuple[float, float]) -> ExactTest:
    """Tests the mean of `a` minus that of `b`, for pairs of runs that have just two `values`.

    The p is from the exact form of McNemar's (1947) test, which asks whether the unequal pairs go
    each way equally often. The interval is that of Bonett and Price (2012).
    """
    gap = values[1] - values[0]
    higher = int(np.sum(a > b))
    lower = int(np.sum(a < b))

    # Bonett and Price add one unequal pair in each direction.
    pairs = len(a) + 2
    centre = (higher - lower) / pairs
    se = math.sqrt(higher + lower + 2 - (higher - lower) ** 2 / pairs) / pairs

    def interval_for(alpha: float) -> tuple[float, float]:
        half_width = -float(scipy.special.ndtri(alpha / 2)) * se
        return gap * max(-1, centre - half_width), gap * min(1, centre + half_width)

    one_sided_p = float(scipy.stats.binom.cdf(min(higher, lower), higher + lower, 0.5))
    return ExactTest(
        method=MCNEMAR,
        difference=gap * (higher - lower) / len(a),
        se=gap * se,
        df=_NORMAL_DF,
        exact_p=min(1.0, 2 * one_sided_p),
        ends=interval_for,
    )


def constant_difference(method: str, difference: float, p: float) -> ExactTest:
    """Returns the result for a difference that has no spread, whose interval is a single point."""
    return ExactTest(
        method=method,
        difference=difference,
        se=0.0,
        df=1,
        exact_p=p,
        ends=lambda _alpha: (difference, difference),
    )


def compare_deterministic_runs(a: Summary, b: Summary) -> TTest:
    """Compares two runs in which chance had no part. The p is 1 if they agree, and otherwise 0."""
    agreement = exact_agreement(a, b)
    if agreement is not None:
        return agreement
    return constant_difference(NO_CHANCE, a.mean - b.mean, p=0.0)
