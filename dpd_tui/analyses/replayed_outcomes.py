"""Computes the outcomes that need more of a run than the final values that a store has."""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from dpd_tui.analyses.kept_outcomes import KeptOutcomes, KeptValues, kept_outcomes
from dpd_tui.selection.final_state import AbsentError, FinalStatistic, run_and_look
from dpd_tui.selection.measures import Outcome, RunValues
from engine.interface.errors import CancelledError, InputError
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.reader import MEASURE_COLUMNS, REPEAT_COLUMN, Store
from engine.store.runner import Runner
from engine.store.series import RunSeries, each_run

_ValuesByPoint: TypeAlias = dict[Point, list[KeptValues]]
"""For each point, the values of each outcome in turn."""


class ReplayedOutcomes:
    """The values of a store's runs for those of some outcomes that need a replay.

    Making one reads what is kept from earlier replays. `values` replays the runs that are left.
    """

    def __init__(self, store: Store, outcomes: Sequence[Outcome]) -> None:
        self._store = store
        self._outcomes = [outcome for outcome in outcomes if outcome.needs_replay]
        parts = (part for outcome in self._outcomes for part in outcome.statistics)
        self._statistics = sorted(set(parts), key=lambda statistic: statistic.name)
        self._absences: dict[FinalStatistic, AbsentError] = {}
        """For each statistic, the reason why the first run that lacked it did so."""

        self._known: _ValuesByPoint = {}
        self._unknown_after: dict[Point, int] = {}
        """For each point with runs whose values are unknown, the repeat after which they begin."""
        if self._outcomes:
            with kept_outcomes(store) as kept:
                self._read_kept(kept)

    @property
    def names(self) -> list[str]:
        """The names of the outcomes."""
        return [outcome.name for outcome in self._outcomes]

    @property
    def is_complete(self) -> bool:
        """Whether all the values are known, so that `values` replays no run."""
        return not self._unknown_after

    def _read_kept(self, kept: KeptOutcomes) -> None:
        """Takes each point's values from the cache, as far as that has all the outcomes."""
        for point in self._store.design.runs:
            entries = [kept.get(point, outcome) for outcome in self._outcomes]
            shortest = min(entries, key=lambda entry: entry.last_repeat)
            self._known[point] = [
                KeptValues(shortest.last_repeat, entry.values[: len(shortest.values)])
                for entry in entries
            ]
            if self._store.last_repeat(point) > shortest.last_repeat:
                self._unknown_after[point] = shortest.last_repeat

    def values(self, runner: Runner) -> dict[str, Array]:
        """Returns each run's value by the outcome's name, in the order of points and repeats."""
        if not self.is_complete:
            with kept_outcomes(self._store) as kept:
                try:
                    self._replay(runner, kept)
                except (CancelledError, KeyboardInterrupt):
                    kept.save()  # the points that were finished need not be replayed again
                    raise
                self._check_some_run_has_a_value()
                kept.save()
        return {name: self._column(index) for index, name in enumerate(self.names)}

    def _column(self, index: int) -> Array:
        """Returns the known values of one outcome, for all points."""
        parts = [entries[index].values for entries in self._known.values()]
        return np.concatenate([np.zeros(0), *parts])

    def _replay(self, runner: Runner, kept: KeptOutcomes) -> None:
        """Computes the unknown values, one run at a time so that memory stays flat."""
        with_series = any(outcome.series for outcome in self._outcomes)
        make_run = None
        if self._statistics:
            make_run = functools.partial(run_and_look, self._statistics, with_series)
        runs = each_run(
            self._store, runner, self._unknown_after, with_series=with_series, make_run=make_run
        )

        # With this type, `fromiter` fills a table that has a row for each run.
        row_type = np.dtype((float, (1 + len(self._outcomes),)))
        for point, runs_of_point in itertools.groupby(runs, key=lambda run: run.point):
            repeats, *columns = np.fromiter(self._rows(runs_of_point), row_type).T
            for index, outcome in enumerate(self._outcomes):
                values = np.concatenate([self._known[point][index].values, columns[index]])
                self._known[point][index] = KeptValues(int(repeats[-1]), values)
                kept.add(point, outcome, self._known[point][index])
        self._unknown_after = {}

    def _rows(self, runs: Iterator[RunSeries]) -> Iterator[list[float]]:
        """Yields each run's repeat, followed by its value of each outcome."""
        model = self._store.design.model
        for run in runs:
            measures = np.array(run.row[MEASURE_COLUMNS], float)
            run_values = RunValues(
                finals=dict(zip(model.measure_names, measures, strict=True)),
                series=dict(zip(model.series_names, run.series.T, strict=True)),
                periods=np.arange(len(run.series)),
                statistics=self._numbers_in(run.details or ()),
            )
            values = [outcome.value(run_values) for outcome in self._outcomes]
            yield [run.row[REPEAT_COLUMN], *values]

    def _numbers_in(self, findings: Sequence[float | InputError]) -> Mapping[FinalStatistic, float]:
        """Returns what `run_and_look` has found in a run. It raises any error that is certain."""
        numbers = {}
        for statistic, finding in zip(self._statistics, findings, strict=True):
            if isinstance(finding, AbsentError):
                self._absences.setdefault(statistic, finding)
                numbers[statistic] = math.nan
            elif isinstance(finding, InputError):
                raise InputError(str(finding), "measure")
            else:
                numbers[statistic] = finding
        return numbers

    def _check_some_run_has_a_value(self) -> None:
        """Raises InputError if no run has a trait or a kind of agent, which may be misspelt."""
        for index, outcome in enumerate(self._outcomes):
            for statistic in self._absences.keys() & outcome.statistics:
                if np.isnan(self._column(index)).all():
                    raise InputError(str(self._absences[statistic]), "measure")


def replayed_values(store: Store, outcomes: Sequence[Outcome], runner: Runner) -> dict[str, Array]:
    """Returns each run's value of those outcomes that need a replay, by the outcome's name."""
    return ReplayedOutcomes(store, outcomes).values(runner)
