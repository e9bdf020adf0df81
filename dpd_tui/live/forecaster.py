"""Decides which fresh runs to make for the explorer's forecast, and in what order.

A sample grows in *stages*, so that a rough forecast comes soon and better ones follow.
"""

import itertools
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dpd_tui.live.forecast import Assignment, Forecast
from dpd_tui.live.forecast_runs import ForecastRuns
from dpd_tui.live.forecast_sample import ForecastSample, make_forecast
from engine.interface.description import Description
from engine.interface.errors import CancelledError, InputError
from engine.interface.parameters import Values
from engine.store.design import Point
from engine.store.writer import FinishedRun
from engine.workers import queries

STAGES = (30, 60, 120, 200)
"""The number of runs that a sample has after each stage, if the runs are quick."""
_FIRST_LOOKS = (3, 10)
"""Every flip gets so many runs before any goes on to the first stage."""
_FIRST_STAGE_SECONDS = 2.0
_ALL_STAGES_SECONDS = 15.0
_LEAST_RUNS = 5
"""The first stage has at least so many runs, and a shortened one has a multiple of this."""
_LEAST_RUN_SECONDS = 1e-6
_CACHED_POINTS = 128
_WAIT_SECONDS = 0.1
_MOST_COMPILING_WORKERS = 4


class _ForecastRound(NamedTuple):
    """Some points that are all brought up to one number of runs before the next forecast."""

    points: Sequence[Values]
    run_count: int
    is_of_flips: bool


def _stages_for(run_seconds: float) -> list[int]:
    """Returns the number of runs after each stage. They are fewer where a run takes long."""
    affordable_runs = int(_FIRST_STAGE_SECONDS / run_seconds)
    affordable_runs -= affordable_runs % _LEAST_RUNS
    first_stage = min(STAGES[0], max(_LEAST_RUNS, affordable_runs))

    stages = [first_stage]
    for run_count in STAGES:
        if run_count > first_stage and run_count * run_seconds < _ALL_STAGES_SECONDS:
            stages.append(run_count)
    return stages


def _plan_rounds(
    values: Values, flipped_points: Sequence[Values], stages: Sequence[int]
) -> list[_ForecastRound]:
    """Returns the order of the work. The present values lead, as the verdict rests on them."""
    first_stage, *later_stages = stages
    first_looks = [run_count for run_count in _FIRST_LOOKS if run_count < first_stage]

    rounds = [_ForecastRound([values], first_stage, is_of_flips=False)]
    for run_count in [*first_looks, first_stage]:
        rounds.append(_ForecastRound(flipped_points, run_count, is_of_flips=True))
    rounds.append(_ForecastRound([values], stages[-1], is_of_flips=False))
    for run_count in later_stages:
        rounds.append(_ForecastRound(flipped_points, run_count, is_of_flips=True))
    return rounds


def _values_by_flip(
    model: Description, values: Values, flips: Sequence[Assignment]
) -> dict[Assignment, Values]:
    """Returns all the values under each flip that changes something and that the model allows."""
    values_by_flip: dict[Assignment, Values] = {}
    for name, value in flips:
        flipped_values = {**values, name: value}
        try:
            queries.check_values(model, flipped_values)
        except InputError:
            continue
        if flipped_values != values:
            values_by_flip[name, value] = flipped_values
    return values_by_flip


def _add_runs(sample: ForecastSample, finished_runs: Iterator[FinishedRun]) -> None:
    """Adds each run as it comes, so that it still serves if an edit cancels the rest.

    Raises InputError if a run has failed.
    """
    failure = ""
    for run in finished_runs:
        if run.result.is_too_slow:
            sample.is_too_slow = True
        elif run.result.failure:
            failure = f"with seed {run.seed}, {run.result.failure}"
        else:
            sample.add(run.result)
    if failure:
        raise InputError(failure)


