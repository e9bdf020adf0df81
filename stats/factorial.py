"""The analysis of variance of a full factorial design: its main effects and interactions.

A *factor* is a parameter that is varied, and its values are its *levels*. A *cell* is one
combination of levels. A factor is *matched* if its levels share their seeds.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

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
    """The F statistic: the effect's mean square over its error variance."""
    error_df: int
    """The degrees of freedom of that error variance."""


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


class ErrorTerm(NamedTuple):
    """The variance that an effect is tested against."""

    variance: float
    df: int
    sphericity: float = 1.0
    """The factor by which the F-test's degrees of freedom shrink (Greenhouse and Geisser 1959)."""
    why_zero: str = "no point varies between runs"
    """What it means if the variance is 0."""


ErrorOfEffect: TypeAlias = Callable[[tuple[int, ...]], ErrorTerm]
"""Returns the error term for the effect of some factors."""


@dataclass(frozen=True)
class _Cells:
    """What the tests of all effects need to know of the design's cells."""

    means: Sample
    runs_per_cell: float
    """The harmonic mean of the cells' numbers of runs."""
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


def errors_of_matched_runs(blocks: Sequence[Sample], matched: Sequence[int]) -> ErrorOfEffect:
    """Returns the error terms of a split-plot design (Yates 1935), whose plots are the seeds.

    `matched` lists the factors whose levels share their seeds. There is a block for each
    combination of the other factors, with an axis for each matched factor and a last for the seeds.
    An effect is tested against how much the effect of its matched factors varies between seeds.
    """
    deviations = [block - block.mean(axis=-1, keepdims=True) for block in blocks]
    all_deviations = np.concatenate(deviations, axis=-1)
    seed_df = all_deviations.shape[-1] - len(blocks)
    cell_count = math.prod(all_deviations.shape[:-1])

    @functools.cache
    def error_for_axes(axes: tuple[int, ...]) -> ErrorTerm:
        terms = all_deviations.mean(axis=tuple(set(range(len(matched))) - set(axes)))
        for axis in range(len(axes)):
            terms = terms - terms.mean(axis=axis, keepdims=True)
        effect_df = math.prod(levels - 1 for levels in terms.shape[:-1])
        terms = terms.reshape(-1, terms.shape[-1])

        squares = float(np.square(terms).sum())
        if not (squares and seed_df):
            return ErrorTerm(
                0.0, effect_df * seed_df, why_zero="the effect is the same for all seeds"
            )
        variance = squares * cell_count / len(terms) / (effect_df * seed_df)
        shares_of_squares = np.square(np.linalg.svd(terms, compute_uv=False)) / squares
        sphericity = 1 / (effect_df * float(np.square(shares_of_squares).sum()))
        return ErrorTerm(variance, effect_df * seed_df, sphericity)

    def error_of(factors: Collection[int]) -> ErrorTerm:
        return error_for_axes(
            tuple(axis for axis, factor in enumerate(matched) if factor in factors)
        )

    return error_of


def _test_effect(cells: _Cells, factors: tuple[int, ...], error: ErrorTerm) -> Effect:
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
    if error.variance:
        f = squares / df / error.variance
        p = float(scipy.special.fdtrc(error.sphericity * df, error.sphericity * error.df, f))
        if df == 1:
            se = 2 * math.sqrt(error.variance / run_count)
    elif error.df:
        p = Undefined(error.why_zero)
    else:
        p = Undefined("one run a point")

    share = cells.share_of_total(squares)
    return Effect(
        factors=factors,
        size=size,
        se=se,
        share=share,
        df=df,
        p=p,
        squares=squares,
        f=f,
        error_df=error.df,
    )


def effects(
    means: Sample, sds: Sample, sizes: Sample, order: int, error_of: ErrorOfEffect | None = None
) -> FactorialAnalysis:
    """Returns the main effects, and the interactions of up to `order` factors.

    The three arrays hold each cell's summary, and have an axis for each factor. All cells weigh
    the same. If their sizes are unequal, this is the analysis of unweighted means (Yates 1934).
    Each effect is tested against the variance within the cells, unless `error_of` gives another.
    """
    n = float(1 / (1 / sizes).mean())
    residual_df = int((sizes - 1).sum())
    error_variance = 0.0
    if residual_df:
        error_variance = float(((sizes - 1) * sds**2).sum()) / residual_df
    means = means - means.flat[0]  # so that equal means cancel exactly
    total_squares = means.size * (n * float(means.var()) + (n - 1) * error_variance)
    cells = _Cells(means=means, runs_per_cell=n, total_squares=total_squares)

    listed = []
    for factors in _sets_of_factors(means.ndim, order):
        error = error_of(factors) if error_of else ErrorTerm(error_variance, residual_df)
        listed.append(_test_effect(cells, factors, error))

    squares_between_cells = means.size * n * float(means.var())
    higher_squares = max(0.0, squares_between_cells - sum(effect.squares for effect in listed))
    higher_df = means.size - 1 - sum(effect.df for effect in listed)
    residual_squares = max(0.0, total_squares - squares_between_cells)
    return FactorialAnalysis(
        effects=listed,
        higher=Remainder(higher_df, higher_squares, cells.share_of_total(higher_squares)),
        residual=Remainder(residual_df, residual_squares, cells.share_of_total(residual_squares)),
    )
