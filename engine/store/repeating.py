"""Makes stored runs again, as a net under all that is done to keep a run a function of its seed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from engine.interface.errors import InputError
from engine.store.dispatch import Job
from engine.store.reader import Store
from engine.store.writer import Run, Writer

Make: TypeAlias = Callable[[Sequence[Job]], list[Run]]
_SLOW_SECONDS = 5.0


def same_measures(first: Sequence[Any], second: Sequence[Any]) -> bool:
    """But for the last digits, which can differ between processors."""
    ours, theirs = (np.array(each, float) for each in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-12, 0, equal_nan=True)


def differs(store: Store, run: Run, stored: Sequence[Any]) -> bool:
    digest = store.digest(run.point, run.repeat)
    return not same_measures(run.result.measures, stored) or digest not in (None, run.result.digest)


def _samples(store: Store) -> list[Job]:
    """The last run of the last, the first and a middle point; or others, if there are few."""
    points = store.points_with_runs()
    if not points or "unrepeatable" in store.about:
        return []
    chosen = [points[-1], points[0], points[len(points) // 2]]
    if store.design.model.pace.seconds * store.design.periods > _SLOW_SECONDS:
        chosen = chosen[:1]
    jobs = []
    for count, point in enumerate(chosen, 1):
        repeat, seed, *_ = store.last_rows(point, count)[-1]
        jobs.append(Job(point, repeat, seed))
    return list(dict.fromkeys(jobs))


def all_jobs(store: Store) -> Iterator[Job]:
    """Every stored run. Each point's last comes first, so that a difference shows early."""
    last_repeats = {}
    for point in store.points_with_runs():
        [(repeat, seed, *_)] = store.last_rows(point, 1)
        last_repeats[point] = repeat
        yield Job(point, repeat, seed)
    for point, last in last_repeats.items():
        for repeat, seed, *_ in store.rows(point):
            if repeat != last:
                yield Job(point, repeat, seed)


def _first_sample_to_differ(store: Store, make: Make) -> Run | None:
    """Makes a few stored runs again, and returns the first that is not as the store has it."""
    for run in make(_samples(store)):
        if run.result.was_killed:  # by the limit or the machine, which says nothing of the model
            continue
        if differs(store, run, store.measures(run.point, run.repeat)):
            return run
    return None


def _refusal(store: Store, run: Run, advice: str) -> InputError:
    """The error for a stored run that has not come out the same."""
    if run.result.failure:
        what = f"of {store.path} now fails ({run.result.failure})"
    else:
        what = f"now gives another result than {store.path} has"
    name = run.point.run_with(run.seed)
    return InputError(f"{name} {what}, so new runs must not be pooled with its own. {advice}")


def check_after_running(store: Writer, make: Make) -> None:
    """Notes in the store if one of the runs that were just made does not repeat."""
    run = _first_sample_to_differ(store, make)
    if run:
        store.record({"unrepeatable": run.point.run_with(run.seed)})


def check_before_resuming(store: Writer, make: Make) -> None:
    """Refuses a model that repeats itself, but gives other runs than a few stored ones."""
    run = _first_sample_to_differ(store, make)
    if not run:
        return
    [again] = make([Job(run.point, run.repeat, run.seed)])
    if again.result.digest != run.result.digest:
        store.record({"unrepeatable": run.point.run_with(run.seed)})
        return
    cause = "Something that the model depends on has changed, such as an installed package."
    raise _refusal(store, run, f"{store.version_change or cause} Name another store")


def check_under_other_versions(store: Store, replay: Run) -> None:
    """Refuses unless this replay has ended, and is as the store has it."""
    if differs(store, replay, store.measures(replay.point, replay.repeat)):
        advice = "Go on under the earlier versions, or name another store"
        raise _refusal(store, replay, f"{store.version_change} {advice}")
