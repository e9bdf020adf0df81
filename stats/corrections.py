"""p-values adjusted for many tests."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from stats.summary import Sample


def holm(p_values: ArrayLike) -> Sample:
    """SciPy has no Holm correction."""
    p = np.asarray(p_values, float)
    order = np.argsort(p, kind="stable")
    adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1.0)[np.argsort(order)]


def benjamini_hochberg(p_values: ArrayLike) -> Sample:
    return np.asarray(scipy.stats.false_discovery_control(p_values), float)
