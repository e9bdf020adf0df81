"""A batch of runs, which is the unit of work for a worker, here or on another machine."""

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
from engine.loading.faults import locate_error
from engine.loading.packages import check_same_versions
from engine.loading.program import program_of
from engine.loading.simulation import MOST_PERIODS_AT_ONCE, Simulation
from engine.loading.tracing import whole_run

BATCH_SECONDS = 0.25
"""How long a batch is meant to take. One that has taken twice as long ends early."""


@dataclass(frozen=True)
class Batch:
    """Some runs of one model, which one worker makes in turn."""

    number: int
    """Identifies the batch in an executor's events."""
    model: Description
    periods: int
    runs: Sequence[tuple[Values, int]]
    """The values of each run's point, with any interventions, and the run's seed."""
    with_series: bool = False
    """Whether each result includes the run's series."""
    fresh: bool = False
    """Whether it needs a process in which nothing has run yet. Such a batch never ends early."""
    folder: str = ""
    """On another machine, the folder in which the runs are made."""
    make_run: "RunMaker | None" = None
    """A function that makes each run, for a caller that needs more of it than a store does."""


class Result(NamedTuple):
    """What became of one run."""

    measures: tuple[float, ...] = ()
    """The run's outcomes, in the order of the model's measures."""
    series: Array | None = None
    """A row for each period and a column for each series, if the batch asked for them."""
    digest: int = 0
    """A checksum of the series to about seven digits, by which a replay is compared."""
    ended: int | None = None
    """The period in which the model ended the run itself, if it did."""
    seconds: float = 0.0
    """The processor time that the run took."""
    failure: str = ""
    """Why the run failed. It is empty for a run that succeeded."""
    lacks_a_file: bool = False
    """Whether it failed for want of a file, which may not have been sent to its machine."""
    was_killed: bool = False
    """Whether its process ended, through the time limit or a crash."""
    is_too_slow: bool = False
    """Whether it was given up because of the time that it took."""
    details: Any = None
    """Whatever else the batch's own `make_run` has found."""
    files: Mapping[str, File] = {}
    """The model's files that this run found to be new or changed."""
    chance: int = 0
    """The run's trace of chance. Two seeds give the same only if chance had no part in the runs."""
    compiler_mismatch: str = ""
    """Where the model's compiled code has differed from plain Python, in this or another run."""
    slowdown: str = ""
    """Why some of its periods had to run as plain Python, though the model is compiled."""


RunMaker: TypeAlias = Callable[[Configuration], tuple[Result, Simulation]]


def _digest(rows: Array, earlier_digest: int = 0) -> int:
    """Returns the checksum of a run's series, given these rows and that of the earlier ones."""
    with np.errstate(over="ignore"):
        return zlib.crc32(rows.astype("<f4").tobytes(), earlier_digest)


def _check_series_are_known(simulation: Simulation, model: Description) -> None:
    """Refuses a run that has a series which the store has no column for."""
    unknown = set(simulation.series_names()) - set(model.series_names)
    if unknown:
        raise InputError(
            f"it has the reporter {min(unknown)}, which the model lacks at the lowest and highest "
            "values that are varied: give such points a sweep of their own"
        )


def simulate(
    run: Configuration, with_series: bool, *, watched: bool = False
) -> tuple[Result, Simulation]:
    """Makes one run from start to end. It is the `RunMaker` of a batch that names no other.

    Only if the run is `watched` may its simulation be asked for its picture or its agents.
    """
    began = time.thread_time()
    simulation = Simulation(run, alone=True, watched=watched)
    if with_series:
        _check_series_are_known(simulation, run.model)

    first_row = simulation.series_values()[np.newaxis]
    blocks = [first_row]
    digest = _digest(first_row)
    while simulation.period < run.periods:
        slice_end = min(run.periods, simulation.period + MOST_PERIODS_AT_ONCE)
        values, period_count = run.next_stretch(simulation.period, slice_end)
        rows = simulation.advance(values, period_count)
        digest = _digest(rows, digest)
        if with_series:
            blocks.append(rows)

    result = Result(
        measures=simulation.outcome(),
        series=np.concatenate(blocks) if with_series else None,
        digest=digest,
        ended=simulation.ended,
        seconds=time.thread_time() - began,
        chance=simulation.trace_of_chance(),
        compiler_mismatch=simulation.compiler_mismatch,
        slowdown=simulation.slowdown,
    )
    return result, simulation


def _failed_result(error: BaseException) -> Result:
    """Returns the result of a run that has raised this error."""
    explained_error = error if isinstance(error, InputError) else locate_error(error)
    lacks_a_file = isinstance(error.__cause__, FileNotFoundError | ImportError)
    return Result(failure=str(explained_error), lacks_a_file=lacks_a_file)


def make_runs(batch: Batch) -> Iterator[Result | None]:
    """Makes a batch's runs, inside a worker.

    It yields None once the model is loaded, and then the result of each run. A batch that proves
    slow ends early, so that its other runs can be shared among the workers.
    """
    if batch.folder:
        os.chdir(batch.folder)
    code = batch.model.require_code()
    program = program_of(code)
    program.loaded()
    yield None

    make_run = batch.make_run or functools.partial(simulate, with_series=batch.with_series)
    began = time.monotonic()
    for values, seed in batch.runs:
        run = Configuration.at_point(batch.model, values, seed, batch.periods)
        try:
            result = whole_run(make_run, run)
        except CompileError:
            raise
        except BaseException as error:  # a model may raise even KeyboardInterrupt
            result = _failed_result(error)

        if code.root:  # it is on another machine
            check_same_versions(code)
        yield result._replace(files=program.files.new_or_changed(code))

        if time.monotonic() - began > 2 * BATCH_SECONDS and not batch.fresh:
            return
