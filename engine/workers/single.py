"""Single runs, each made in a worker."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.loading import tracing
from engine.workers.process import POOL, WorkerDiedError


def in_worker(function: Callable[..., Any], *arguments: object) -> Iterator[Any]:
    """What a generator that runs a model yields, or a function's one result."""
    try:
        with POOL.borrowed() as worker:
            yield from worker.stream(function, *arguments)
    except WorkerDiedError as error:
        raise InputError(f"the model crashed: {error}") from None


def trace(run: Configuration) -> tracing.Trace:
    """Periods 0 to N in blocks: the first period, its values, and rows of series."""
    run.model.needed_code()
    return in_worker(tracing.trace, run)


def series(run: Configuration) -> Array:
    """A row a period, a column a series."""
    return np.concatenate([rows for *_, rows in trace(run)])
