"""Sorts values into bins of equal width."""

import math

import numpy as np

from stats.summary import Sample

_LARGEST_WHOLE_NUMBER = 1e15
"""Not far past this, a float no longer tells one whole number from the next."""


def bin_edges(low: float, high: float, most: int, *samples: Sample) -> Sample:
    """Returns the edges of up to `most` bins of equal width that cover `low` to `high`.

    If the samples hold only whole numbers, each bin spans equally many whole numbers.
    """
    are_whole = bool(samples) and all((values == values.round()).all() for values in samples)
    if are_whole and max(-low, high) < _LARGEST_WHOLE_NUMBER:
        start = math.floor(low)
        end = math.ceil(high) + 1
        width = math.ceil((end - start) / most)
        return np.arange(start, end + width, width, dtype=np.float64)
    if high <= low:
        return np.array([low, low + max(1, abs(low))])
    return np.linspace(low, high, most + 1)


def bin_counts(edges: Sample, x: Sample) -> Sample:
    """Returns how many values lie in each bin. Those beyond the edges count in the outer bins."""
    bins = np.searchsorted(edges[1:-1], x, side="right")
    return np.bincount(bins, minlength=len(edges) - 1).astype(np.float64)
