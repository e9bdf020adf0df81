"""A sample in three numbers, and the result of a test that cannot be made."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Sample: TypeAlias = NDArray[np.float64]
LARGEST = 1e140
"""Past this, sums of squares may overflow."""


@dataclass(frozen=True)
class Undefined:
    reason: str

    def __str__(self) -> str:
        return f"undefined: {self.reason}"


TOO_LARGE = Undefined("the values are too large")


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


def unit_of(x: Sample) -> float:
    """A power of two to divide by, without loss, so that sums and squares stay finite."""
    return 2.0**600 if (np.abs(x[np.isfinite(x)]) > LARGEST).any() else 1.0


def without_overflow(statistic: Callable[[Sample], Any], x: Sample) -> float:
    """For a statistic in the units of its values, such as a mean or an sd."""
    unit = unit_of(x)
    return unit * float(statistic(x / unit))


def summarise(values: ArrayLike) -> Summary | Undefined:
    x = sample(values)
    if not len(x):
        return Undefined("no values")
    if x.min() == x.max():  # exactly: rounding would give ten values of 0.1 a variance
        return Summary(len(x), float(x[0]), 0.0 if len(x) > 1 else None)
    x = x / (unit := unit_of(x))
    mean = math.fsum(x) / len(x)
    sd = unit * math.sqrt(math.fsum((x - mean) ** 2) / (len(x) - 1))
    return Summary(len(x), unit * mean, sd) if math.isfinite(sd) else TOO_LARGE
