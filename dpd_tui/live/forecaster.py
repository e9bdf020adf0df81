"""Fresh runs of the present parameters, and of each flip of a switch, for the explorer."""

import itertools
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dpd_tui.live.forecast import Assignment, Change, Flip, Forecast
from dpd_tui.live.forecast_runs import ForecastRuns, SeriesSketch, band_step
from dpd_tui.published.figure import matches
from dpd_tui.published.targets import default_target
from engine.interface.description import Description
from engine.interface.errors import CancelledError, InputError
from engine.interface.parameters import Value, Values
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.writer import FinishedRun
from engine.workers import queries
from engine.workers.batch import Result
from stats import means
from stats.summary import Summary, Undefined, summarise

STAGES = (30, 60, 120, 200)
_EARLY_ALPHA = 0.001  # Haybittle and Peto's boundary
_FIRST_STAGE_SECONDS, _ALL_STAGES_SECONDS = 2.0, 15.0
_LEAST_RUNS = 5
_CACHED_POINTS = 128
_WAIT_SECONDS = 0.1
_MOST_LEFT = 4
"""Workers that compile at one time."""


@dataclass
class _Runs:
    outcomes: list[tuple[float, ...]] = field(default_factory=list)
    traces: list[Array] = field(default_factory=list)
    seconds: float = 0.0
    too_slow: bool = False
    failure: str = ""
    late: list[Array] = field(default_factory=list)
    """Each series' mean over the last periods."""
    chances: set[int] = field(default_factory=set)

    def add(self, result: Result) -> None:
        """Takes in the next run, which has not failed."""
        sketch: SeriesSketch = result.details
        self.chances.add(result.chance)
        self.outcomes.append(result.measures)
        self.traces.append(sketch.band)
        self.late.append(sketch.late_means)
        self.seconds += result.seconds

    @property
    def is_given_up(self) -> bool:
        return self.too_slow or bool(self.failure)

    @property
    def all_the_same(self) -> bool:
        """Different seeds gave one and the same run, in which chance had no part."""
        others = self.traces[1:] if len(self.chances) == 1 else []
        return bool(others) and all(np.array_equal(self.traces[0], each, True) for each in others)

    def summaries(self, model: Description) -> dict[str, Summary | Undefined]:
        outcomes = self.outcomes[:1] if self.all_the_same else self.outcomes
        columns = np.reshape(outcomes, (-1, len(model.measures))).T
        return dict(zip(model.measure_names, map(summarise, columns), strict=True))


