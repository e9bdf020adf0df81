"""Finds the first stretch of periods in which the distributions of two sides' series differ."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dpd_tui.comparisons.parting import RunPair
from dpd_tui.comparisons.tolerance import Tolerance
from dpd_tui.importers.series import SeriesOfRuns
from engine.interface.types import Array
from stats.permutation import Permutations, adjusted_p_values
from stats.summary import Undefined

_MOST_PERIODS_TESTED = 5000
_VALUES_PER_BLOCK = 500_000


class Stretch(NamedTuple):
    """Some successive periods, in each of which a series differs."""

    first: float
    last: float
    series: list[int]
    """The positions of the series that differ in it, in the order in which they begin to."""
    p: float
    """The adjusted p in its first period."""


@dataclass(frozen=True)
class Divergence:
    """The result of testing each series in each period that both sides have."""

    periods: Array
    """The periods that were tested, in ascending order."""
    p_values: Array
    """A row for each series and a column for each period. Each p is adjusted for all the others."""
    alpha: float
    pair_count: int
    """The number of pairs within which runs were permuted. It is 0 for independent runs."""
    stride: int
    """The step from one tested period to the next, among those that both sides have."""
    has_gaps: bool
    """Whether some runs lack a value in a period in which others have one."""

    @property
    def differing_periods(self) -> Array:
        """The periods in which any series differs."""
        periods: Array = self.periods[(self.p_values < self.alpha).any(axis=0)]
        return periods

    def first_stretch(self, only_series: int | None = None) -> Stretch | None:
        """Returns the first stretch in which any series differs, or in which this one does."""
        differs = self.p_values < self.alpha
        if only_series is not None:
            differs[np.arange(len(differs)) != only_series] = False
        any_differs = np.asarray(differs.any(axis=0))
        if not any_differs.any():
            return None

        start = int(any_differs.argmax())
        stop = start + int(np.logical_and.accumulate(any_differs[start:]).sum())
        within = differs[:, start:stop]
        onsets = within.argmax(axis=1)
        series = sorted(np.flatnonzero(within.any(axis=1)).tolist(), key=onsets.__getitem__)
        return Stretch(
            first=float(self.periods[start]),
            last=float(self.periods[stop - 1]),
            series=series,
            p=float(self.p_values[differs[:, start], start].min()),
        )


def evenly_spaced(periods: Array) -> tuple[Array, int]:
    """Returns the periods, or a selection if there are very many, and the step between those."""
    stride = max(1, math.ceil((len(periods) - 1) / _MOST_PERIODS_TESTED))
    return periods[::stride], stride


def period_blocks(periods: Array, row_count: int) -> list[Array]:
    """Splits periods into blocks that are small enough for a matrix with so many rows."""
    width = max(1, _VALUES_PER_BLOCK // row_count)
    return [periods[start : start + width] for start in range(0, len(periods), width)]


def find_divergence(
    a: SeriesOfRuns,
    b: SeriesOfRuns,
    tolerances: Sequence[Tolerance],
    pairs: Sequence[RunPair],
    alpha: float,
    check_cancelled: Callable[[], None],
) -> Divergence | Undefined:
    """Tests all the series and periods together, or says why that cannot be done.

    If there are `pairs`, only their runs are used, and they are permuted within each pair.
    """
    periods, stride = evenly_spaced(np.intersect1d(a.periods, b.periods))
    if not len(periods):
        return Undefined("the sides have no period in common")
    if min(a.run_count, b.run_count) < 2:
        return Undefined("one side has only one run")

    runs_a = [pair.a for pair in pairs] or range(a.run_count)
    runs_b = [pair.b for pair in pairs] or range(b.run_count)
    if pairs:
        permutations = Permutations.of_pairs(len(pairs), alpha)
    else:
        permutations = Permutations.of_runs(a.run_count, b.run_count, alpha)
    if permutations.least_p >= alpha:
        runs = f"{len(pairs):,} pairs of" if pairs else f"{a.run_count:,} and {b.run_count:,}"
        return Undefined(f"{runs} runs allow no p below {alpha:g} in the permutation test")

    gaps = []
    overlaps = []

    def blocks() -> Iterator[tuple[Array, Array]]:
        row_count = max(len(runs_a) + len(runs_b), len(permutations.is_in_a))
        for series, tolerance in enumerate(tolerances):
            level = tolerance.levelled_pairs if pairs else tolerance.levelled_runs
            for some_periods in period_blocks(periods, row_count):
                check_cancelled()
                values_a = a.matrix(runs_a, series, some_periods)
                values_b = b.matrix(runs_b, series, some_periods)
                gaps.append(_has_gaps(values_a, values_b))
                overlaps.append(_overlap(values_a, values_b))
                yield level(values_a, values_b)

    p_values = adjusted_p_values(blocks(), permutations).reshape(len(tolerances), len(periods))

    # A period in which nothing could be tested must not end a stretch, or count as agreement.
    is_tested = np.concatenate(overlaps).reshape(p_values.shape).any(axis=0)
    if not is_tested.any():
        return Undefined("there is no period in which both sides have a value")
    return Divergence(
        periods[is_tested], p_values[:, is_tested], alpha, len(pairs), stride, any(gaps)
    )


def _has_gaps(a: Array, b: Array) -> bool:
    """Returns whether only some of the runs have a value in some period."""
    is_missing = np.isnan(np.vstack([a, b]))
    return bool((is_missing.any(axis=0) & ~is_missing.all(axis=0)).any())


def _overlap(a: Array, b: Array) -> Array:
    """Returns a flag for each period: whether both sides have a value in it."""
    return np.asarray(~np.isnan(a).all(axis=0) & ~np.isnan(b).all(axis=0))
