"""Gives the series of each stored run: as they were recorded, or else by replaying the run."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.design import MAX_SERIES_VALUES, Point
from engine.store.dispatch import Dispatch, PlannedRun, plan_runs
from engine.store.progress import Progress
from engine.store.reader import MEASURE_COLUMNS, REPEAT_COLUMN, RunRow, Store
from engine.store.repeating import replay_differs
from engine.store.runner import Runner
from engine.store.writer import FinishedRun

MAX_PERIODS_IN_ALL = 500_000_000
"""The most periods, over all of a store's runs, whose series one command will go through."""
_RUNS_PER_REPORT = 50


class RunSeries(NamedTuple):
    """A stored run with its series."""

    point: Point
    row: RunRow
    """The run's repeat, seed and outcomes, as they are stored."""
    series: Array
    """A row for each period, and a column for each series."""


def _consecutive_stretches(numbers: Sequence[int]) -> Iterator[range]:
    """Splits rising numbers into ranges without gaps: 1, 2, 5 gives 1 to 2, and then 5."""
    if not numbers:
        return
    start = numbers[0]
    stop = start
    for number in numbers:
        if number != stop:
            yield range(start, stop)
            start = number
        stop = number + 1
    yield range(start, stop)


def _stretches_to_replay(store: Store) -> Iterator[tuple[Point, range]]:
    """Yields the stretches of repeats that the store has, but without their series."""
    for point in store.design.runs:
        for repeats in _consecutive_stretches(store.repeats_without_series(point)):
            yield point, repeats


def _replays_in_order(store: Store, runner: Runner) -> Iterator[FinishedRun]:
    """Replays the runs that lack series, and yields them in the store's order.

    While a slow run holds up many later ones, no new runs are begun, so that memory stays flat.
    """
    design = store.design
    planned_runs = plan_runs(design, _stretches_to_replay(store))
    dispatch = Dispatch(runner.executor, design, planned_runs, with_series=True)

    waiting_runs: dict[tuple[Point, int], FinishedRun] = {}
    for point, repeats in _stretches_to_replay(store):
        for repeat in repeats:
            while (point, repeat) not in waiting_runs:
                has_room = len(waiting_runs) * design.series_values_per_run < MAX_SERIES_VALUES
                for run in runner.poll(dispatch, starts_new_runs=has_room):
                    waiting_runs[run.point, run.repeat] = run
            yield waiting_runs.pop((point, repeat))


def _check_equals_store(store: Store, replay: FinishedRun, stored_measures: Sequence[Any]) -> None:
    """Refuses a replay that failed or differs, and names any versions that have changed."""
    if replay.result.failure:
        problem = f"failed: {replay.result.failure}"
    elif replay_differs(store, replay, stored_measures):
        problem = "differs from the store"
    else:
        return

    message = f"the replay of {replay.point.name_of_run(replay.seed)} {problem}"
    if store.version_change:
        message += f". {store.version_change}"
    raise InputError(message)


def check_replay(store: Store, runner: Runner, point: Point, repeat: int) -> None:
    """Raises InputError if other versions have changed a stored run.

    Call it before a replay is shown as that run.
    """
    stored_measures = store.measures(point, repeat)
    if not stored_measures or not store.may_differ:
        return

    store.design.model.require_code()  # refuses a model whose code has not been loaded
    [seed] = store.design.seeds(point, [repeat])
    dispatch = Dispatch(runner.executor, store.design, [PlannedRun(point, repeat, seed)])
    [replay] = runner.runs_of(dispatch)
    _check_equals_store(store, replay, stored_measures)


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
    """Returns an iterator over the stored runs with their series, in the order of an export.

    If the series are too long, or need a model that has not been loaded, it raises InputError at
    once, before the caller has written anything.
    """
    check_series_size(store)
    if any(_stretches_to_replay(store)):
        store.design.model.require_code()
    return _read_or_replay(store, runner)


def _read_or_replay(store: Store, runner: Runner) -> Iterator[RunSeries]:
    """Yields what `each_series` promises, and reports the progress."""
    total = store.finished()
    replays = _replays_in_order(store, runner)
    done = 0
    for point in store.design.runs:
        for row in store.rows(point):
            if done % _RUNS_PER_REPORT == 0:
                runner.report(Progress(done, total, None))

            series = store.series(point, row[REPEAT_COLUMN])
            if series is None:
                replay = next(replays)
                _check_equals_store(store, replay, row[MEASURE_COLUMNS])
                assert replay.result.series is not None
                series = replay.result.series
            yield RunSeries(point, row, series)
            done += 1
