"""Gives the series of each stored run: as they were recorded, or else by replaying the run."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.design import MAX_SERIES_VALUES, Point
from engine.store.progress import Progress
from engine.store.reader import MEASURE_COLUMNS, REPEAT_COLUMN, RunRow, Store
from engine.store.replays import check_equals_store, replays_in_order, stretches_of
from engine.store.runner import Runner
from engine.store.writer import FinishedRun
from engine.workers.batch import RunMaker

MAX_PERIODS_IN_ALL = 500_000_000
"""The most periods, over all of a store's runs, whose series one command will go through."""
_SECONDS_PER_REPORT = 0.1


class RunSeries(NamedTuple):
    """A stored run with its series."""

    point: Point
    row: RunRow
    """The run's repeat, seed and outcomes, as they are stored."""
    series: Array
    """A row for each period, and a column for each series. It has no rows if none were wanted."""
    details: Any = None
    """Whatever the caller's `make_run` has found in the run."""


def check_series_size(store: Store) -> None:
    """Raises InputError if the series of one run, or of all together, are too long to handle."""
    design = store.design
    if design.series_values_per_run > MAX_SERIES_VALUES:
        most_periods = MAX_SERIES_VALUES // len(design.model.series) - 1
        raise InputError(
            f"these runs have {design.periods:,} periods; the limit for series is {most_periods:,}"
        )

    period_count = store.finished() * (design.periods + 1)
    if period_count > MAX_PERIODS_IN_ALL:
        raise InputError(
            f"these runs have {period_count:,} periods in all; the limit for series is "
            f"{MAX_PERIODS_IN_ALL:,}. Choose fewer points with --where"
        )


def each_series(store: Store, runner: Runner) -> Iterator[RunSeries]:
    """Returns an iterator over all the stored runs with their series, in the order of an export."""
    return each_run(store, runner, dict.fromkeys(store.design.runs, 0))


def each_run(
    store: Store,
    runner: Runner,
    after: Mapping[Point, int],
    *,
    with_series: bool = True,
    make_run: RunMaker | None = None,
) -> Iterator[RunSeries]:
    """Returns an iterator over the stored runs of the points in `after`, beyond those repeats.

    A run is replayed if its series were not recorded, or if there is a `make_run` to look at it.
    If the series are too long, or need a model that has not been loaded, it raises InputError at
    once, before the caller has written anything.
    """
    if with_series:
        check_series_size(store)

    stretches = []
    for point, last_repeat in after.items():
        repeats = store.repeats(point) if make_run else store.repeats_without_series(point)
        stretches += stretches_of(point, (repeat for repeat in repeats if repeat > last_repeat))
    if stretches:
        store.design.model.require_code()

    replays = replays_in_order(store, runner, stretches, with_series=with_series, make_run=make_run)
    return _read_or_replay(store, runner, after, replays, reads_series=make_run is None)


def _read_or_replay(
    store: Store,
    runner: Runner,
    after: Mapping[Point, int],
    replays: Iterator[FinishedRun],
    *,
    reads_series: bool,
) -> Iterator[RunSeries]:
    """Yields what `each_run` promises, and reports the progress."""
    total = sum(store.count_runs(point, last_repeat) for point, last_repeat in after.items())
    no_series = np.zeros((0, len(store.design.model.series)))
    done = 0
    last_report_time = -math.inf
    for point, last_repeat in after.items():
        for row in store.rows(point, last_repeat):
            if time.monotonic() - last_report_time > _SECONDS_PER_REPORT:
                last_report_time = time.monotonic()
                runner.check_cancelled()
                runner.report(Progress(done, total, None))

            series = store.series(point, row[REPEAT_COLUMN]) if reads_series else None
            details = None
            if series is None:
                replay = next(replays)
                check_equals_store(store, replay, row[MEASURE_COLUMNS])
                series = no_series if replay.result.series is None else replay.result.series
                details = replay.result.details
            yield RunSeries(point, row, series, details)
            done += 1
