"""Makes the runs behind a forecast.

They go to a worker in batches, as a sweep's runs do, but each keeps a sketch of its series too.
"""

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
from engine.store.dispatch import Dispatch, plan_runs
from engine.store.writer import FinishedRun
from engine.workers.batch import Result
from engine.workers.executor import Local
from engine.workers.limits import Limits

_SEED = 0
"""The seed from which the seeds of all fresh runs are derived."""
_BAND_POINTS = 100
"""At about so many periods the band of a chart is known."""
_QUICK_SECONDS = 0.02
"""After a run as quick as this, the next is not watched period by period."""
_GUESS_SECONDS = 0.3
"""How long a run goes on before its whole time is guessed."""
_TOO_SLOW_SECONDS = 4.0
"""A run is given up if its whole time is guessed to be longer than this."""
_ENDLESS_SECONDS = 30.0
"""The time limit of a run, for a model that is stuck within one period."""
_STALE_SECONDS = 3.0
"""How long a run that is no longer wanted may go on."""
_LOADING_SECONDS = 2.0
"""A worker that waits longer for the compiler is compiling, and not loading from the cache."""


class SeriesSketch(NamedTuple):
    """What a forecast keeps of one run's series."""

    band: Array
    """The series' values, with a row for each period of the chart's band."""
    late_means: Array
    """The mean of each series over the last periods."""


def band_step(model: Description) -> int:
    """Returns the number of periods from one point of a chart's band to the next."""
    return max(1, model.periods // _BAND_POINTS)


class _RunSketcher:
    """Makes the runs of one batch in a worker, and gives up on a run that looks too slow."""

    def __init__(self) -> None:
        self._last_was_quick = False

    def __call__(self, run: Configuration) -> tuple[Result, Simulation]:
        """Makes one run. Returns its result, whose details are a sketch, and its final state."""
        simulation = Simulation(run, alone=True, watched=False)
        simulation.periods_at_once = MOST_PERIODS_AT_ONCE if self._last_was_quick else 1
        # Where the first period may have to compile, it is not timed.
        last_untimed_period = 0 if self._last_was_quick else 1
        step = band_step(run.model)
        late_period = first_late_period(run.model)

        band_rows = []
        late_totals = np.zeros(len(run.model.series))
        late_counts = np.zeros(len(run.model.series))
        start_time = 0.0
        for first_period, _, rows in blocks(run, simulation):
            first_band_row = -first_period % step  # its period is a multiple of the step
            band_rows.append(rows[first_band_row::step].astype(np.float32))

            late_rows = rows[max(0, late_period - first_period) :]
            if len(late_rows):
                late_totals += np.nansum(late_rows, axis=0)
                late_counts += (~np.isnan(late_rows)).sum(axis=0)

            if first_period <= last_untimed_period:
                start_time = time.thread_time()
            seconds = time.thread_time() - start_time
            if seconds > _GUESS_SECONDS:
                expected_seconds = seconds / simulation.period * run.periods
                if expected_seconds > _TOO_SLOW_SECONDS:
                    return Result(failure="it is too slow", is_too_slow=True), simulation

        self._last_was_quick = seconds < _QUICK_SECONDS
        late_means = late_totals / np.where(late_counts > 0, late_counts, np.nan)
        result = Result(
            simulation.outcome(),
            seconds=seconds,
            chance=simulation.trace_of_chance(),
            compiler_mismatch=simulation.compiler_mismatch,
            details=SeriesSketch(np.concatenate(band_rows), late_means),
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
        """Whether the worker is waiting for the compiler, which may outlast `in_order`."""
        return self._executor.is_compiling

    def in_order(self, waits_for_compiler: bool) -> Iterator[FinishedRun]:
        """Yields the runs in the order of their repeats, up to the first that fails.

        It raises CancelledError once they are stale. Unless it `waits_for_compiler`, it ends early
        if the model must be compiled first, and leaves the worker to finish that.
        """
        design = Design(self.model, _SEED, self.model.periods, {})
        planned = plan_runs(design, [(self.point, self._repeats)])
        dispatch = Dispatch(self._executor, design, planned, make_run=_RunSketcher())
        start_time = time.monotonic()
        finished_by_repeat: dict[int, FinishedRun] = {}
        try:
            for repeat in self._repeats:
                while repeat not in finished_by_repeat:
                    if self._is_stale():
                        raise CancelledError
                    if self.is_compiling and not waits_for_compiler:
                        if time.monotonic() - start_time > _LOADING_SECONDS:
                            return
                    finished_by_repeat.update((run.repeat, run) for run in dispatch.poll())
                run = finished_by_repeat.pop(repeat)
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
