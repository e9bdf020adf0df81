"""Sums, means and variances, added up in NumPy's order so that the last digit is the same."""

from typing import Any

import numba
import numpy as np
from numba.extending import overload

from engine.compiler.linking import INTERNAL, PART

_LANES = 8
_BLOCK = 128


@numba.njit(**PART)  # type: ignore[untyped-decorator]
def _block_sum(values: Any, start: int, end: int) -> Any:
    """Eight running sums take turns, and what is left over is added last."""
    if end - start < _LANES:
        total = values.dtype.type(0)
        rest = start
    else:
        a, b, c, d, e, f, g, h = values[start : start + _LANES]
        rest = end - (end - start) % _LANES
        for place in range(start + _LANES, rest, _LANES):
            a += values[place]
            b += values[place + 1]
            c += values[place + 2]
            d += values[place + 3]
            e += values[place + 4]
            f += values[place + 5]
            g += values[place + 6]
            h += values[place + 7]
        total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for place in range(rest, end):
        total += values[place]
    return total


@numba.njit(**INTERNAL, forceinline=False)  # type: ignore[untyped-decorator]
def _pairwise_sum(values: Any, start: int, end: int) -> Any:
    """Halves the range until a part fits in a block."""
    if end - start <= _BLOCK:
        return _block_sum(values, start, end)
    half = (end - start) // 2
    middle = start + half - half % _LANES
    return _pairwise_sum(values, start, middle) + _pairwise_sum(values, middle, end)


def _holds_fractions(kind: Any) -> bool:
    return isinstance(kind, numba.types.Array) and isinstance(kind.dtype, numba.types.Float)


def total(values: Any) -> Any: ...
def mean(values: Any) -> Any: ...
def variance(values: Any) -> Any: ...
def sd(values: Any) -> Any: ...


# numba wants the signatures of each of these and of its lambdas to be equal, annotations and all.
@overload(total, jit_options=PART)
def _total(values):  # type: ignore[no-untyped-def]
    if _holds_fractions(values):
        return lambda values: _pairwise_sum(values.ravel(), numba.int64(0), values.size)
    return lambda values: values.sum()


@overload(mean, jit_options=PART)
def _mean(values):  # type: ignore[no-untyped-def]
    if _holds_fractions(values):
        return lambda values: total(values) / values.dtype.type(values.size)
    return lambda values: values.mean()


@overload(variance, jit_options=PART)
def _variance(values):  # type: ignore[no-untyped-def]
    return lambda values: mean(np.square(values - mean(values)))


@overload(sd, jit_options=PART)
def _sd(values):  # type: ignore[no-untyped-def]
    return lambda values: np.sqrt(variance(values))


SUMS = {"_sum": total, "_mean": mean, "_var": variance, "_std": sd}
