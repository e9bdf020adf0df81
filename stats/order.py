"""Tests whether values depend on their order, as a run's periods do and independent runs do not."""

import math
from collections.abc import Iterable

import numpy as np
import scipy

from stats.summary import TINY, Sample

_ALPHA = 0.005
_LEAST_VALUES = 3
"""The fewest values for which Bartels' test is defined."""
_STRONG_RATIO = 1
"""Bartels' ratio for a series whose neighbours correlate by a half."""


def bartels(values: Sample) -> tuple[float, float]:
    """Returns Bartels' (1982) rank version of von Neumann's ratio, and its lower-tail p.

    The ratio is about 2 for independent values, and near 0 for a smooth series. The p is from the
    approximation by a beta distribution.
    """
    n = len(values)
    ranks = scipy.stats.rankdata(values)
    squared_steps = np.sum(np.diff(ranks) ** 2)
    squared_deviations = np.sum((ranks - ranks.mean()) ** 2)
    ratio = float(squared_steps / squared_deviations)

    shape = 5 * n * (n + 1) * (n - 1) ** 2 / (2 * (n - 2) * (5 * n * n - 2 * n - 9)) - 0.5
    p = float(scipy.special.betainc(shape, shape, min(1, ratio / 4)))
    return ratio, p


def _chance_of_being_sorted(groups: list[Sample]) -> float:
    """Returns the chance that shuffled groups would all rise or all fall, or 1 if these do not."""
    steps = np.concatenate([np.diff(group) for group in groups])
    if (steps > 0).any() and (steps < 0).any():
        return 1.0

    ties = np.concatenate([np.unique(group, return_counts=True)[1] for group in groups])
    log_rising_orders = float(scipy.special.gammaln(ties + 1).sum())
    log_all_orders = sum(math.lgamma(len(group) + 1) for group in groups)
    return 2 * math.exp(log_rising_orders - log_all_orders)


def depends_on_order(groups: Iterable[Sample], tests: int = 1) -> bool:
    """Returns whether the values within the groups depend strongly on their order.

    They do if all groups are sorted, or if neighbours correlate by over a half. The groups'
    p-values are combined by Fisher's method. Chance alone gives such a result about once in 200
    times, counted over this many `tests` together.
    """
    alpha = _ALPHA / tests
    finite_groups = (group[np.isfinite(group)] for group in groups)
    varying = [group for group in finite_groups if len(group) > 1 and group.min() < group.max()]
    if varying and _chance_of_being_sorted(varying) < alpha:
        return True

    results = [bartels(group) for group in varying if len(group) >= _LEAST_VALUES]
    if not results:
        return False
    ratios, p_values = zip(*results, strict=True)
    combined_p = scipy.stats.combine_pvalues(np.maximum(p_values, TINY)).pvalue
    return bool(np.mean(ratios) <= _STRONG_RATIO and combined_p < alpha)
