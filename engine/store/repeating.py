"""Chooses stored runs to make again, and judges whether they come out the same.

Much is done elsewhere to keep a run a function of its seed. These checks catch what that misses.
"""

import random
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from engine.interface.errors import InputError
from engine.store.design import Point
from engine.store.dispatch import PlannedRun
from engine.store.reader import REPEAT_COLUMN, SEED_COLUMN, RunRow, Store
from engine.store.writer import FinishedRun, Writer

Replay: TypeAlias = Callable[[Sequence[PlannedRun]], list[FinishedRun]]
"""A function that makes these runs again, and returns them."""

_RELATIVE_TOLERANCE = 1e-12
_SLOW_RUN_SECONDS = 5.0
"""If a run takes longer, only one is made again as a spot check."""
_WIDER_CHECK_SECONDS = 1.0
"""Before a user's model resumes, runs of further points are made again for about this long."""
_MOST_FILES_NAMED = 3


def same_measures(first: Sequence[Any], second: Sequence[Any]) -> bool:
    """Returns whether outcomes are equal but for the last digits, which vary between processors."""
    first_values = np.array(first, float)
    second_values = np.array(second, float)
    if first_values.shape != second_values.shape:
        return False
    return np.allclose(
        first_values, second_values, rtol=_RELATIVE_TOLERANCE, atol=0, equal_nan=True
    )


def replay_differs(store: Store, run: FinishedRun, stored_measures: Sequence[Any]) -> bool:
    """Returns whether a replay has other outcomes than these, or other series than the store."""
    if not same_measures(run.result.measures, stored_measures):
        return True
    stored_digest = store.digest(run.point, run.repeat)
    return stored_digest is not None and stored_digest != run.result.digest


def _planned_run(point: Point, row: RunRow) -> PlannedRun:
    return PlannedRun(point, row[REPEAT_COLUMN], row[SEED_COLUMN])


def _last_run(store: Store, point: Point) -> PlannedRun:
    [row] = store.last_rows(point, 1)
    return _planned_run(point, row)


def _spot_check_runs(store: Store) -> list[PlannedRun]:
    """Returns a late run of the last point, of the first and of a middle one."""
    points = store.points_with_runs()
    if not points or store.metadata.unrepeatable:
        return []

    seconds_per_run = store.design.model.pace.seconds * store.design.periods
    if seconds_per_run > _SLOW_RUN_SECONDS:
        chosen_points = [points[-1]]
    else:
        chosen_points = [points[-1], points[0], points[len(points) // 2]]

    runs = []
    # Each is one further from its point's end, so that they differ even where the points do not.
    for distance_from_end, point in enumerate(chosen_points, start=1):
        row = store.last_rows(point, distance_from_end)[-1]
        runs.append(_planned_run(point, row))
    return list(dict.fromkeys(runs))


def plan_replays(store: Store, points: Collection[Point] | None = None) -> Iterator[PlannedRun]:
    """Yields every stored run, as a run that is to be made again.

    If `points` are given, each other point has only its last run. The last run of each point
    comes first, so that a difference shows early.
    """
    last_repeats = {}
    for point in store.points_with_runs():
        run = _last_run(store, point)
        last_repeats[point] = run.repeat
        yield run

    for point, last_repeat in last_repeats.items():
        if points is not None and point not in points:
            continue
        for row in store.rows(point):
            if row[REPEAT_COLUMN] != last_repeat:
                yield _planned_run(point, row)


def _replay_wider_sample(store: Store, replay: Replay) -> Iterator[FinishedRun]:
    """Replays the spot checks and, for a user's model, one run of as many points as time allows."""
    began = time.monotonic()
    spot_checks = _spot_check_runs(store)
    yield from replay(spot_checks)
    if not spot_checks or store.design.model.is_self_contained:
        return

    points = store.points_with_runs()
    points_left = random.Random(store.finished()).sample(points, len(points))
    count = len(spot_checks)
    while points_left and time.monotonic() - began < _WIDER_CHECK_SECONDS:
        runs = [_last_run(store, point) for point in points_left[:count]]
        yield from replay([run for run in runs if run not in spot_checks])
        points_left = points_left[count:]
        count *= 2


def _first_to_differ(store: Store, replays: Iterable[FinishedRun]) -> FinishedRun | None:
    """Returns the first of these replays that is not as the store has it, if there is one."""
    for run in replays:
        if run.result.was_killed:  # by the limit or the machine, which says nothing of the model
            continue
        if replay_differs(store, run, store.measures(run.point, run.repeat)):
            return run
    return None


def _changed_run_error(store: Store, run: FinishedRun, advice: str) -> InputError:
    """Returns the error for a stored run that has not come out the same."""
    if run.result.failure:
        problem = f"of {store.path} now fails ({run.result.failure})"
    else:
        problem = f"now gives another result than {store.path} has"
    name = run.point.name_of_run(run.seed)
    return InputError(
        f"{name} {problem}, so new runs must not be pooled with the stored ones. {advice}"
    )


def _known_causes(store: Store) -> str:
    """Returns sentences on why a stored run may have changed, or "" if no cause is known."""
    causes = []
    if store.version_change:
        causes.append(store.version_change)
    if store.new_files:
        names = ", ".join(store.new_files[:_MOST_FILES_NAMED])
        causes.append(f"The model now reads {names}, which the stored runs were made without.")
    if store.has_void_runs:
        causes.append(store.design.model.compiler_mismatch.message)
    return " ".join(causes)


def _record_as_unrepeatable(store: Writer, run: FinishedRun) -> None:
    store.record(replace(store.metadata, unrepeatable=run.point.name_of_run(run.seed)))


def check_after_running(store: Writer, replay: Replay) -> None:
    """Makes a few of the latest runs again, and notes in the store if one comes out otherwise."""
    changed_run = _first_to_differ(store, replay(_spot_check_runs(store)))
    if changed_run and not store.has_void_runs:
        _record_as_unrepeatable(store, changed_run)


def check_before_resuming(store: Writer, replay: Replay) -> None:
    """Makes some stored runs again, and raises InputError if the model has changed since.

    A run that differs is made once more. If it differs from its first replay too, the model does
    not repeat itself at all. That is noted in the store, and the sweep may go on.
    """
    run = _first_to_differ(store, _replay_wider_sample(store, replay))
    if run is None:
        return

    [second_replay] = replay([PlannedRun(run.point, run.repeat, run.seed)])
    if second_replay.result.digest != run.result.digest:
        _record_as_unrepeatable(store, run)
        return

    cause = _known_causes(store)
    if not cause:
        cause = "Something that the model depends on has changed, such as an installed package."
    raise _changed_run_error(store, run, f"{cause} Name another store")


def check_replay_of(store: Store, run: FinishedRun) -> None:
    """Raises InputError unless this replay has succeeded, and is as the store has it."""
    if not replay_differs(store, run, store.measures(run.point, run.repeat)):
        return
    if store.version_change:
        advice = "Go on under the earlier versions, or name another store"
    else:
        advice = "Name another store"
    raise _changed_run_error(store, run, f"{_known_causes(store)} {advice}")
