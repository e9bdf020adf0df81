"""A few runs for a forecast, made in a worker while their caller stays free to lose interest."""

import functools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dpd_tui.live.forecast import first_late_period
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import CancelledError, InputError
from engine.interface.types import Array
from engine.loading.simulation import MOST_PERIODS_AT_ONCE, Simulation
from engine.loading.tracing import blocks, until_it_stands
from engine.workers.process import POOL, WorkerDiedError

_BAND_POINTS = 100
_TOO_SLOW_SECONDS, _GUESS_SECONDS, _QUICK_SECONDS = 4.0, 0.3, 0.02
_STALE_SECONDS, _ENDLESS_SECONDS = 3.0, 30.0
"""When a run is ended: if it is no longer wanted, and if it is."""
_WAIT_SECONDS, _LOADING_SECONDS = 0.05, 2.0


class ForecastRun(NamedTuple):
    outcome: tuple[float, ...]
    series: Array
    """At the periods of the chart's band."""
    late: Array
    """Each series' mean over the last periods."""
    seconds: float
    chance: int
    """Equal for two seeds only if chance had no part in their runs."""
    parting: str
    """Where the model's compiled code has differed from plain Python, if it has."""


def band_step(model: Description) -> int:
    return max(1, model.periods // _BAND_POINTS)


def _make(run: Configuration, is_quick: bool) -> ForecastRun | None:
    """None as soon as the run looks too slow. Its first period, which may compile, is not timed."""
    world = Simulation(run, alone=True, watched=False)
    step, kept, began = band_step(run.model), [], 0.0
    world.slice = MOST_PERIODS_AT_ONCE if is_quick else 1
    totals, counts = np.zeros((2, len(run.model.series)))
    for first, _, rows in blocks(run, world):
        if len(late := rows[max(0, first_late_period(run.model) - first) :]):
            totals += np.nansum(late, axis=0)
            counts += (~np.isnan(late)).sum(axis=0)
        kept.append(rows[-first % step :: step].astype(np.float32))
        began = time.thread_time() if first <= (0 if is_quick else 1) else began
        seconds = time.thread_time() - began
        if seconds > _GUESS_SECONDS and seconds / world.period * run.periods > _TOO_SLOW_SECONDS:
            return None
    return ForecastRun(
        world.outcome(),
        np.concatenate(kept),
        totals / np.where(counts, counts, np.nan),
        seconds,
        world.trace_of_chance(),
        world.parting,
    )


def _make_all(run: Configuration, seeds: Sequence[int]) -> Iterator[ForecastRun | None]:
    """It ends after the first run that is not quick, and with None if that is too slow."""
    is_quick = False
    for seed in seeds:
        try:
            make = functools.partial(_make, is_quick=is_quick)
            made = until_it_stands(make, replace(run, seed=seed))
            yield made
        except InputError as error:
            raise InputError(f"with seed {seed}, {error}") from None
        if not (is_quick := made is not None and made.seconds < _QUICK_SECONDS):
            return


class FreshRuns:
    """They stop early once they are `stale`, or have been left to compile."""

    def __init__(
        self, run: Configuration, seeds: Sequence[int], is_flip: bool, stale: Callable[[], bool]
    ) -> None:
        self.run, self.is_flip, self._began = run, is_flip, time.monotonic()
        self.made: list[ForecastRun] = []
        self.too_slow = self._is_left = False
        self._worker, self._done = POOL.take(), futures.Future[None]()
        threading.Thread(
            target=self._carry_out, args=(seeds, stale), name="forecast", daemon=True
        ).start()

    def _gather(self, seeds: Sequence[int], stale: Callable[[], bool]) -> None:
        def is_wanted() -> bool:
            return not (self.too_slow or self._is_left or stale())

        while (rest := seeds[len(self.made) :]) and is_wanted():
            for made in self._worker.stream(_make_all, self.run, rest):
                if made:
                    self.made.append(made)
                else:
                    self.too_slow = True
                if not is_wanted():
                    self._worker.ask_to_stop()

    def _carry_out(self, seeds: Sequence[int], stale: Callable[[], bool]) -> None:
        try:
            try:
                self._gather(seeds, stale)
            finally:
                POOL.give_back(self._worker)
            self._done.set_result(None)
        except Exception as error:
            self._done.set_exception(error)

    @property
    def is_done(self) -> bool:
        return self._done.done()

    def wait(self, stale: Callable[[], bool], for_compiler: bool = True) -> bool:
        """Returns False if it is left to compile. One that does not end is ended."""
        while futures.wait([self._done], _WAIT_SECONDS).not_done:
            worker = self._worker
            if worker.compiling and stale():
                break
            if worker.compiling and not for_compiler:
                if time.monotonic() - self._began > _LOADING_SECONDS:
                    self._is_left = True
                    return False
            elif worker.silent_seconds > (_STALE_SECONDS if stale() else _ENDLESS_SECONDS):
                self.too_slow = True
                worker.kill()
        if stale():
            raise CancelledError
        return True

    def check(self) -> None:
        """Raises InputError if a run has failed."""
        try:
            if not self.too_slow:
                self._done.result()
        except (InputError, WorkerDiedError) as error:
            raise InputError(f"a fresh run failed: {error}") from None
