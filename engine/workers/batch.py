"""The unit of work that a worker carries out, here or on another machine."""

import functools
import os
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from engine.compiler.compilation import CompileError
from engine.interface.code import File
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.loading.faults import located
from engine.loading.packages import check_same_versions
from engine.loading.program import program_of
from engine.loading.simulation import MOST_PERIODS_AT_ONCE, Simulation
from engine.loading.tracing import whole_run

BATCH_SECONDS = 0.25


@dataclass(frozen=True)
class Batch:
    number: int
    model: Description
    periods: int
    runs: Sequence[tuple[Values, int]]
    """The values and the seed of each."""
    with_series: bool = False
    fresh: bool = False
    """It needs a process in which nothing has run yet."""
    folder: str = ""
    """The one to run in, on another machine."""
    make_run: "RunMaker | None" = None
    """A function that makes each run, for a caller that needs more of it than a store does."""


class Result(NamedTuple):
    """What became of one run."""

    measures: tuple[float, ...] = ()
    series: Array | None = None
    """A row a period, a column a series; if the batch asked."""
    digest: int = 0
    """Of the series, to seven digits."""
    ended: int | None = None
    """The period in which the model ended the run itself."""
    seconds: float = 0.0
    """Of the processor."""
    failure: str = ""
    lacks_a_file: bool = False
    """It failed for want of a file, which may not have travelled to its machine."""
    was_killed: bool = False
    """Its process ended, by the limit or by a crash."""
    is_too_slow: bool = False
    """It was given up for the time that it took."""
    details: Any = None
    """Whatever else the batch's own `make_run` has found."""
    files: Mapping[str, File] = {}
    """The model's files that are new or not as they were."""
    chance: int = 0
    """Equal for two seeds only if chance had no part in their runs."""
    parting: str = ""
    """Where the model's compiled code has differed from plain Python, in this or another run."""
    slowdown: str = ""
    """Why some of its periods could not be made compiled."""


RunMaker: TypeAlias = Callable[[Configuration], tuple[Result, Simulation]]


def _digest(rows: Array, so_far: int = 0) -> int:
    with np.errstate(over="ignore"):
        return zlib.crc32(rows.astype("<f4").tobytes(), so_far)


def _made(run: Configuration, with_series: bool) -> tuple[Result, Simulation]:
    began = time.thread_time()
    world = Simulation(run, alone=True, watched=False)
    for name in set(world.series_names() if with_series else ()) - set(run.model.series_names):
        raise InputError(f"its reporter {name} is at no end of a range: sweep such points apart")
    blocks = [world.census()[None]]
    digest = _digest(blocks[0])
    while world.period < run.periods:
        rows = world.advance(run.values, min(MOST_PERIODS_AT_ONCE, run.periods - world.period))
        digest = _digest(rows, digest)
        blocks += [rows] if with_series else []
    result = Result(
        world.outcome(),
        np.concatenate(blocks) if with_series else None,
        digest,
        world.ended,
        time.thread_time() - began,
        chance=world.trace_of_chance(),
        parting=world.parting,
        slowdown=world.slowdown,
    )
    return result, world


def make_runs(batch: Batch) -> Iterator[Result | None]:
    """None once the model is loaded, then each run's result. A slow batch leaves some undone."""
    if batch.folder:
        os.chdir(batch.folder)
    code = batch.model.needed_code()
    program = program_of(code)
    program.loaded()
    yield None
    make_run = batch.make_run or functools.partial(_made, with_series=batch.with_series)
    began = time.monotonic()
    for values, seed in batch.runs:
        try:
            result = whole_run(make_run, Configuration(batch.model, values, seed, batch.periods))
        except CompileError:
            raise
        except BaseException as error:  # a model may raise even KeyboardInterrupt
            cause = str(error if isinstance(error, InputError) else located(error))
            lacks_a_file = isinstance(error.__cause__, FileNotFoundError | ImportError)
            result = Result(failure=cause, lacks_a_file=lacks_a_file)
        if code.root:
            check_same_versions(code)
        yield result._replace(files=program.files.news(code))
        if time.monotonic() - began > 2 * BATCH_SECONDS and not batch.fresh:
            return
