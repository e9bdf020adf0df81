"""Each stored run's series, in the export's order: as recorded, or else replayed."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.configuration import CancelledError
from engine.errors import InputError
from engine.model import Array
from engine.sweep.batch import Batch, Finished, batches
from engine.sweep.design import MAX_SERIES_VALUES, Point
from engine.sweep.runner import Progress, Runner
from engine.sweep.store import Store

MAX_PERIODS_IN_ALL = 500_000_000
_REPORT_EVERY = 50


class RunSeries(NamedTuple):
    point: Point
    row: tuple[Any, ...]
    """Repeat, seed and measures, as stored."""
    series: Array


def _rows(store: Store) -> Iterator[tuple[Point, tuple[Any, ...]]]:
    return ((point, row) for point in store.design.runs for row in store.rows(point))


def _stretches(store: Store) -> Iterator[tuple[Point, range]]:
    """The repeats that the store has, but without their series."""
    for point in store.design.runs:
        repeats = enumerate(store.unrecorded(point))
        for _, stretch in itertools.groupby(repeats, lambda pair: pair[1] - pair[0]):
            together = list(stretch)
            yield point, range(together[0][1], together[-1][1] + 1)


def _in_order(work: Iterator[Batch], runner: Runner) -> Iterator[Finished]:
    """Only a few batches are ahead at any time, so that memory stays flat."""
    executor, waiting, ready = runner.started(), list[Batch](), dict[object, Finished]()
    while True:
        for batch in itertools.islice(work, max(0, executor.capacity - len(waiting))):
            executor.submit(batch)
            waiting.append(batch)
        if not waiting:
            return
        while (key := (waiting[0].point, waiting[0].repeats[0])) not in ready:
            if runner.cancelled():
                raise CancelledError
            for result in executor.collect():
                if result.failure:
                    raise InputError(result.failure)
                ready[result.point, result.rows[0][0]] = result
        del waiting[0]
        yield ready.pop(key)


def _replayed(store: Store, runner: Runner) -> Iterator[RunSeries]:
    for result in _in_order(batches(store.design, _stretches(store), with_series=True), runner):
        yield from map(RunSeries, itertools.repeat(result.point), result.rows, result.series)


def check_size(store: Store) -> None:
    design = store.design
    if design.values_a_run > MAX_SERIES_VALUES:
        most = MAX_SERIES_VALUES // len(design.model.series) - 1
        raise InputError(
            f"these runs have {design.periods:,} periods; the limit for series is {most:,}"
        )
    if (count := store.finished() * (design.periods + 1)) > MAX_PERIODS_IN_ALL:
        raise InputError(
            f"these runs have {count:,} periods in all; the limit for series is "
            f"{MAX_PERIODS_IN_ALL:,}. Choose fewer points with --where"
        )


def each_series(store: Store, runner: Runner) -> Iterator[RunSeries]:
    """Refuses at the call, and not at the first run."""
    check_size(store)
    if not store.design.model.built_in and any(_stretches(store)):
        store.design.model.load(store.design.model.defaults)
    return _each_series(store, runner)


def _each_series(store: Store, runner: Runner) -> Iterator[RunSeries]:
    total, replays = store.finished(), _replayed(store, runner)
    for done, (point, row) in enumerate(_rows(store)):
        if not done % _REPORT_EVERY:
            runner.report(Progress(done, total, None))
        if (series := store.series(point, row[0])) is None:
            again = next(replays)
            ours, stored = (np.array(each, float) for each in (again.row, row))
            if not np.allclose(ours, stored, rtol=1e-12, atol=0, equal_nan=True):
                raise InputError(f"the replay of the run with seed {row[1]} differs from the store")
            series = again.series
        yield RunSeries(point, row, series)
