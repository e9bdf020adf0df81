"""The analysis of variance of a full factorial design: its main effects and interactions.

A *factor* is a parameter that is varied, and its values are its *levels*. A *cell* is one
combination of levels.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from stats.summary import Sample, Undefined


@dataclass(frozen=True)
class Effect:
    """The main effect of one factor, or the interaction of several."""

    factors: tuple[int, ...]
    """The factors, each as its axis in the array of cells."""
    size: float
    """The size of the effect, in the units of the outcome.

    If each factor has two levels, it is twice the coefficient under -1/+1 coding, the first level
    being +1. Otherwise it is the spread from the effect's lowest term to its highest.
    """
    se: float | None
    """The standard error of the size. It is known only for two levels, and for runs that vary."""
    share: float | None
    """The effect's share of the total sum of squares, or None if that is 0."""
    df: int
    p: float | Undefined
    squares: float
    """The effect's sum of squares."""
    f: float | None
    """The F statistic: the effect's mean square over the variance within the cells."""


@dataclass(frozen=True)
class Remainder:
    """A part of the variance that no listed effect accounts for."""

    df: int
    squares: float
    """Its sum of squares."""
    share: float | None
    """Its share of the total sum of squares, or None if that is 0."""


@dataclass(frozen=True)
class FactorialAnalysis:
    """The table of an analysis of variance."""

    effects: list[Effect]
    higher: Remainder
    """The interactions of more factors than were asked for, taken together."""
    residual: Remainder
    """The variation between the runs within each cell."""


@dataclass(frozen=True)
class _Cells:
    """What the tests of all effects need to know of the design's cells."""

    means: Sample
    runs_per_cell: float
    """The harmonic mean of the cells' numbers of runs."""
    error_variance: float
    """The variance within the cells, pooled."""
    residual_df: int
    total_squares: float

    def share_of_total(self, squares: float) -> float | None:
        """Returns a sum of squares as a share of the total, or None if nothing varies."""
        return squares / self.total_squares if self.total_squares else None


def _effect_terms(means: Sample, factors: tuple[int, ...]) -> Sample:
    """Returns what each combination of these factors' levels adds, beyond all simpler effects."""
    other_factors = tuple(set(range(means.ndim)) - set(factors))
    terms: Sample = means.mean(axis=other_factors)
    for axis in range(terms.ndim):
        terms = terms - terms.mean(axis=axis, keepdims=True)
    return terms


def _sets_of_factors(factor_count: int, order: int) -> Iterator[tuple[int, ...]]:
    """Yields each set of up to `order` factors, the smallest sets first."""
    for size in range(1, order + 1):
        yield from itertools.combinations(range(factor_count), size)


def _test_effect(cells: _Cells, factors: tuple[int, ...]) -> Effect:
    """Returns the size and the F-test of the effect of these factors."""
    terms = _effect_terms(cells.means, factors)
    run_count = cells.runs_per_cell * cells.means.size
    squares = run_count * float((terms**2).mean())
    df = math.prod(levels - 1 for levels in terms.shape)
    if df == 1:
        size = 2 * float(terms.flat[0])
    else:
        size = float(np.ptp(terms))

    se = None
    f = None
    p: float | Undefined
    if cells.error_variance:
        f = squares / df / cells.error_variance
        p = float(scipy.special.fdtrc(df, cells.residual_df, f))
        if df == 1:
            se = 2 * math.sqrt(cells.error_variance / run_count)
    elif cells.residual_df:
        p = Undefined("no point varies between runs")
    else:
        p = Undefined("one run a point")

    share = cells.share_of_total(squares)
    return Effect(factors=factors, size=size, se=se, share=share, df=df, p=p, squares=squares, f=f)


def effects(means: Sample, sds: Sample, sizes: Sample, order: int) -> FactorialAnalysis:
    """Returns the main effects, and the interactions of up to `order` factors.

    The three arrays hold each cell's summary, and have an axis for each factor. All cells weigh
    the same. If their sizes are unequal, this is the analysis of unweighted means (Yates 1934).
    """
    n = float(1 / (1 / sizes).mean())
    residual_df = int((sizes - 1).sum())
    error_variance = 0.0
    if residual_df:
        error_variance = float(((sizes - 1) * sds**2).sum()) / residual_df
    means = means - means.flat[0]  # so that equal means cancel exactly
    total_squares = means.size * (n * float(means.var()) + (n - 1) * error_variance)
    cells = _Cells(
        means=means,
        runs_per_cell=n,
        error_variance=error_variance,
        residual_df=residual_df,
        total_squares=total_squares,
    )

    listed = [_test_effect(cells, factors) for factors in _sets_of_factors(means.ndim, order)]

    squares_between_cells = means.size * n * float(means.var())
    higher_squares = max(0.0, squares_between_cells - sum(effect.squares for effect in listed))
    higher_df = means.size - 1 - sum(effect.df for effect in listed)
    residual_squares = max(0.0, total_squares - squares_between_cells)
    return FactorialAnalysis(
        effects=listed,
        higher=Remainder(higher_df, higher_squares, cells.share_of_total(higher_squares)),
        residual=Remainder(residual_df, residual_squares, cells.share_of_total(residual_squares)),
    )
