"""Summarises a sample by its size, mean and sd, and defines the types that all methods share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Sample: TypeAlias = NDArray[np.float64]
"""An array of floats, which most often has one value for each run."""
LARGEST = 1e140
"""The largest size of a value that is safe. Past it, a sum of squares may overflow."""
TINY = 1e-300
"""A floor that keeps a divisor or a probability above zero."""
_RELIABLE_DIGITS = 12
_HUGE_UNIT = 2.0**600


@dataclass(frozen=True)
class Undefined:
    """The result of a method that cannot be applied to its input, with the reason why."""

    reason: str

    def __str__(self) -> str:
        return f"undefined: {self.reason}"


TOO_LARGE = Undefined("the values are too large")
EMPTY_SAMPLE = Undefined("a sample is empty")


@dataclass(frozen=True)
class Summary:
    """The size, the mean and the standard deviation (sd) of a sample."""

    n: int
    mean: float
    sd: float | None
    """The sample sd. It is None for a single run, or where a paper prints none."""


def sample(values: ArrayLike) -> Sample:
    """Returns the values as an array of floats, without those that are nan or infinite."""
    array = np.asarray(values, float)
    finite_values: Sample = array[np.isfinite(array)]
    return finite_values


def are_equal_but_for_rounding(a: Sample, b: Sample | float) -> Sample:
    """Returns whether values agree to 12 digits, beyond which the order of a sum changes them."""
    return np.asarray(np.isclose(a, b, rtol=10.0**-_RELIABLE_DIGITS, atol=0))


def without_rounding_noise(values: Sample) -> Sample:
    """Returns values that differ only by rounding errors as one value, and others as they are.

    A total that a model conserves has such errors, and a test would take them for its spread.
    """
    if len(values) < 2 or not math.isclose(values[0], values[-1], rel_tol=10.0**-_RELIABLE_DIGITS):
        return values
    if (values == values[0]).all() or not are_equal_but_for_rounding(values, values[0]).all():
        return values
    return np.full_like(values, float(f"{values[0]:.{_RELIABLE_DIGITS}g}"))


def overflow_safe_unit(x: Sample) -> float:
    """Returns a number to divide the values by, so that their sums and squares stay finite.

    It is 1 unless a value is huge. It is always a power of two, so the division loses no digits.
    """
    magnitudes = np.abs(x[np.isfinite(x)])
    if (magnitudes > LARGEST).any():
        return _HUGE_UNIT
    return 1.0


def without_overflow(statistic: Callable[[Sample], Any], x: Sample) -> float:
    """Returns `statistic(x)`, worked out on a scale at which huge values do not overflow.

    The statistic must be in the same units as the values, as a mean or an sd is.
    """
    unit = overflow_safe_unit(x)
    return unit * float(statistic(x / unit))


def summarise(values: ArrayLike) -> Summary | Undefined:
    """Returns the size, the mean and the sample sd (with divisor n - 1) of the finite values."""
    x = sample(values)
    n = len(x)
    if n == 0:
        return Undefined("no values")
    if x.min() == x.max():
        # The formula's rounding would give ten values of 0.1 a variance.
        return Summary(n, float(x[0]), 0.0 if n > 1 else None)

    unit = overflow_safe_unit(x)
    scaled = x / unit
    scaled_mean = math.fsum(scaled) / n
    scaled_variance = math.fsum((scaled - scaled_mean) ** 2) / (n - 1)
    sd = unit * math.sqrt(scaled_variance)
    if not math.isfinite(sd):
        return TOO_LARGE
    return Summary(n, unit * scaled_mean, sd)
