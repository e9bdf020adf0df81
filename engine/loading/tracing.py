"""Whole runs in this process, made anew if they turn out to rest on a wrong assumption."""

import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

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

_MOST_BYTES_IN_MEMORY = 2**26


def blocks(run: Configuration, world: Simulation) -> Trace:
    """Periods 0 to N as they are made: the first period, its values, and rows of series."""
    yield 0, run.values, world.census()[None]
    world.paint(run.strokes_in(0))
    while world.period < run.periods:
        yield world.period + 1, *world.follow(run, run.periods)


def until_it_stands(make: Callable[[Configuration], T], run: Configuration) -> T:
    """What `make` gives for this run, which it makes again after a StartAgainError."""
    while True:
        try:
            return make(run)
        except StartAgainError as error:
            run = replace(run, model=error.model)


def whole_run(make: Callable[[Configuration], tuple[T, Simulation]], run: Configuration) -> T:
    """Returns what `make` finds in one of many runs, as `until_it_stands` would.

    `make` also returns its simulation. That shows whether a Mesa model collects its data only late
    in a run, so that the following runs need not each be made twice to find that out.
    """
    program = program_of(run.model.needed_code())
    is_thought_never_to_collect = run.model.collects == NEVER
    if is_thought_never_to_collect and program.collects_late:
        result, simulation = make(replace(run, model=replace(run.model, collects=LAST)))
        if simulation.model.has_collected:
            return result

    result, simulation = until_it_stands(make, run)
    program.collects_late = is_thought_never_to_collect and simulation.model.has_collected
    return result


def _may_start_again(model: Description) -> bool:
    is_compiled = COMPILED in model.offers and "run_periods" not in model.offers
    return is_compiled or model.collects == NEVER


def _held_back(run: Configuration) -> Trace:
    """The blocks, but only once it is sure that they stand."""
    with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as spool:
        count = 0

        def make(run: Configuration) -> Simulation:
            nonlocal count
            count = 0
            spool.seek(0)
            world = Simulation(run, watched=False)
            for block in blocks(run, world):
                pickle.dump(block, spool)
                count += 1
            return world

        def made() -> Trace:
            spool.seek(0)
            for _ in range(count):
                yield pickle.load(spool)

        try:
            world = until_it_stands(make, run)
        except Exception:  # the periods before a fault are shown, as for any model
            yield from made()
            raise
        notice = world.parting or world.slowdown
        if notice:
            print(notice, file=sys.stderr)
        yield from made()


def trace(run: Configuration) -> Trace:
    """Periods 0 to N in blocks: the first period, its values, and rows of series."""
    if _may_start_again(run.model):
        return _held_back(run)
    return blocks(run, Simulation(run, watched=False))


def pictures(
    run: Configuration, periods: Sequence[int], colouring: Colouring, size: Size
) -> Iterator[Array]:
    """The world in each of these periods, which must ascend."""

    def make(run: Configuration) -> list[Array]:
        world = Simulation(run)
        world.paint(run.strokes_in(0))
        found = []
        for period in periods:
            while world.period < period:
                world.follow(run, period)
            found.append(world.picture(colouring, size))
        return found

    yield from until_it_stands(make, run)
