"""Fresh runs of the present parameters, and of each flip of a switch, for the explorer."""

import contextlib
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from dpd_tui.live.forecast import Flip, Forecast
from dpd_tui.published.figure import matches
from dpd_tui.published.targets import default_target
from engine.configuration import CancelledError, Configuration
from engine.errors import InputError
from engine.model import Array, Model
from engine.parameters import Values
from engine.sweep.design import Point, run_seeds
from engine.worker import Worker, WorkerDiedError, Workers
from stats import means
from stats.summary import Summary, Undefined, summarise

STAGES = (30, 60, 120, 200)
_SEED = 0
_EARLY_ALPHA = 0.001  # Haybittle and Peto's boundary
_FIRST_STAGE_SECONDS, _ALL_STAGES_SECONDS, _TOO_SLOW_SECONDS = 2.0, 15.0, 4.0
_LEAST_RUNS = 5
_BAND_POINTS = 100
_CACHED_POINTS = 128
_WAIT_SECONDS, _STALE_SECONDS = 0.05, 5.0


@dataclass
class _Runs:
    outcomes: list[tuple[float, ...]] = field(default_factory=list)
    traces: list[Array] = field(default_factory=list)

    def summaries(self, model: Model) -> dict[str, Summary | Undefined]:
        columns = np.reshape(self.outcomes, (-1, len(model.measures))).T
        return dict(zip(model.measure_names, map(summarise, columns), strict=True))


