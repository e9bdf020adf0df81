"""Measures how unequally an amount is shared out."""

import math

import numpy as np

from stats.summary import Sample, overflow_safe_unit


def gini(amounts: Sample) -> float:
    """Returns the coefficient of Gini (1912), or nan unless the amounts have a positive sum.

    It is half the mean difference over all pairs, divided by the mean. That is 0 if all have the
    same, and (n - 1) / n if one of n has everything. Negative amounts can take it above 1.
    """
    ascending = np.sort(amounts) / overflow_safe_unit(amounts)
    total = ascending.sum()
    if total <= 0:
        return math.nan

    # Each amount is the larger in a pair with any before it, and the smaller with any after it.
    count = len(ascending)
    weights = 2 * np.arange(count) + 1 - count
    return float(weights @ (ascending - ascending[0]) / (count * total))
