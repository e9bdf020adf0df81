"""Makes single runs in a worker, for callers that need no store."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.loading import tracing
from engine.workers.process import POOL, WorkerDiedError


def in_worker(function: Callable[..., Any], *arguments: object) -> Iterator[Any]:
    """Calls a function in a worker, and yields its result, or each result of a generator.

    It raises InputError if the worker crashes.
    """
    try:
        with POOL.borrowed() as worker:
            yield from worker.stream(function, *arguments)
    except WorkerDiedError as error:
        raise InputError(f"the model crashed: {error}") from None


def trace(run: Configuration) -> tracing.Trace:
    """Returns an iterator over a run's periods, from 0 to the last, in blocks.

    Each block is its first period, the parameter values that hold in it, and its rows of series.
    """
    run.model.require_code()  # so that a model without its code is refused at once
    return in_worker(tracing.trace, run)


def series(run: Configuration) -> Array:
    """Returns a run's series, with a row for each period and a column for each series."""
    return np.concatenate([rows for *_, rows in trace(run)])
