"""Bins of equal width."""

import math

import numpy as np

from stats.summary import Sample


def bin_edges(low: float, high: float, most: int, *samples: Sample) -> Sample:
    """Where the samples are whole numbers, each bin holds equally many of those."""
    if samples and all((x == x.round()).all() for x in samples) and max(-low, high) < 1e15:
        low, high = math.floor(low), math.ceil(high) + 1
        width = math.ceil((high - low) / most)
        return np.arange(low, high + width, width, dtype=np.float64)
    if high <= low:
        return np.array([low, low + max(1, abs(low))])
    return np.linspace(low, high, most + 1)


def bin_counts(edges: Sample, x: Sample) -> Sample:
    bins = np.searchsorted(edges[1:-1], x, side="right")
    return np.bincount(bins, minlength=len(edges) - 1).astype(np.float64)