def stages_for(model: Model, values: Values) -> list[int]:
    """Fewer runs on a large torus; none where one would take seconds."""
    seconds = model.seconds_per_period(values) * model.periods
    if seconds > _TOO_SLOW_SECONDS:
        return []
    first = min(STAGES[0], max(_LEAST_RUNS, int(_FIRST_STAGE_SECONDS / seconds) // 5 * 5))
    return [first, *(n for n in STAGES if n > first and n * seconds < _ALL_STAGES_SECONDS)]


def _flipped(model: Model, values: Values, names: Sequence[str]) -> Iterator[tuple[str, Values]]:
    for name in names:
        flipped = {**values, name: model.by_name[name].after(values[name])}
        try:
            model.check(flipped)
        except InputError:
            continue
        yield name, flipped


def _loading(model: Model, values: Values) -> threading.Thread:
    """Some values need a compilation of their own, which must hold up no others."""

    def load() -> None:
        with contextlib.suppress(Exception):  # the first run then raises it
            model.load(values)

    (thread := threading.Thread(target=load, name="loading", daemon=True)).start()
    return thread


def _wait_for(thread: threading.Thread, stale: Callable[[], bool]) -> None:
    while thread.is_alive():
        if stale():
            raise CancelledError
        thread.join(_WAIT_SECONDS)


@contextlib.contextmanager
def _stopped_if_stale(worker: Worker, stale: Callable[[], bool]) -> Iterator[None]:
    """A run that is no longer wanted may be in an endless loop, and would hold up all others."""
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_STALE_SECONDS):
            if stale():
                return worker.close()

    (thread := threading.Thread(target=watch, name="watching", daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        if stale() and not worker.is_alive:
            raise CancelledError


def _step(model: Model) -> int:
    return max(1, model.periods // _BAND_POINTS)


_Traced = tuple[tuple[float, ...], Array, float]
"""A run's measures, its series at the band's periods, and its seconds."""


def _traced(run: Configuration, stale: Callable[[], bool] = bool) -> _Traced:
    world, step = run.model.start(run.values, run.seed), _step(run.model)
    kept, start = [], time.thread_time()
    for first, _, rows in run.trace(world):
        if stale():
            raise CancelledError
        kept.append(rows[-first % step :: step].astype(np.float32))
    return world.outcome(), np.concatenate(kept), time.thread_time() - start


class Forecaster:
    """Keeps its runs, so that a configuration seen before, as itself or as a flip, is instant."""

    def __init__(self, workers: Workers | None = None) -> None:
        self._cache: OrderedDict[tuple[Model, Point], _Runs] = OrderedDict()
        self._workers = workers or Workers()

    def _run(self, run: Configuration, stale: Callable[[], bool]) -> _Traced:
        """Plain Python on this thread would hold up the screen."""
        if run.model.built_in:
            return _traced(run, stale)
        if stale():
            raise CancelledError
        try:
            with self._workers.borrowed() as worker, _stopped_if_stale(worker, stale):
                traced: _Traced = worker.call(_traced, run)
        except (InputError, WorkerDiedError) as error:
            raise InputError(f"a fresh run with seed {run.seed} failed: {error}") from None
        run.model.record_cost(run.values, traced[2] / run.periods)
        return traced

    def _runs(self, model: Model, values: Values) -> _Runs:
        key = model, Point.of(model, values)
        runs = self._cache[key] = self._cache.pop(key, _Runs())
        if len(self._cache) > _CACHED_POINTS:
            self._cache.popitem(last=False)
        return runs

    def _extend(self, model: Model, values: Values, count: int, stale: Callable[[], bool]) -> bool:
        runs = self._runs(model, values)
        repeats = range(len(runs.outcomes) + 1, count + 1)
        model.load(values)
        for seed in run_seeds(_SEED, model, Point.of(model, values), repeats):
            run = Configuration(model, values, seed, model.periods)
            outcome, trace, seconds = self._run(run, stale)
            runs.outcomes.append(outcome)
            runs.traces.append(trace)
            model.pace.record(model.seconds_per_period(values) * model.periods, seconds)
        return bool(repeats)

    def refine(
        self, model: Model, values: Values, switches: Sequence[str], stale: Callable[[], bool]
    ) -> Iterator[Forecast]:
        """Ever better forecasts. All flips get a few runs before any gets more.

        Raises CancelledError as soon as `stale` says so.
        """
        if not (stages := stages_for(model, values)):
            return
        flipped = dict(_flipped(model, values, switches))
        _wait_for(loading := _loading(model, values), stale)
        own = [(values, loading)]
        others = [(each, _loading(model, each)) for each in flipped.values()]
        rounds = [(own, stages[0]), *((others, n) for n in (3, 10) if n < stages[0])]
        rounds += [(others, stages[0]), (own, stages[-1]), *((others, n) for n in stages[1:])]
        for number, (points, count) in enumerate(rounds):
            ready = (each for each, loading in points if not loading.is_alive())
            grown = [self._extend(model, each, count, stale) for each in ready]
            if any(grown) or not number:
                yield self._forecast(model, values, flipped, stages[-1])
        for each, loading in others:  # those that were still compiling catch up
            _wait_for(loading, stale)
            for count in stages:
                if self._extend(model, each, count, stale):
                    yield self._forecast(model, values, flipped, stages[-1])

    def _forecast(
        self, model: Model, values: Values, flipped: dict[str, Values], most: int
    ) -> Forecast:
        runs, measure, flips = self._runs(model, values), model.measure_names[0], {}
        summaries = runs.summaries(model)
        for name, other in flipped.items():
            theirs, ours = self._runs(model, other).summaries(model)[measure], summaries[measure]
            if isinstance(theirs, Summary) and isinstance(ours, Summary) and theirs.n > 1:
                test, change = means.welch(theirs, ours), theirs.mean - ours.mean
                margin = test.interval()[1] - change if isinstance(test, means.TTest) else 0
                flips[name] = Flip(change, margin, theirs.n)
        target, finals = default_target(model), np.array(runs.outcomes).T
        zeros = dict(zip(model.measure_names, (finals == 0).sum(axis=1).tolist(), strict=True))
        gone = {name: zeros[name] for name in model.populations if zeros[name]}
        count, ordered = len(runs.outcomes), np.sort(np.array(runs.traces), axis=0)
        tenth = round(0.1 * (count - 1))
        figure = target.figure_for(values, model.periods)
        periods, band = np.arange(0, model.periods + 1, _step(model)), ordered[[tenth, -1 - tenth]]
        tests = figure.tests(summaries) if figure else {}
        undecided = matches(tests) is False and count < most and bool(matches(tests, _EARLY_ALPHA))
        return Forecast(
            count, summaries, gone, figure, target.authors, periods, band, flips, tests, undecided
        )