def stages_for(seconds: float) -> list[int]:
    """Ever larger numbers of runs: fewer, where one run takes this long."""
    first = min(STAGES[0], max(_LEAST_RUNS, int(_FIRST_STAGE_SECONDS / seconds) // 5 * 5))
    return [first, *(n for n in STAGES if n > first and n * seconds < _ALL_STAGES_SECONDS)]


def _change(now: Array, flipped: Array) -> Change | None:
    ours, theirs = summarise(now), summarise(flipped)
    if not (isinstance(ours, Summary) and isinstance(theirs, Summary) and theirs.n > 1):
        return None
    test = means.welch(theirs, ours)
    margin = test.interval()[1] - (theirs.mean - ours.mean) if isinstance(test, means.TTest) else 0
    return Change(ours.mean, theirs.mean, margin)


def _changes_by_series(
    model: Description, now: list[Array], flipped: list[Array]
) -> dict[str, Change]:
    changes = map(_change, np.array(now).T, np.array(flipped).T)
    return {name: each for name, each in zip(model.series_names, changes, strict=True) if each}


def _flip(model: Description, value: Value, now: _Runs, flipped: _Runs) -> Flip | None:
    if not flipped.outcomes or flipped.failure:
        return None
    if not (result := _change(*(np.array(each.outcomes)[:, 0] for each in (now, flipped)))):
        return None
    series = partial(_changes_by_series, model, [*now.late], [*flipped.late])
    return Flip(value, result, series, len(flipped.outcomes))


def _flipped(
    model: Description, values: Values, flips: Sequence[Assignment]
) -> Iterator[tuple[Assignment, Values]]:
    """All the values under each flip that the model allows."""
    for name, value in flips:
        flipped = {**values, name: value}
        try:
            queries.check_values(model, flipped)
        except InputError:
            continue
        if flipped != values:
            yield (name, value), flipped


class Forecaster:
    """Keeps its runs, so that a configuration seen before, as itself or as a flip, is instant."""

    def __init__(self) -> None:
        self._cache: OrderedDict[tuple[Description, Point], _Runs] = OrderedDict()
        self._compiling: dict[ForecastRuns, bool] = {}
        """The runs whose workers were left to compile, and whether each is of a flip."""

    def _runs(self, model: Description, values: Values) -> _Runs:
        key = model, Point.of(model, values)
        runs = self._cache[key] = self._cache.pop(key, _Runs())
        if len(self._cache) > _CACHED_POINTS:
            self._cache.popitem(last=False)
        return runs

    def _still_compiling(self, model: Description) -> dict[ForecastRuns, bool]:
        """Returns the part of `_compiling` that is of this model and has not finished."""
        self._compiling = {
            runs: is_flip for runs, is_flip in self._compiling.items() if runs.is_compiling
        }
        return {runs: is_flip for runs, is_flip in self._compiling.items() if runs.model is model}

    def _must_wait_for_compiler(self, model: Description, point: Point) -> bool:
        """Whether this point is being compiled already, or too many others are."""
        compiling = self._still_compiling(model)
        return len(compiling) >= _MOST_LEFT or any(runs.point == point for runs in compiling)

    def _extend(
        self,
        model: Description,
        values: Values,
        count: int,
        stale: Callable[[], bool],
        is_flip: bool,
    ) -> bool:
        """Brings the runs of these values up to `count`, and returns whether anything is new.

        A flip that needs compiling holds up no other. A run that fails raises InputError, unless it
        is of a flip, for which the present values are not to blame.
        """
        runs = self._runs(model, values)
        point = Point.of(model, values)
        known_count = len(runs.outcomes)
        if runs.too_slow or known_count >= count:
            return False
        if is_flip and (runs.failure or self._must_wait_for_compiler(model, point)):
            return False

        new_runs = ForecastRuns(model, point, range(known_count + 1, count + 1), stale)
        try:
            self._take_in(new_runs.in_order(waits_for_compiler=not is_flip), runs)
        except InputError as error:
            failure = f"a fresh run failed: {error}"
            if not is_flip:
                raise InputError(failure) from None
            runs.failure = failure
            return True
        finally:
            if new_runs.is_compiling:
                self._compiling[new_runs] = is_flip
        return len(runs.outcomes) > known_count

    def _take_in(self, finished: Iterator[FinishedRun], runs: _Runs) -> None:
        """Adds each run as it comes, so that it still serves if an edit cancels the rest."""
        failure = ""
        for run in finished:
            if run.result.is_too_slow:
                runs.too_slow = True
            elif run.result.failure:
                failure = f"with seed {run.seed}, {run.result.failure}"
            else:
                runs.add(run.result)
        if failure:
            raise InputError(failure)

    def refine(
        self,
        model: Description,
        values: Values,
        flips: Sequence[Assignment],
        stale: Callable[[], bool],
    ) -> Iterator[Forecast]:
        """Ever better forecasts, or none if runs are too slow. All flips get a few runs before
        any gets more. Raises CancelledError as soon as `stale` says so.
        """
        # Otherwise each edit would start the same compilation again.
        while not all(self._still_compiling(model).values()):
            if stale():
                raise CancelledError
            time.sleep(_WAIT_SECONDS)
        self._extend(model, values, 1, stale, False)
        if (own := self._runs(model, values)).too_slow:
            return
        stages = stages_for(max(1e-6, own.seconds / len(own.outcomes)))
        flipped = dict(_flipped(model, values, flips))
        others = list(flipped.values())
        rounds = [([values], stages[0]), *((others, n) for n in (3, 10) if n < stages[0])]
        rounds += [(others, stages[0]), ([values], stages[-1]), *((others, n) for n in stages[1:])]
        for number, (points, count) in enumerate(rounds):
            grown = [self._extend(model, each, count, stale, points is others) for each in points]
            if any(grown) or not number:
                yield self._forecast(model, values, flipped, stages[-1])
        while not stale():  # those that were left to compile catch up
            for count, other in itertools.product(stages, others):
                if self._extend(model, other, count, stale, True):
                    yield self._forecast(model, values, flipped, stages[-1])
            known = (self._runs(model, other) for other in others)
            if all(runs.is_given_up or len(runs.outcomes) >= stages[-1] for runs in known):
                return
            time.sleep(_WAIT_SECONDS)

    def _forecast(
        self, model: Description, values: Values, flipped: dict[Assignment, Values], most: int
    ) -> Forecast:
        runs, others = (
            self._runs(model, values),
            {n: self._runs(model, v) for n, v in flipped.items()},
        )
        summaries = runs.summaries(model)
        found = {flip: _flip(model, flip[1], runs, each) for flip, each in others.items()}
        flips = {name: each for name, each in found.items() if each}
        target, finals = default_target(model), np.array(runs.outcomes).T
        zeros = dict(zip(model.measure_names, (finals == 0).sum(axis=1).tolist(), strict=True))
        gone = {name: zeros[name] for name in model.populations if zeros[name]}
        count, ordered = len(runs.outcomes), np.sort(np.array(runs.traces), axis=0)
        tenth = round(0.1 * (count - 1))
        figure = target.figure_for(values, model.periods)
        periods, band = (
            np.arange(0, model.periods + 1, band_step(model)),
            ordered[[tenth, -1 - tenth]],
        )
        tests = figure.tests(summaries) if figure else {}
        undecided = matches(tests) is False and count < most and bool(matches(tests, _EARLY_ALPHA))
        return Forecast(
            count,
            summaries,
            gone,
            figure,
            target.authors,
            periods,
            band,
            flips,
            tests,
            undecided,
            runs.all_the_same,
            {name: each.failure for name, each in others.items() if each.failure},
        )
