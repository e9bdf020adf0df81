"""Compares the series of two sides over time: run against run, and distribution against another."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dpd_tui.comparisons.divergence import (
    Divergence,
    Stretch,
    evenly_spaced,
    find_divergence,
    period_blocks,
)
from dpd_tui.comparisons.parting import (
    Difference,
    Parting,
    PartingFinder,
    RunPair,
    Shift,
    pairs_by_seed,
)
from dpd_tui.comparisons.sources import Source
from dpd_tui.comparisons.stored_series import most_runs, series_position, stored_series
from dpd_tui.comparisons.tolerance import Tolerance
from dpd_tui.importers.observations import MeanSeries, mean_series
from dpd_tui.importers.series import SeriesOfRuns
from dpd_tui.output.wording import count_phrase
from dpd_tui.selection.selection import Selection
from engine.interface.types import Array
from engine.store.runner import Runner
from stats.summary import Undefined


class SideSummary(NamedTuple):
    """What is kept of one side's series once they have been compared."""

    run_count: int
    periods: Array
    means: dict[int, MeanSeries]
    """The course of each series that is to be charted, by its position."""


@dataclass(frozen=True)
class SeriesComparison:
    """Where the series of two sides part. A series goes by its position in `names`."""

    names: Sequence[str]
    sides: dict[str, SideSummary]
    """Each side, by its letter."""
    parting: Parting | None
    """Where runs first differ. It is None unless there is one run a side, or seeds are shared."""
    shift: Shift | None
    divergence: Divergence | Undefined
    tolerances: Sequence[Tolerance]
    notes: Sequence[str] = ()
    """Sentences on what was left out, and on the seeds."""
    measure_indexes: Sequence[int] = ()
    """The position of each series among the measures of the sides."""
    unshared: dict[str, list[str]] = field(default_factory=dict)
    """The series that only one side has, by its letter."""

    @property
    def has_one_run_a_side(self) -> bool:
        """Whether it compares just two runs, which allows no statistical verdict."""
        return all(side.run_count == 1 for side in self.sides.values())

    def first_difference(self, series: int | None = None) -> Difference | None:
        """Returns where any two paired runs first differ: in any series, or in this one."""
        if self.parting is None:
            return None
        return self.parting.first if series is None else self.parting.partings.get(series)

    def first_stretch(self, series: int | None = None) -> Stretch | None:
        """Returns where the distributions first differ: in any series, or in this one."""
        if isinstance(self.divergence, Undefined):
            return None
        return self.divergence.first_stretch(series)

    def parts_at(self, series: int | None = None) -> float | None:
        """Returns the period in which two runs part, or in which many runs' distributions do."""
        if self.has_one_run_a_side:
            difference = self.first_difference(series)
            return difference.period if difference else None
        stretch = self.first_stretch(series)
        return stretch.first if stretch else None

    @property
    def leading_series(self) -> int:
        """The series that parts first, or the first series if none does."""
        stretch = self.first_stretch()
        if stretch:
            return stretch.series[0]
        difference = self.first_difference()
        return difference.series if difference else 0


def compare_series(
    a: Source, b: Source, alpha: float, runner: Runner, *, charts_all: bool
) -> SeriesComparison | None:
    """Compares the measures that both sides have as series, or returns None if there are none.

    Without `charts_all`, only the series that parts first is kept for a chart. Raises InputError
    if a store's runs have to be made again, and cannot be.
    """
    indexes = [i for i in range(len(a.measures)) if _has_series(a, i) and _has_series(b, i)]
    if not indexes:
        return None

    with contextlib.ExitStack() as stack:
        series_a = _load_series(a, b, indexes, runner, stack)
        series_b = _load_series(b, a, indexes, runner, stack)
        names = [a.measures[index] for index in indexes]
        result = _compare(names, series_a, series_b, alpha, runner)

        charted = range(len(names)) if charts_all else [result.leading_series]
        for side, runs in zip(result.sides.values(), (series_a, series_b), strict=True):
            side.means.update({series: _course(runs, series) for series in charted})

    notes = [
        *_notes_on_runs_left_out("A", a, series_a),
        *_notes_on_runs_left_out("B", b, series_b),
        *_notes_on_seeds(a, b, result),
    ]
    return replace(result, notes=notes, measure_indexes=indexes)


