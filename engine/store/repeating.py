"""Makes stored runs again, as a net under all that is done to keep a run a function of its seed."""

import random
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from engine.interface.errors import InputError
from engine.store.design import Point
from engine.store.dispatch import PlannedRun
from engine.store.reader import Store
from engine.store.writer import FinishedRun, Writer

Make: TypeAlias = Callable[[Sequence[PlannedRun]], list[FinishedRun]]
_SLOW_SECONDS = 5.0
_SPREAD_SECONDS = 1.0


def same_measures(first: Sequence[Any], second: Sequence[Any]) -> bool:
    """But for the last digits, which can differ between processors."""
    ours, theirs = (np.array(each, float) for each in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-12, 0, equal_nan=True)


def differs(store: Store, run: FinishedRun, stored: Sequence[Any]) -> bool:
    digest = store.digest(run.point, run.repeat)
    return not same_measures(run.result.measures, stored) or digest not in (None, run.result.digest)


def _samples(store: Store) -> list[PlannedRun]:
    """The last run of the last, the first and a middle point; or others, if there are few."""
    points = store.points_with_runs()
    if not points or store.metadata.unrepeatable:
        return []
    chosen = [points[-1], points[0], points[len(points) // 2]]
    if store.design.model.pace.seconds * store.design.periods > _SLOW_SECONDS:
        chosen = chosen[:1]
    jobs = []
    for count, point in enumerate(chosen, 1):
        repeat, seed, *_ = store.last_rows(point, count)[-1]
        jobs.append(PlannedRun(point, repeat, seed))
    return list(dict.fromkeys(jobs))


def all_jobs(store: Store, points: Collection[Point] | None = None) -> Iterator[PlannedRun]:
    """Every stored run, or all of these points and one of each other.

    Each point's last comes first, so that a difference shows early.
    """
    last_repeats = {}
    for point in store.points_with_runs():
        [(repeat, seed, *_)] = store.last_rows(point, 1)
        last_repeats[point] = repeat
        yield PlannedRun(point, repeat, seed)
    for point, last in last_repeats.items():
        if points is not None and point not in points:
            continue
        for repeat, seed, *_ in store.rows(point):
            if repeat != last:
                yield PlannedRun(point, repeat, seed)


def _wider_sample(store: Store, make: Make) -> Iterator[FinishedRun]:
    """A few runs; and for a user's model, one of as many other points as a short while allows."""
    began = time.monotonic()
    first = _samples(store)
    yield from make(first)
    if not first or store.design.model.is_self_contained:
        return
    points = list(store.points_with_runs())
    points = random.Random(store.finished()).sample(points, len(points))
    count = len(first)
    while points and time.monotonic() - began < _SPREAD_SECONDS:
        last_rows = ((point, store.last_rows(point, 1)[0]) for point in points[:count])
        jobs = [PlannedRun(point, *row[:2]) for point, row in last_rows]
        yield from make([job for job in jobs if job not in first])
        points = points[count:]
        count *= 2


def _first_to_differ(store: Store, again: Iterable[FinishedRun]) -> FinishedRun | None:
    """Of stored runs that have been made again, the first that is not as the store has it."""
    for run in again:
        if run.result.was_killed:  # by the limit or the machine, which says nothing of the model
            continue
        if differs(store, run, store.measures(run.point, run.repeat)):
            return run
    return None


def _refusal(store: Store, run: FinishedRun, advice: str) -> InputError:
    """The error for a stored run that has not come out the same."""
    if run.result.failure:
        what = f"of {store.path} now fails ({run.result.failure})"
    else:
        what = f"now gives another result than {store.path} has"
    name = run.point.run_with(run.seed)
    return InputError(f"{name} {what}, so new runs must not be pooled with its own. {advice}")


def _known_cause(store: Store) -> str:
    """Why a stored run may have changed, as far as that is known."""
    causes = [store.version_change]
    if store.new_files:
        names = ", ".join(store.new_files[:3])
        causes.append(f"The model now reads {names}, which the stored runs were made without.")
    if store.has_void_runs:
        causes.append(store.design.model.parting.message)
    return " ".join(filter(None, causes))


def check_after_running(store: Writer, make: Make) -> None:
    """Notes in the store if one of the runs that were just made does not repeat."""
    run = _first_to_differ(store, make(_samples(store)))
    if run and not store.has_void_runs:
        store.record(replace(store.metadata, unrepeatable=run.point.run_with(run.seed)))


def check_before_resuming(store: Writer, make: Make) -> None:
    """Refuses a model that repeats itself, but gives other runs than a few stored ones."""
    run = _first_to_differ(store, _wider_sample(store, make))
    if not run:
        return
    [again] = make([PlannedRun(run.point, run.repeat, run.seed)])
    if again.result.digest != run.result.digest:
        store.record(replace(store.metadata, unrepeatable=run.point.run_with(run.seed)))
        return
    cause = "Something that the model depends on has changed, such as an installed package."
    raise _refusal(store, run, f"{_known_cause(store) or cause} Name another store")


def check_replay_of(store: Store, replay: FinishedRun) -> None:
    """Refuses unless this replay has ended, and is as the store has it."""
    if differs(store, replay, store.measures(replay.point, replay.repeat)):
        advice = "Name another store"
        if store.version_change:
            advice = "Go on under the earlier versions, or name another store"
        raise _refusal(store, replay, f"{_known_cause(store)} {advice}")
