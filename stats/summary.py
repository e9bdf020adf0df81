"""A sample in three numbers, and the result of a test that cannot be made."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Sample: TypeAlias = NDArray[np.float64]
_SQUARES_OVERFLOW = 1e150


@dataclass(frozen=True)
class Undefined:
    reason: str

    def __str__(self) -> str:
        return f"undefined: {self.reason}"


@dataclass(frozen=True)
class Summary:
    n: int
    mean: float
    sd: float | None
    """None for a single run, or where a paper prints none."""


def sample(values: ArrayLike) -> Sample:
    """The values that are defined."""
    array = np.asarray(values, float)
    defined: Sample = array[np.isfinite(array)]
    return defined


def summarise(values: ArrayLike) -> Summary | Undefined:
    x = sample(values)
    if not len(x):
        return Undefined("no values")
    if x.min() == x.max():  # exactly: rounding would give ten values of 0.1 a variance
        return Summary(len(x), float(x[0]), 0.0 if len(x) > 1 else None)
    if (size := float(abs(x).max())) > _SQUARES_OVERFLOW:
        small = summarise(x / size)
        assert isinstance(small, Summary)
        return Summary(small.n, size * small.mean, size * (small.sd or 0))
    mean = math.fsum(x) / len(x)
    return Summary(len(x), mean, math.sqrt(math.fsum((x - mean) ** 2) / (len(x) - 1)))
