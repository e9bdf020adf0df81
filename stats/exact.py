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
_NORMAL = 1e9
"""Degrees of freedom at which t is normal."""
_LEAST_RUNS = 10
"""Fewer may have two values by coincidence."""


@dataclass(frozen=True, kw_only=True)
class ExactTest(TTest):
    """Its p and its interval do not come from a t."""

    exact_p: float
    ends: Callable[[float], tuple[float, float]]
    """The interval for an alpha."""

    @property
    def p(self) -> float:
        return self.exact_p

    def interval(self, alpha: float = 0.05) -> tuple[float, float]:
        """It holds 0 unless the test rejects."""
        low, high = self.ends(alpha)
        if self.p >= alpha:
            return min(low, 0.0), max(high, 0.0)
        return low, high


def two_values(a: Sample, b: Sample, are_shares: bool = False) -> tuple[float, float] | None:
    """The lower and the higher, if the runs of both sides can be taken to have only those."""
    values = np.unique(np.concatenate([a, b])).tolist()
    if are_shares or values == [0, 1]:
        return 0.0, 1.0
    are_constant = not (np.ptp(a) or np.ptp(b)) and min(len(a), len(b)) > 3
    if len(values) == 2 and (len(a) + len(b) >= _LEAST_RUNS or are_constant):
        return values[0], values[1]
    return None


def _newcombe(
    counts: tuple[int, int], sizes: tuple[int, int], gap: float, alpha: float
) -> tuple[float, float]:
    a, b = (count / size for count, size in zip(counts, sizes, strict=True))
    a_low, a_high = wilson(counts[0], sizes[0], alpha)
    b_low, b_high = wilson(counts[1], sizes[1], alpha)
    low = a - b - math.hypot(a - a_low, b_high - b)
    high = a - b + math.hypot(a_high - a, b - b_low)
    return gap * low, gap * high


@functools.lru_cache(maxsize=4096)
def _fisher_p(counts: tuple[int, int], sizes: tuple[int, int]) -> float:
    table = [[count, size - count] for count, size in zip(counts, sizes, strict=True)]
    return float(scipy.stats.fisher_exact(table).pvalue)


def independent(a: Sample, b: Sample, values: tuple[float, float]) -> ExactTest:
    """A minus B, by Fisher's exact test and Newcombe's interval."""
    gap = values[1] - values[0]
    counts = int(np.sum(a == values[1])), int(np.sum(b == values[1]))
    sizes = len(a), len(b)
    ends = functools.partial(_newcombe, counts, sizes, gap)
    low, high = ends(0.05)
    return ExactTest(
        FISHER,
        gap * (counts[0] / sizes[0] - counts[1] / sizes[1]),
        (high - low) / 2 / float(scipy.special.ndtri(0.975)),
        _NORMAL,
        exact_p=_fisher_p(counts, sizes),
        ends=ends,
    )


def paired(a: Sample, b: Sample, values: tuple[float, float]) -> ExactTest:
    """A minus B for pairs of runs, by McNemar's exact test and Bonett and Price's interval."""
    gap = values[1] - values[0]
    higher = int(np.sum(a > b))
    lower = int(np.sum(a < b))
    pairs = len(a) + 2
    middle = (higher - lower) / pairs
    se = math.sqrt(higher + lower + 2 - (higher - lower) ** 2 / pairs) / pairs

    def ends(alpha: float) -> tuple[float, float]:
        reach = -float(scipy.special.ndtri(alpha / 2)) * se
        return gap * max(-1, middle - reach), gap * min(1, middle + reach)

    chance = min(1.0, 2 * float(scipy.stats.binom.cdf(min(higher, lower), higher + lower, 0.5)))
    difference = gap * (higher - lower) / len(a)
    return ExactTest(MCNEMAR, difference, gap * se, _NORMAL, exact_p=chance, ends=ends)


def constant_difference(method: str, difference: float, p: float) -> ExactTest:
    """For a difference that has no spread at all."""
    return ExactTest(method, difference, 0.0, 1, exact_p=p, ends=lambda _: (difference, difference))


def without_chance(a: Summary, b: Summary) -> TTest:
    """For two runs in which chance had no part. They differ exactly, or not at all."""
    return exact_agreement(a, b) or constant_difference(NO_CHANCE, a.mean - b.mean, 0.0)