def _has_series(side: Source, index: int) -> bool:
    """Returns whether a side has the measure at this position in each period."""
    if side.stored_runs:
        design = side.stored_runs.design
        is_series = series_position(design.model, side.measures[index]) is not None
        return is_series and design.periods > 0
    return side.observations is not None and index in side.observations.series_indexes


def _load_series(
    side: Source, other: Source, indexes: Sequence[int], runner: Runner, stack: contextlib.ExitStack
) -> SeriesOfRuns:
    """Returns a side's series of the measures at these positions, which last as the stack does."""
    if side.stored_runs is None:
        assert side.observations is not None
        return side.observations.series_of(indexes)

    runs = side.stored_runs
    positions = np.arange(len(runs.seeds))
    if len(other.seeds) == 1 and other.seeds[0] in side.seeds:
        positions = positions[runs.seeds == other.seeds[0]]  # one run needs only its partner
    keys = runs.keys(positions[: most_runs(runs.design, len(indexes))])
    names = [side.measures[index] for index in indexes]
    with Selection().open_store(runs.path) as store:
        return stack.enter_context(stored_series(store, keys, names, runner))


def _compare(
    names: Sequence[str], a: SeriesOfRuns, b: SeriesOfRuns, alpha: float, runner: Runner
) -> SeriesComparison:
    """Compares the runs that form pairs, and tests the distributions."""
    tolerances = [Tolerance.of(a, b, series) for series in range(len(names))]
    pairs = pairs_by_seed(a.seeds, b.seeds)
    if not pairs and a.run_count == b.run_count == 1:
        pairs = [RunPair(0, 0)]

    parting = None
    shift = None
    if pairs:
        finder = PartingFinder(a, b, tolerances)
        parting = finder.parting(pairs)
        shift = finder.better_shift(parting.first.pair if parting.first else pairs[0])

    # This is the rule by which the final values are tested in pairs.
    is_paired = len(pairs) >= max(2, min(a.run_count, b.run_count) / 2)
    tested_pairs = pairs if is_paired else []
    divergence = find_divergence(a, b, tolerances, tested_pairs, alpha, runner.check_cancelled)
    sides = {
        "A": SideSummary(a.run_count, a.periods, means={}),
        "B": SideSummary(b.run_count, b.periods, means={}),
    }
    return SeriesComparison(names, sides, parting, shift, divergence, tolerances)


def _course(runs: SeriesOfRuns, series: int) -> MeanSeries:
    """Returns a series' mean and sd over the runs, in as many periods as a chart needs."""
    periods, _ = evenly_spaced(runs.periods)
    parts = []
    for some_periods in period_blocks(periods, runs.run_count):
        values = runs.matrix(range(runs.run_count), series, some_periods)
        parts.append(mean_series(np.tile(some_periods, runs.run_count), values.ravel()))
    return MeanSeries(*map(np.concatenate, zip(*parts, strict=True)))


def _notes_on_runs_left_out(letter: str, side: Source, runs: SeriesOfRuns) -> list[str]:
    if side.stored_runs is None or runs.run_count == len(side.stored_runs.seeds):
        return []
    all_runs = count_phrase(len(side.stored_runs.seeds), "run")
    if runs.run_count == 1:
        return [f"The series of {letter} are from the one with seed {runs.seeds[0]} of {all_runs}."]
    return [f"The series of {letter} are from the first {runs.run_count:,} of its {all_runs}."]


def _notes_on_seeds(a: Source, b: Source, result: SeriesComparison) -> list[str]:
    """Says if runs that a user may take for pairs have different seeds."""
    if not (a.seeds and b.seeds) or set(a.seeds) & set(b.seeds):
        return []
    if result.has_one_run_a_side and result.first_difference():
        return [
            f"A has the seed {a.seeds[0]} and B {b.seeds[0]}, so chance alone may have parted them."
        ]
    if a.stored_runs and b.stored_runs:
        name_a = a.stored_runs.design.model.name
        name_b = b.stored_runs.design.model.name
        if name_a != name_b:
            return [
                "The stores share no seeds, since a sweep's seeds depend on its model's name "
                f"({name_a} in A, {name_b} in B). To compare two versions run against run, give "
                "the models themselves as the sides."
            ]
    return []
