"""Gives a search the summaries of its runs' series, for a target that is one observed series."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from dpd_tui.published.observed import ObservedSeries
from dpd_tui.published.scoring import SeriesFit
from engine.interface.types import Array
from engine.store.design import Design, Point
from engine.store.filling import Filler
from engine.store.metadata import Metadata
from engine.store.reader import REPEAT_COLUMN
from engine.store.runner import Runner
from engine.store.series import each_series
from engine.store.writer import FinishedRun, Writer


class SummarisingWriter(Writer):
    """A search's store, which summarises the series of each run as it is added.

    The summaries stay in memory. The file gets the series only if a sweep's would, so a resumed
    search reads or replays those of its earlier runs.
    """

    def __init__(
        self, path: Path | None, design: Design, request: Metadata, observed: ObservedSeries
    ) -> None:
        super().__init__(path, design, request, grows=True)
        self.observed = observed
        self._summaries: dict[tuple[Point, int], Array] = {}
        """The summaries of each run, by its point and its repeat."""

    def _note(self, point: Point, repeat: int, series: Array) -> None:
        self._summaries[point, repeat] = self.observed.summaries_of_run(self.design.model, series)

    def add(self, runs: Sequence[FinishedRun]) -> bool:
        """Summarises these runs, and saves them as any `Writer` does."""
        for point, repeat, _, result in runs:
            if result.series is not None:
                self._note(point, repeat, result.series)

        if not self.design.records_series:
            runs = [run._replace(result=run.result._replace(series=None)) for run in runs]
        return super().add(runs)

    def _stored_repeats(self, point: Point) -> list[int]:
        return [row[REPEAT_COLUMN] for row in self.rows(point)]

    def summarise_earlier_runs(self, points: Iterable[Point], runner: Runner) -> None:
        """Summarises the runs of these points that were stored before the search was resumed."""
        lacking = [
            point
            for point in points
            if any((point, repeat) not in self._summaries for repeat in self._stored_repeats(point))
        ]
        if not lacking:
            return

        view = copy.copy(self)  # so that the store itself keeps its whole design
        view.narrow(lacking)
        for run in each_series(view, runner):
            self._note(run.point, run.row[REPEAT_COLUMN], run.series)

    def fit(self, point: Point, repeats: range) -> SeriesFit:
        """Returns how well these repeats of a point fit the observed series."""
        return SeriesFit(points=[], test=self.observed.test(self.summaries(point, repeats)))

    def summaries(self, point: Point, repeats: range) -> Array:
        """Returns a row of summaries for each of these repeats whose run has succeeded."""
        rows = [
            self._summaries[point, repeat]
            for repeat in self._stored_repeats(point)
            if repeat in repeats
        ]
        return np.reshape(rows, (len(rows), len(self.observed.summaries)))


def bring_up_to(filler: Filler, run_counts: Mapping[Point, int]) -> None:
    """Brings each of these points of a search's store up to that number of runs."""
    store = filler.store
    store.extend_design(run_counts)
    if isinstance(store, SummarisingWriter):
        store.summarise_earlier_runs(run_counts, filler.runner)
        filler.add_runs(run_counts, with_series=True)
    else:
        filler.add_runs(run_counts)