class Forecaster:
    """Makes forecasts. It keeps its runs, so values seen before, even as a flip, need no wait."""

    def __init__(self) -> None:
        self._samples: OrderedDict[tuple[Description, Point], ForecastSample] = OrderedDict()
        """The sample of each recent point. The one that was used last comes last."""
        self._compiling: dict[ForecastRuns, bool] = {}
        """The runs whose workers were left to compile, and whether each is of a flip."""

    def refine(
        self,
        model: Description,
        values: Values,
        flips: Sequence[Assignment],
        is_stale: Callable[[], bool],
    ) -> Iterator[Forecast]:
        """Yields ever better forecasts for these values and flips, or none if runs are too slow.

        All flips get a few runs before any gets more. Raises CancelledError if `is_stale` says so
        while runs are awaited, and InputError if a run of the values themselves fails.
        """
        self._wait_for_earlier_compilation(model, is_stale)

        # One run shows how many can be afforded.
        self._extend(model, values, 1, is_stale, is_flip=False)
        sample = self._sample_of(model, values)
        if sample.is_too_slow:
            return
        run_seconds = max(_LEAST_RUN_SECONDS, sample.seconds / sample.run_count)
        stages = _stages_for(run_seconds)

        values_by_flip = _values_by_flip(model, values, flips)
        flipped_points = list(values_by_flip.values())
        rounds = _plan_rounds(values, flipped_points, stages)
        for index, (points, run_count, is_of_flips) in enumerate(rounds):
            has_grown = False
            for point in points:
                if self._extend(model, point, run_count, is_stale, is_flip=is_of_flips):
                    has_grown = True
            if has_grown or index == 0:
                yield self._forecast(model, values, values_by_flip, stages[-1])

        # The flips that were left to compile catch up.
        while not is_stale():
            for run_count, point in itertools.product(stages, flipped_points):
                if self._extend(model, point, run_count, is_stale, is_flip=True):
                    yield self._forecast(model, values, values_by_flip, stages[-1])
            if all(self._is_finished(model, point, stages[-1]) for point in flipped_points):
                return
            time.sleep(_WAIT_SECONDS)

    def _forecast(
        self,
        model: Description,
        values: Values,
        values_by_flip: Mapping[Assignment, Values],
        final_run_count: int,
    ) -> Forecast:
        """Returns the forecast from the runs that have been made so far."""
        sample = self._sample_of(model, values)
        flipped_samples = {
            flip: self._sample_of(model, flipped_values)
            for flip, flipped_values in values_by_flip.items()
        }
        return make_forecast(model, values, sample, flipped_samples, final_run_count)

    def _sample_of(self, model: Description, values: Values) -> ForecastSample:
        """Returns the sample of these values, which may be empty, and marks it as used last."""
        key = (model, Point.of(model, values))
        sample = self._samples.pop(key, ForecastSample())
        self._samples[key] = sample
        if len(self._samples) > _CACHED_POINTS:
            self._samples.popitem(last=False)
        return sample

    def _is_finished(self, model: Description, values: Values, run_count: int) -> bool:
        """Returns whether the sample of these values has so many runs, or will never have them."""
        sample = self._sample_of(model, values)
        return sample.is_given_up or sample.run_count >= run_count

    def _extend(
        self,
        model: Description,
        values: Values,
        run_count: int,
        is_stale: Callable[[], bool],
        *,
        is_flip: bool,
    ) -> bool:
        """Brings the sample of these values up to so many runs. Returns whether anything is new.

        A flip that needs compiling holds up no other. A run that fails raises InputError, unless it
        is of a flip, for which the present values are not to blame.
        """
        sample = self._sample_of(model, values)
        point = Point.of(model, values)
        earlier_count = sample.run_count
        if sample.is_too_slow or earlier_count >= run_count:
            return False
        if is_flip and (sample.failure or self._must_wait_for_compiler(model, point)):
            return False

        repeats = range(earlier_count + 1, run_count + 1)
        new_runs = ForecastRuns(model, point, repeats, is_stale)
        try:
            _add_runs(sample, new_runs.in_order(waits_for_compiler=not is_flip))
        except InputError as error:
            failure = f"a fresh run failed: {error}"
            if not is_flip:
                raise InputError(failure) from None
            sample.failure = failure
            return True
        finally:
            if new_runs.is_compiling:
                self._compiling[new_runs] = is_flip
        return sample.run_count > earlier_count

    def _still_compiling(self, model: Description) -> dict[ForecastRuns, bool]:
        """Returns the part of `_compiling` that is of this model and has not finished."""
        self._compiling = {
            runs: is_flip for runs, is_flip in self._compiling.items() if runs.is_compiling
        }
        return {runs: is_flip for runs, is_flip in self._compiling.items() if runs.model is model}

    def _must_wait_for_compiler(self, model: Description, point: Point) -> bool:
        """Returns whether this point is being compiled already, or too many others are."""
        compiling = self._still_compiling(model)
        if len(compiling) >= _MOST_COMPILING_WORKERS:
            return True
        return any(runs.point == point for runs in compiling)

    def _wait_for_earlier_compilation(
        self, model: Description, is_stale: Callable[[], bool]
    ) -> None:
        """Waits until only flips are being compiled for this model.

        Otherwise each edit would start the same compilation again.
        """
        while any(not is_flip for is_flip in self._still_compiling(model).values()):
            if is_stale():
                raise CancelledError
            time.sleep(_WAIT_SECONDS)
