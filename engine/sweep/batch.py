"""The unit of work that an executor carries out, here or on another machine."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine import FORMAT_VERSION, VERSION
from engine.configuration import CancelledError, Configuration
from engine.errors import InputError
from engine.model import Array, Model
from engine.models import find_model
from engine.sweep.design import Design, Point, run_seeds
from engine.worker import WorkerDiedError, Workers

BATCH_SECONDS = 0.2
_MOST_RUNS = 500
_MOST_SERIES_VALUES = 200_000
_CLUSTER_WORKERS = Workers()
"""They last as long as the Dask worker that starts them."""


def release() -> str:
    return f"{VERSION} (format {FORMAT_VERSION})"


@dataclass(frozen=True)
class Batch:
    model: str | Model
    """A built-in model goes by its name."""
    sweep_seed: int
    periods: int
    point: Point
    repeats: range
    release: str
    with_series: bool = False


class Finished(NamedTuple):
    point: Point
    rows: list[tuple[float, ...]]
    """Repeat, seed, then the measures."""
    seconds: float
    """Of the processor, without compiling."""
    series: Sequence[Array] = ()
    """For each row, if the batch asked: a row a period, a column a series."""
    failure: str = ""
    """Why the batch ended early."""


def batches(
    design: Design, missing: Iterable[tuple[Point, range]], with_series: bool = False
) -> Iterator[Batch]:
    model = design.model
    most = _MOST_SERIES_VALUES // design.values_a_run if with_series else _MOST_RUNS
    named = model.name if model.built_in else model
    for point, repeats in missing:
        seconds = model.seconds_per_period(point.values(model)) * design.periods
        size = max(1, min(most, int(BATCH_SECONDS / max(seconds, BATCH_SECONDS / _MOST_RUNS))))
        for start in range(0, len(repeats), size):
            part = repeats[start : start + size]
            yield Batch(named, design.seed, design.periods, point, part, release(), with_series)


_Run = tuple[tuple[float, ...], Array | None, float]
"""Its measures, its series and its seconds."""


def _runs(batch: Batch, seeds: list[int], cancelled: Callable[[], bool] = bool) -> Iterator[_Run]:
    model = find_model(batch.model)
    values = batch.point.values(model)
    if batch.periods:
        model.load(values)
    for seed in seeds:
        start, world, blocks = time.thread_time(), model.start(values, seed), []
        for *_, rows in Configuration(model, values, seed, batch.periods).trace(world):
            if cancelled():
                raise CancelledError
            if batch.with_series:
                blocks.append(rows)
        series = np.concatenate(blocks) if blocks else None
        yield world.outcome(), series, time.thread_time() - start


def run_batch(
    batch: Batch, cancelled: Callable[[], bool] = bool, workers: Workers | None = None
) -> Finished:
    """A user's model runs in another process, since it holds the GIL and may crash."""
    if batch.release != release():
        raise InputError(f"a worker has dpd-tui {release()}, and this is {batch.release}")
    model, failure = find_model(batch.model), ""
    seeds = run_seeds(batch.sweep_seed, model, batch.point, batch.repeats)
    done: list[_Run] = []
    if model.built_in:
        done += _runs(batch, seeds, cancelled)
    else:
        try:
            with (workers or _CLUSTER_WORKERS).borrowed() as worker:
                for run in worker.stream(_runs, batch, seeds):
                    done.append(run)
        except (InputError, WorkerDiedError) as error:
            seed, point = seeds[min(len(done), len(seeds) - 1)], batch.point.key or "the defaults"
            failure = f"the run with seed {seed} at the point [{point}] failed: {error}"
    rows = [(n, seed, *run[0]) for n, seed, run in zip(batch.repeats, seeds, done, strict=False)]
    series = [run[1] for run in done if run[1] is not None]
    return Finished(batch.point, rows, sum(run[2] for run in done), series, failure)
