"""Fresh runs of the present parameters, and of each flip of a switch, for the explorer."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from dpd_tui.published.figure import Figure, Tests, matches
from dpd_tui.published.targets import default_target
from engine.configuration import CancelledError, Configuration
from engine.errors import InputError
from engine.model import Array, Model
from engine.parameters import Values
from engine.sweep.design import Point, run_seeds
from stats import means
from stats.summary import Summary, Undefined, summarise

STAGES = (30, 60, 120, 200)
_SEED = 0
_EARLY_ALPHA = 0.001  # Haybittle and Peto's boundary
_FIRST_STAGE_SECONDS, _ALL_STAGES_SECONDS, _TOO_SLOW_SECONDS = 2.0, 15.0, 4.0
_LEAST_RUNS = 5
_BAND_POINTS = 100
_CACHED_POINTS = 128


@dataclass(frozen=True, eq=False)
class Forecast:
    runs: int
    final: bool
    """No more runs will come."""
    summaries: dict[str, Summary | Undefined]
    extinct: int
    figure: Figure | None
    authors: str
    periods: Array
    band: Array
    """The 10% and 90% quantiles, by period and series."""
    flips: dict[str, tuple[means.TTest | Undefined, int]]
    """By switch: the change in the first measure, and the runs behind it."""

    @property
    def tests(self) -> Tests:
        return self.figure.tests(self.summaries) if self.figure else {}

    @property
    def matches(self) -> bool | None:
        return matches(self.tests, 0.05)

    @property
    def undecided(self) -> bool:
        """Each look at a growing sample is a chance to reject, so early ones need a smaller p."""
        return not self.final and self.matches is False and bool(matches(self.tests, _EARLY_ALPHA))

    def change(self, switch: str) -> tuple[float, float] | None:
        """What a flip does, and half of its 95% interval."""
        test, _ = self.flips[switch]
        if isinstance(test, Undefined):
            return None
        return test.difference, test.interval()[1] - test.difference


@dataclass
class _Runs:
    outcomes: list[tuple[float, ...]] = field(default_factory=list)
    traces: list[Array] = field(default_factory=list)


def stages_for(model: Model, values: Values) -> list[int]:
    """Fewer runs on a large torus; none where one would take seconds."""
    seconds = model.seconds_per_period(values) * model.periods
    if seconds > _TOO_SLOW_SECONDS:
        return []
    first = min(STAGES[0], max(_LEAST_RUNS, int(_FIRST_STAGE_SECONDS / seconds) // 5 * 5))
    return [first, *(n for n in STAGES if n > first and n * seconds < _ALL_STAGES_SECONDS)]


class Forecaster:
    """Keeps its runs, so that a configuration seen before, as itself or as a flip, is instant."""

    def __init__(self) -> None:
        self._cache: OrderedDict[tuple[str, Point], _Runs] = OrderedDict()

    def _runs(self, model: Model, values: Values) -> _Runs:
        key = model.name, Point.of(model, values)
        runs = self._cache[key] = self._cache.pop(key, _Runs())
        if len(self._cache) > _CACHED_POINTS:
            self._cache.popitem(last=False)
        return runs

    def _extend(self, model: Model, values: Values, count: int, stale: Callable[[], bool]) -> bool:
        runs, step = self._runs(model, values), _step(model)
        repeats = range(len(runs.outcomes) + 1, count + 1)
        for seed in run_seeds(_SEED, model, Point.of(model, values), repeats):
            world, kept = model.start(values, seed), []
            for first, _, rows in Configuration(model, values, seed, model.periods).trace(world):
                if stale():
                    raise CancelledError
                kept.append(rows[-first % step :: step].astype(np.float32))
            runs.outcomes.append(world.outcome())
            runs.traces.append(np.concatenate(kept))
        return bool(repeats)

    def _summaries(self, model: Model, values: Values) -> dict[str, Summary | Undefined]:
        columns = np.reshape(self._runs(model, values).outcomes, (-1, len(model.measures))).T
        return dict(zip(model.measure_names, map(summarise, columns), strict=True))

    def refine(self, model: Model, values: Values, stale: Callable[[], bool]) -> Iterator[Forecast]:
        """Ever better forecasts. Raises CancelledError as soon as `stale` says so."""
        flipped = dict(_flips(model, values))
        for stage, count in enumerate(stages_for(model, values)):
            for place, each in enumerate((values, *flipped.values())):
                wanted = stages_for(model, values)[-1] if stage and not place else count
                if self._extend(model, each, wanted, stale) or stage == place == 0:
                    yield self._forecast(model, values, flipped, stages_for(model, values)[0])

    def _forecast(
        self, model: Model, values: Values, flipped: dict[str, Values], least: int
    ) -> Forecast:
        runs, summaries = self._runs(model, values), self._summaries(model, values)
        first, flips = model.measure_names[0], {}
        for name, other in flipped.items():
            theirs, ours = self._summaries(model, other)[first], summaries[first]
            if isinstance(theirs, Summary) and isinstance(ours, Summary) and theirs.n >= least:
                flips[name] = means.welch(theirs, ours), theirs.n
        target, died = default_target(model), model.died_out(np.array(runs.outcomes))
        ordered = np.sort(np.array(runs.traces), axis=0)
        tenth = round(0.1 * (len(ordered) - 1))
        return Forecast(
            len(runs.outcomes),
            len(runs.outcomes) >= stages_for(model, values)[-1],
            summaries,
            0 if died is None else int(died.sum()),
            target.figure_for(values, model.periods),
            target.authors,
            np.arange(0, model.periods + 1, _step(model)),
            ordered[[tenth, -1 - tenth]],
            flips,
        )


def _step(model: Model) -> int:
    return max(1, model.periods // _BAND_POINTS)


def _flips(model: Model, values: Values) -> Iterator[tuple[str, Values]]:
    for switch in model.switches:
        flipped = {**values, switch.name: switch.after(values[switch.name])}
        try:
            model.check(flipped)
        except InputError:
            continue
        yield switch.name, flipped
