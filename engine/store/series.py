"""Each stored run's series, in the export's order: as recorded, or else replayed."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.design import MAX_SERIES_VALUES, Point
from engine.store.dispatch import Dispatch, PlannedRun, jobs_of
from engine.store.progress import Progress
from engine.store.reader import Store
from engine.store.repeating import differs
from engine.store.runner import Runner
from engine.store.writer import FinishedRun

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


def _replayed(store: Store, runner: Runner) -> Iterator[FinishedRun]:
    """In order. While one run holds up the rest, no new ones are begun."""
    design, ready = store.design, dict[object, FinishedRun]()
    dispatch = Dispatch(
        runner.executor, design, jobs_of(design, _stretches(store)), with_series=True
    )
    for point, repeats in _stretches(store):
        for repeat in repeats:
            while (point, repeat) not in ready:
                room = len(ready) * design.values_a_run < MAX_SERIES_VALUES
                ready |= {run[:2]: run for run in runner.poll(dispatch, room)}
            yield ready.pop((point, repeat))


def _check(store: Store, replay: FinishedRun, stored: Sequence[Any]) -> None:
    """Refuses a replay that failed or differs, and names any versions that have changed."""
    if replay.result.failure:
        what = f"failed: {replay.result.failure}"
    elif differs(store, replay, stored):
        what = "differs from the store"
    else:
        return
    message = f"the replay of {replay.point.run_with(replay.seed)} {what}"
    change = store.version_change
    if change:
        message += f". {change}"
    raise InputError(message)


def check_replay(store: Store, runner: Runner, point: Point, repeat: int) -> None:
    """Refuses a stored run that other versions have changed, before a replay is shown as it."""
    stored = store.measures(point, repeat)
    if not (stored and store.may_differ):
        return
    store.design.model.needed_code()
    [seed] = store.design.seeds(point, [repeat])
    dispatch = Dispatch(runner.executor, store.design, [PlannedRun(point, repeat, seed)])
    [replay] = runner.runs_of(dispatch)
    _check(store, replay, stored)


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
    if any(_stretches(store)):
        store.design.model.needed_code()
    return _each_series(store, runner)


def _each_series(store: Store, runner: Runner) -> Iterator[RunSeries]:
    total, replays = store.finished(), _replayed(store, runner)
    for done, (point, row) in enumerate(_rows(store)):
        if not done % _REPORT_EVERY:
            runner.report(Progress(done, total, None))
        if (series := store.series(point, row[0])) is None:
            again = next(replays)
            _check(store, again, row[2:])
            assert again.result.series is not None
            series = again.result.series
        yield RunSeries(point, row, series)
