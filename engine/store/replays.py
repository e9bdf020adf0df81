"""Makes stored runs again, in the store's order, and checks that each comes out as it is stored."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from engine.interface.errors import InputError
from engine.store.design import MAX_SERIES_VALUES, Point
from engine.store.dispatch import Dispatch, PlannedRun, plan_runs
from engine.store.reader import Store
from engine.store.repeating import replay_differs
from engine.store.runner import Runner
from engine.store.writer import FinishedRun
from engine.workers.batch import RunMaker


def stretches_of(point: Point, repeats: Iterable[int]) -> list[tuple[Point, range]]:
    """Splits a point's rising repeats into ranges without gaps: 1, 2, 5 gives 1 to 2, and 5."""
    ranges: list[range] = []
    for repeat in repeats:
        if ranges and ranges[-1].stop == repeat:
            ranges[-1] = range(ranges[-1].start, repeat + 1)
        else:
            ranges.append(range(repeat, repeat + 1))
    return [(point, stretch) for stretch in ranges]


def replays_in_order(
    store: Store,
    runner: Runner,
    stretches: Sequence[tuple[Point, range]],
    *,
    with_series: bool = False,
    make_run: RunMaker | None = None,
) -> Iterator[FinishedRun]:
    """Replays these stretches of repeats, and yields the runs in that order.

    While a slow run holds up many later ones, no new runs are begun, so that memory stays flat.
    """
    design = store.design
    planned_runs = plan_runs(design, stretches)
    dispatch = Dispatch(
        runner.executor, design, planned_runs, with_series=with_series, make_run=make_run
    )

    waiting_runs: dict[tuple[Point, int], FinishedRun] = {}
    for point, repeats in stretches:
        for repeat in repeats:
            while (point, repeat) not in waiting_runs:
                has_room = len(waiting_runs) * design.series_values_per_run < MAX_SERIES_VALUES
                for run in runner.poll(dispatch, starts_new_runs=has_room):
                    waiting_runs[run.point, run.repeat] = run
            yield waiting_runs.pop((point, repeat))


def check_equals_store(store: Store, replay: FinishedRun, stored_measures: Sequence[Any]) -> None:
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
    check_equals_store(store, replay, stored_measures)
