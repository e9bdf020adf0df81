"""Makes whole runs in this process, and starts one again if it rested on a wrong assumption."""

import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import IO, TypeAlias, TypeVar

import numpy as np

from engine.interface.configuration import Configuration
from engine.interface.description import COMPILED, Description
from engine.interface.display import Colouring
from engine.interface.parameters import Values
from engine.interface.types import Array, Size
from engine.loading.mesa.series import LAST, NEVER
from engine.loading.program import program_of
from engine.loading.restart import StartAgainError
from engine.loading.simulation import Simulation

T = TypeVar("T")
Trace: TypeAlias = Iterator[tuple[int, Values, Array]]
"""A run from period 0 on, in blocks. Each has its first period, its values, and rows of series."""

_MOST_BYTES_IN_MEMORY = 2**26


def blocks(run: Configuration, simulation: Simulation) -> Trace:
    """Advances a new simulation to the end of its run, and yields the periods as they are made."""
    yield 0, run.values, simulation.series_values()[np.newaxis]
    simulation.paint(run.strokes_in(0))
    while simulation.period < run.periods:
        first_period = simulation.period + 1
        values, rows = simulation.follow(run, run.periods)
        yield first_period, values, rows


def _with_restarts(make: Callable[[Configuration], T], run: Configuration) -> T:
    """Returns what `make` gives for this run. It is called again after each StartAgainError."""
    while True:
        try:
            return make(run)
        except StartAgainError as error:
            run = replace(run, model=error.model)


def whole_run(make: Callable[[Configuration], tuple[T, Simulation]], run: Configuration) -> T:
    """Returns what `make` finds in one of many runs. It is called again after a StartAgainError.

    `make` also returns its simulation. That shows whether a Mesa model collects its data only late
    in a run, so that the following runs need not each be made twice to find that out.
    """
    program = program_of(run.model.require_code())
    is_thought_never_to_collect = run.model.collects == NEVER
    if is_thought_never_to_collect and program.collects_late:
        collecting_model = replace(run.model, collects=LAST)
        result, simulation = make(replace(run, model=collecting_model))
        if simulation.model.has_collected:
            return result

    result, simulation = _with_restarts(make, run)
    program.collects_late = is_thought_never_to_collect and simulation.model.has_collected
    return result


def trace(run: Configuration) -> Trace:
    """Makes a run, and yields its periods in blocks. No block is yielded that could prove void."""
    if _may_start_again(run.model):
        return _trace_once_finished(run)
    return blocks(run, Simulation(run, watched=False))


def _may_start_again(model: Description) -> bool:
    """Whether a run of this model can raise StartAgainError."""
    is_compiled = COMPILED in model.offers and "run_periods" not in model.offers
    return is_compiled or model.collects == NEVER


class _BlockRecorder:
    """Makes a run, and keeps its blocks in a file, since a long run's may not fit in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._block_count = 0

    def record(self, run: Configuration) -> Simulation:
        """Makes the run, whose blocks replace any earlier ones, and returns its simulation."""
        self._block_count = 0
        self._file.seek(0)
        simulation = Simulation(run, watched=False)
        for block in blocks(run, simulation):
            pickle.dump(block, self._file)
            self._block_count += 1
        return simulation

    def recorded_blocks(self) -> Trace:
        """Yields the blocks of the latest run, as far as it got."""
        self._file.seek(0)
        for _ in range(self._block_count):
            yield pickle.load(self._file)


def _trace_once_finished(run: Configuration) -> Trace:
    """Yields the blocks of a run only once it is over, and so cannot be started again."""
    with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as file:
        recorder = _BlockRecorder(file)
        try:
            simulation = _with_restarts(recorder.record, run)
        except Exception:  # the periods before a fault are shown, as for any model
            yield from recorder.recorded_blocks()
            raise

        notice = simulation.compiler_mismatch or simulation.slowdown
        if notice:
            print(notice, file=sys.stderr)
        yield from recorder.recorded_blocks()


def pictures(
    run: Configuration, periods: Sequence[int], colouring: Colouring, size: Size
) -> Iterator[Array]:
    """Yields the model's picture in each of these periods, which must ascend."""

    def draw_all(run: Configuration) -> list[Array]:
        simulation = Simulation(run)
        simulation.paint(run.strokes_in(0))
        all_pictures = []
        for period in periods:
            while simulation.period < period:
                simulation.follow(run, period)
            all_pictures.append(simulation.picture(colouring, size))
        return all_pictures

    yield from _with_restarts(draw_all, run)
