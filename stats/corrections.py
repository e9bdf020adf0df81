"""Adjusts p-values for the number of tests that were made together."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from stats.summary import Sample


def holm(p_values: ArrayLike) -> Sample:
    """Returns the p-values adjusted by Holm's (1979) step-down method, in their original order.

    It bounds the chance of making any false rejection. Of m p-values, the smallest is multiplied
    by m, the next by m - 1, and so on, and none may fall below an earlier one. SciPy lacks it.
    """
    p = np.asarray(p_values, float)
    ascending = np.argsort(p, kind="stable")
    multipliers = np.arange(len(p), 0, -1)
    adjusted = np.maximum.accumulate(p[ascending] * multipliers)
    original_order = np.argsort(ascending)
    return np.minimum(adjusted, 1.0)[original_order]


def benjamini_hochberg(p_values: ArrayLike) -> Sample:
    """Returns the p-values adjusted by the method of Benjamini and Hochberg (1995).

    It bounds the false discovery rate: the expected share of the rejections that are false.
    """
    return np.asarray(scipy.stats.false_discovery_control(p_values), float)
