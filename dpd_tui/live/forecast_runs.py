"""The runs behind a forecast. They are a sweep's batches, which keep other things of each run."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dpd_tui.live.forecast import first_late_period
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import CancelledError
from engine.interface.types import Array
from engine.loading.simulation import MOST_PERIODS_AT_ONCE, Simulation
from engine.loading.tracing import blocks
from engine.store.design import Design, Point
from engine.store.dispatch import Dispatch, jobs_of
from engine.store.writer import FinishedRun
from engine.workers.batch import Result
from engine.workers.executor import Local
from engine.workers.limits import Limits

_SEED = 0
_BAND_POINTS = 100
_QUICK_SECONDS = 0.02
"""After a run as quick as this, the next is not watched period by period."""
_GUESS_SECONDS = 0.3
"""How long a run goes on before its whole time is guessed."""
_TOO_SLOW_SECONDS = 4.0
"""A run is given up if that guess is longer."""
_ENDLESS_SECONDS = 30.0
"""The time limit of a run, for a model that is stuck within one period."""
_STALE_SECONDS = 3.0
"""How long a run that is no longer wanted may go on."""
_LOADING_SECONDS = 2.0
"""A worker that waits longer for the compiler is compiling, and not loading from the cache."""


class SeriesSketch(NamedTuple):
    """What a forecast keeps of one run's series."""

    band: Array
    """Their values at the periods of the chart's band."""
    late_means: Array
    """Each one's mean over the last periods."""


def band_step(model: Description) -> int:
    """Returns the number of periods from one point of a chart's band to the next."""
    return max(1, model.periods // _BAND_POINTS)


class _RunSketcher:
    """Makes the runs of one batch in a worker, and gives up on a run that looks too slow."""

    def __init__(self) -> None:
        self._last_was_quick = False

    def __call__(self, run: Configuration) -> tuple[Result, Simulation]:
        simulation = Simulation(run, alone=True, watched=False)
        simulation.slice = MOST_PERIODS_AT_ONCE if self._last_was_quick else 1
        # Where the first period may have to compile, it is not timed.
        last_untimed_period = 0 if self._last_was_quick else 1
        step = band_step(run.model)
        late_period = first_late_period(run.model)

        band = []
        totals = np.zeros(len(run.model.series))
        counts = np.zeros(len(run.model.series))
        began = 0.0
        for first_period, _, rows in blocks(run, simulation):
            band.append(rows[-first_period % step :: step].astype(np.float32))
            late_rows = rows[max(0, late_period - first_period) :]
            if len(late_rows):
                totals += np.nansum(late_rows, axis=0)
                counts += (~np.isnan(late_rows)).sum(axis=0)

            if first_period <= last_untimed_period:
                began = time.thread_time()
            seconds = time.thread_time() - began
            if seconds > _GUESS_SECONDS:
                if seconds / simulation.period * run.periods > _TOO_SLOW_SECONDS:
                    return Result(failure="it is too slow", is_too_slow=True), simulation

        self._last_was_quick = seconds < _QUICK_SECONDS
        late_means = totals / np.where(counts, counts, np.nan)
        result = Result(
            simulation.outcome(),
            seconds=seconds,
            chance=simulation.trace_of_chance(),
            parting=simulation.parting,
            details=SeriesSketch(np.concatenate(band), late_means),
        )
        return result, simulation


class ForecastRuns:
    """Some repeats of one point, made in one worker until they are done or `is_stale` says so."""

    def __init__(
        self, model: Description, point: Point, repeats: range, is_stale: Callable[[], bool]
    ) -> None:
        self.model = model
        self.point = point
        self._repeats = repeats
        self._is_stale = is_stale
        limits = Limits(_ENDLESS_SECONDS, is_cancelled=is_stale, grace_seconds=_STALE_SECONDS)
        self._executor = Local(1, limits)

    @property
    def is_compiling(self) -> bool:
        """Whether its worker is waiting for the compiler. It may be, long after `in_order`."""
        return self._executor.is_compiling

    def in_order(self, waits_for_compiler: bool) -> Iterator[FinishedRun]:
        """Yields the runs in the order of their repeats, up to the first that fails.

        It raises CancelledError once they are stale. Unless it `waits_for_compiler`, it ends early
        if the model must be compiled first, and leaves the worker to finish that.
        """
        design = Design(self.model, _SEED, self.model.periods, {})
        planned = jobs_of(design, [(self.point, self._repeats)])
        dispatch = Dispatch(self._executor, design, planned, make_run=_RunSketcher())
        began = time.monotonic()
        finished: dict[int, FinishedRun] = {}
        try:
            for repeat in self._repeats:
                while repeat not in finished:
                    if self._is_stale():
                        raise CancelledError
                    if self.is_compiling and not waits_for_compiler:
                        if time.monotonic() - began > _LOADING_SECONDS:
                            return
                    finished.update((run.repeat, run) for run in dispatch.poll())
                run = finished.pop(repeat)
                yield run
                if run.result.failure:
                    return
        finally:
            self._executor.cancel()
            self._let_the_worker_stop()

    def _let_the_worker_stop(self) -> None:
        """Waits for the run in progress, so that the next runs need not start another worker."""
        while not (self._executor.is_idle or self.is_compiling):
            self._executor.wait()
