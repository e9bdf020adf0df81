"""Makes stored runs again, as a net under all that is done to keep a run a function of its seed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from engine.interface.errors import InputError
from engine.store.dispatch import Job
from engine.store.reader import Store
from engine.store.writer import Run, Writer

Make: TypeAlias = Callable[[Sequence[Job]], list[Run]]
_RUNS, _SLOW_SECONDS = 3, 5.0


def same_measures(first: Sequence[Any], second: Sequence[Any]) -> bool:
    """But for the last digits, which can differ between processors."""
    ours, theirs = (np.array(each, float) for each in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-12, 0, equal_nan=True)


def differs(store: Store, run: Run, stored: Sequence[Any]) -> bool:
    digest = store.digest(run.point, run.repeat)
    return not same_measures(run.result.measures, stored) or digest not in (None, run.result.digest)


def _samples(store: Store) -> Iterator[tuple[Job, Sequence[Any]]]:
    """The last run of the last, the first and a middle point; or others, if there are few."""
    design, points = store.design, store.points_with_runs()
    slow = design.model.pace.seconds * design.periods > _SLOW_SECONDS
    for n, point in enumerate(
        [points[-1], points[0], points[len(points) // 2]][: 1 if slow else _RUNS] if points else []
    ):
        repeat, seed, *measures = store.last_rows(point, n + 1)[-1]
        yield Job(point, repeat, seed), measures


def _first_to_differ(store: Store, make: Make) -> Run | None:
    stored = dict(_samples(store))
    # A run that is ended by the limit or the machine says nothing of the model.
    made = (run for run in make(list(stored)) if not run.result.was_killed)
    return next((run for run in made if differs(store, run, stored[Job(*run[:3])])), None)


def check_after_running(store: Writer, make: Make) -> None:
    if "unrepeatable" not in store.about and (run := _first_to_differ(store, make)):
        store.record({"unrepeatable": run.point.run_with(run.seed)})


def check_before_resuming(store: Writer, make: Make) -> None:
    """Refuses a model that repeats itself, but gives other runs than the stored ones."""
    if "unrepeatable" in store.about or not (run := _first_to_differ(store, make)):
        return
    [again], name = make([Job(*run[:3])]), run.point.run_with(run.seed)
    if again.result.digest != run.result.digest:
        return store.record({"unrepeatable": name})
    raise InputError(
        f"{name} now gives another result than {store.path} has, so new runs must not be pooled "
        "with its own. Something that the model depends on has changed, such as an installed "
        "package. Name another store"
    )
