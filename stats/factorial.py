"""Main effects and interactions in a full factorial design."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from stats.summary import Sample, Undefined


@dataclass(frozen=True)
class Effect:
    factors: tuple[int, ...]
    size: float
    """With two levels each: twice the coefficient under -1/+1 coding, the first level being +1.
    Otherwise the spread from the lowest to the highest term."""
    se: float | None
    share: float | None
    """Of the total sum of squares."""
    df: int
    p: float | Undefined
    squares: float
    f: float | None


@dataclass(frozen=True)
class Remainder:
    """A part of the variance that no listed effect accounts for."""

    df: int
    squares: float
    share: float | None


@dataclass(frozen=True)
class FactorialAnalysis:
    effects: list[Effect]
    higher: Remainder
    """The interactions past the order that was asked for."""
    residual: Remainder


def _term(means: Sample, factors: tuple[int, ...]) -> Sample:
    term: Sample = means.mean(axis=tuple(set(range(means.ndim)) - set(factors)))
    for axis in range(term.ndim):
        term = term - term.mean(axis=axis, keepdims=True)
    return term


def _subsets(count: int, order: int) -> Iterator[tuple[int, ...]]:
    for size in range(1, order + 1):
        yield from itertools.combinations(range(count), size)


def effects(means: Sample, sds: Sample, sizes: Sample, order: int) -> FactorialAnalysis:
    """From each cell's summary, an axis a factor.

    Cells weigh the same; with unequal sizes this is the analysis of unweighted means.
    """
    n = float(1 / (1 / sizes).mean())
    residual_df = int((sizes - 1).sum())
    error = float(((sizes - 1) * sds**2).sum()) / residual_df if residual_df else 0.0
    means = means - means.flat[0]  # so that equal means cancel exactly
    total = means.size * (n * float(means.var()) + (n - 1) * error)
    no_test = Undefined("no point varies between runs" if residual_df else "one run a point")
    found = []
    for factors in _subsets(means.ndim, order):
        term = _term(means, factors)
        squares = n * means.size * float((term**2).mean())
        df = math.prod(levels - 1 for levels in term.shape)
        size = 2 * float(term.flat[0]) if df == 1 else float(np.ptp(term))
        se = 2 * math.sqrt(error / (n * means.size)) if df == 1 and error else None
        p = float(scipy.special.fdtrc(df, residual_df, squares / df / error)) if error else no_test
        f = squares / df / error if error and df else None
        found.append(
            Effect(factors, size, se, squares / total if total else None, df, p, squares, f)
        )

    def remainder(df: int, squares: float) -> Remainder:
        return Remainder(df, squares, squares / total if total else None)

    between = means.size * n * float(means.var())
    unlisted = max(0.0, between - sum(each.squares for each in found))
    higher = remainder(means.size - 1 - sum(each.df for each in found), unlisted)
    return FactorialAnalysis(found, higher, remainder(residual_df, max(0.0, total - between)))
