"""The unit of work that an executor carries out, here or on another machine."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from engine import FORMAT_VERSION, VERSION
from engine.configuration import Configuration
from engine.errors import InputError
from engine.models import find_model
from engine.sweep.design import Design, Point, run_seeds

BATCH_SECONDS = 0.2
_MOST_RUNS = 500


def release() -> str:
    return f"{VERSION} (format {FORMAT_VERSION})"


@dataclass(frozen=True)
class Batch:
    model: str
    sweep_seed: int
    periods: int
    point: Point
    repeats: range
    release: str


class Finished(NamedTuple):
    point: Point
    rows: list[tuple[float, ...]]
    """Repeat, seed, then the measures."""
    seconds: float
    """Of the processor, without compiling."""


def batches(design: Design, missing: Iterable[tuple[Point, range]]) -> Iterator[Batch]:
    model = design.model
    for point, repeats in missing:
        seconds = model.seconds_per_period(point.values(model)) * design.periods
        size = max(1, int(BATCH_SECONDS / max(seconds, BATCH_SECONDS / _MOST_RUNS)))
        for start in range(0, len(repeats), size):
            part = repeats[start : start + size]
            yield Batch(model.name, design.seed, design.periods, point, part, release())


def run_batch(batch: Batch, cancelled: Callable[[], bool] = bool) -> Finished:
    if batch.release != release():
        raise InputError(f"a worker has dpd-tui {release()}, and this is {batch.release}")
    model = find_model(batch.model)
    values = batch.point.values(model)
    seeds = run_seeds(batch.sweep_seed, model, batch.point, batch.repeats)
    if batch.periods:
        model.load(values)
    start = time.thread_time()
    rows = [
        (repeat, seed, *Configuration(model, values, seed, batch.periods).outcome(cancelled))
        for repeat, seed in zip(batch.repeats, seeds, strict=True)
    ]
    return Finished(batch.point, rows, time.thread_time() - start)
