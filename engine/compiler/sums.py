"""Compiled sums, means and variances that add in NumPy's order, and so have the same last digit.

NumPy adds floats by pairwise summation, while numba adds them one after another.

The public functions here are empty. In compiled code, each call goes to the implementation that
the function's `overload` chooses for the type of its argument.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import overload

from engine.compiler.linking import INTERNAL_OPTIONS, PART_OPTIONS

_LANES = 8
"""The number of running sums that NumPy keeps within a block."""
_BLOCK_SIZE = 128
"""The most values that NumPy adds without splitting them in two."""


@numba.njit(**PART_OPTIONS)  # type: ignore[untyped-decorator]
def _block_sum(values: Any, start: int, end: int) -> Any:
    """Returns the sum of a block. Eight running sums take turns, and leftovers are added last."""
    if end - start < _LANES:
        block_total = values.dtype.type(0)
        leftovers_start = start
    else:
        s0, s1, s2, s3, s4, s5, s6, s7 = values[start : start + _LANES]
        leftovers_start = end - (end - start) % _LANES
        for index in range(start + _LANES, leftovers_start, _LANES):
            s0 += values[index]
            s1 += values[index + 1]
            s2 += values[index + 2]
            s3 += values[index + 3]
            s4 += values[index + 4]
            s5 += values[index + 5]
            s6 += values[index + 6]
            s7 += values[index + 7]
        block_total = ((s0 + s1) + (s2 + s3)) + ((s4 + s5) + (s6 + s7))
    for index in range(leftovers_start, end):
        block_total += values[index]
    return block_total


# This calls itself, so it cannot be compiled as a part.
@numba.njit(**INTERNAL_OPTIONS, forceinline=False)  # type: ignore[untyped-decorator]
def _pairwise_sum(values: Any, start: int, end: int) -> Any:
    """Returns the sum of `values[start:end]`, by halving the range until it fits in a block."""
    if end - start <= _BLOCK_SIZE:
        return _block_sum(values, start, end)
    half = (end - start) // 2
    middle = start + half - half % _LANES
    return _pairwise_sum(values, start, middle) + _pairwise_sum(values, middle, end)


def _is_array_of_floats(argument_type: Any) -> bool:
    is_array = isinstance(argument_type, numba.types.Array)
    return is_array and isinstance(argument_type.dtype, numba.types.Float)


def total(values: Any) -> Any:
    """In compiled code, returns the same as `values.sum()`."""


def mean(values: Any) -> Any:
    """In compiled code, returns the same as `values.mean()`."""


def variance(values: Any) -> Any:
    """In compiled code, returns the same as `values.var()`."""


def sd(values: Any) -> Any:
    """In compiled code, returns the same as `values.std()`."""


# Each of these gets the type of the argument, and returns the function to compile for it.
# They have no annotations, since numba wants their signatures to equal those of their lambdas.
@overload(total, jit_options=PART_OPTIONS)
def _overload_total(values):  # type: ignore[no-untyped-def]
    if _is_array_of_floats(values):
        return lambda values: _pairwise_sum(values.ravel(), numba.int64(0), values.size)
    return lambda values: values.sum()


@overload(mean, jit_options=PART_OPTIONS)
def _overload_mean(values):  # type: ignore[no-untyped-def]
    if _is_array_of_floats(values):
        return lambda values: total(values) / values.dtype.type(values.size)
    return lambda values: values.mean()


@overload(variance, jit_options=PART_OPTIONS)
def _overload_variance(values):  # type: ignore[no-untyped-def]
    return lambda values: mean(np.square(values - mean(values)))


@overload(sd, jit_options=PART_OPTIONS)
def _overload_sd(values):  # type: ignore[no-untyped-def]
    return lambda values: np.sqrt(variance(values))


SUMS = {"_sum": total, "_mean": mean, "_var": variance, "_std": sd}
"""These functions, by the names that translated code calls them."""
