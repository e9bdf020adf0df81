"""Estimates numeric parameters within ranges, so that a model's runs fit a target.

The method is history matching, and is in `stats.calibration`. That module knows nothing of models.
It asks for *waves* of runs at *places*, and a place gives each parameter as a *share* of its range,
from 0 to 1. This module turns those places into runs in a store, keeps to the budget, and tests
each estimate on fresh runs.
"""

import functools
import itertools
import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, SeriesFit, fit_tests
from dpd_tui.searches.estimates import Correlation, Solution
from dpd_tui.searches.race import SURVIVAL_CHANCE
from dpd_tui.searches.summarising import SummarisingWriter, bring_up_to
from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import InputError, errors_about
from engine.interface.parameters import Number, Values
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.filling import Filler
from engine.store.vary import Factor, checked_point
from stats import calibration
from stats.calibration import WAVES, CalibrationResult
from stats.emulator import ObservedPoint, TriedPlace
from stats.regions import Region
from stats.summary import Summary, summarise

MOST_RANGES = 8

_ALPHA = 0.05
"""The level of the intervals and of the joint region."""
_FINEST_DIGITS = 4
"""A range is searched in steps that are about this many powers of ten smaller than its width."""
_NEAR_AN_END = 0.01
"""An interval reaches an end of its range if the gap is less than this share of its own width."""

_RUNS_PER_SQUARED_RANGE = 400
"""The usual waves together make this many runs, times the square of the number of ranges."""
_LEAST_RUNS = 2
"""The fewest runs that a wave makes at a point."""
_BUDGET_SHARE_PER_WAVE = 1 / 7
"""The share of the remaining budget that one wave may spend."""

# The most waves without a budget, by the number of ranges. Only a response that is steep or has
# several solutions takes more than six.
_MOST_WAVES = {1: 80, 2: 40}
_MOST_WAVES_FOR_MORE_RANGES = 12

_MOST_SOLUTIONS = 20
_MOST_REGION_PLACES = 1500
"""The most places of a solution's joint region that are stored, for drawing it."""


@dataclass(frozen=True)
class Range:
    """The range within which one numeric parameter is calibrated."""

    parameter: Number
    low: float
    high: float
    decimals: int
    """The number of decimals to which the values that are tried get rounded."""
    can_be_finer: bool
    """Whether the parameter allows values with more decimals than that."""

    @classmethod
    def of(cls, model: Description, factor: Factor) -> "Range | None":
        """Returns the range that a `--vary` gives, or None if it lists values instead."""
        if not factor.span:
            return None

        with errors_about("vary"):
            parameter = interventions.parameter_named(model, factor.name, "parameter to calibrate:")
            if not isinstance(parameter, Number):
                raise InputError(f"{parameter.name} is not a number, so it cannot have a range")
            low, high, allowed_decimals = factor.span.parse_bounds(parameter)

        useful_decimals = _FINEST_DIGITS - math.floor(math.log10(high - low))
        if allowed_decimals is None or allowed_decimals > useful_decimals:
            return cls(parameter, low, high, useful_decimals, can_be_finer=True)
        return cls(parameter, low, high, allowed_decimals, can_be_finer=False)

    @property
    def name(self) -> str:
        """The name of the parameter."""
        return self.parameter.name

    def value_at(self, share: float) -> float:
        """Returns the rounded value that lies this share of the way from `low` to `high`."""
        exact = self.low + share * (self.high - self.low)
        rounded = round(exact, max(0, self.decimals))
        within_range = min(max(rounded, self.low), self.high)
        return float(self.parameter.parse(within_range) or 0)

    def share_of(self, value: float) -> float:
        """Returns where a value lies in the range, from 0 at `low` to 1 at `high`."""
        return (value - self.low) / (self.high - self.low)

    def interval_around(self, shares: Array) -> tuple[float, float]:
        """Returns the lowest and the highest of the values at these shares.

        Random draws come close to an end of the range, but never reach it. So an interval that
        comes close is extended to that end.
        """
        lowest = float(shares.min())
        highest = float(shares.max())
        small_gap = _NEAR_AN_END * (highest - lowest)
        if lowest < small_gap:
            lowest = 0
        if 1 - highest < small_gap:
            highest = 1
        return self.value_at(lowest), self.value_at(highest)


def least_budget(range_count: int, figure_count: int) -> int:
    """Returns the fewest runs that the waves for one set of rules need."""
    return WAVES * calibration.places_in_a_wave(range_count) * figure_count * _LEAST_RUNS


def _observed_point(figure: Figure) -> ObservedPoint:
    """Returns a figure's numbers in the form that `stats.calibration` takes."""
    if figure.observed:
        summaries = [Summary(1, value, None) for value in figure.observed.summaries.tolist()]
        return ObservedPoint(summaries, figure.observed.rounded_to, is_one_run=True)

    rounded_to = [figure.rounded_to.get(name, 0) for name in figure.summaries]
    return ObservedPoint(list(figure.summaries.values()), rounded_to)


@dataclass
class Calibrator:
    """Calibrates the same ranges under one set of rules after another.

    It counts and reads only the runs that it has asked for, whatever else the store holds already.
    So a resumed calibration makes the same decisions as a fresh one.
    """

    filler: Filler
    ranges: Sequence[Range]
    figures: Sequence[Figure]
    """The figures that the runs are to fit."""
    held_back: Sequence[Figure]
    """The figures that only serve to check the estimates."""
    budget: float
    """The most runs for one set of rules. It may be infinite."""
    final_runs: int
    """The number of fresh runs at each point with which an estimate is tested."""
    waves_done: int = 0
    """The number of waves that are done for the present set of rules."""

    _spending_limit: float = 0
    """The most that `spent` may be when the present set of rules is done."""
    _runs_asked_for: Counter[Point] = field(default_factory=Counter)

    @property
    def spent(self) -> int:
        """The number of runs that have been asked for, under all sets of rules."""
        return self._runs_asked_for.total()

    @property
    def _model(self) -> Description:
        return self.filler.store.design.model

    @property
    def _cost_of_testing(self) -> int:
        """The number of runs that it takes to test one estimate against all the figures."""
        return self.final_runs * (len(self.figures) + len(self.held_back))

    def calibrate(
        self, rules: Values, varied_rules: Mapping[str, object], label: str
    ) -> list[Solution]:
        """Returns each separate solution under one set of rules, in order of their estimates.

        `rules` has a value for every parameter. `varied_rules` and `label` name the set of rules
        in the table.
        """
        self._spending_limit = self.spent + self.budget
        self.waves_done = 0

        result = calibration.calibrate(
            inputs=len(self.ranges),
            observed=[_observed_point(figure) for figure in self.figures],
            seed=self.filler.store.design.seed,
            wave=functools.partial(self._run_wave, rules),
        )
        if len(result.regions) > _MOST_SOLUTIONS:
            result = replace(result, regions=result.regions[:_MOST_SOLUTIONS], is_complete=False)
        solutions = [self._test_region(rules, region, result) for region in result.regions]

        # If the results jump across the target between two steps, a value in between may fit.
        may_lie_between_steps = result.has_a_jump and self.ranges[0].can_be_finer
        if may_lie_between_steps and not any(solution.fits for solution in solutions):
            solutions = [replace(solution, is_settled=False) for solution in solutions]

        solutions.sort(key=lambda solution: list(solution.estimate))
        return [replace(solution, rules=varied_rules, label=label) for solution in solutions]

    # From places to runs

    def _values_at(self, place: Array) -> list[float]:
        """Returns the value of each calibrated parameter at a place."""
        pairs = zip(self.ranges, place.tolist(), strict=True)
        return [range_.value_at(share) for range_, share in pairs]

    def _place_of(self, values: Sequence[float]) -> Array:
        """Returns the place at which the calibrated parameters have these values."""
        pairs = zip(self.ranges, values, strict=True)
        return np.array([range_.share_of(value) for range_, value in pairs])

    def _points(
        self, rules: Values, values: Sequence[float], figures: Sequence[Figure]
    ) -> list[Point]:
        """Returns each figure's point, with these values for the calibrated parameters.

        Raises InputError if the model refuses the values.
        """
        all_values = dict(rules)
        for range_, value in zip(self.ranges, values, strict=True):
            all_values[range_.name] = range_.parameter.parse(value)
        return [
            checked_point(self._model, {**all_values, **figure.conditions}) for figure in figures
        ]

    def _make_fresh_runs(self, points: Sequence[Point], runs: int) -> list[Array]:
        """Makes so many new runs for each of the points, and returns the outcomes for each.

        A point that is listed twice gets separate runs each time. For an observed series, the
        outcomes are the summaries of the runs' series.
        """
        new_repeats = []
        for point in points:
            first_repeat = self._runs_asked_for[point] + 1
            new_repeats.append(range(first_repeat, first_repeat + runs))
            self._runs_asked_for[point] += runs

        store = self.filler.store
        runs_by_point = {point: self._runs_asked_for[point] for point in points}
        bring_up_to(self.filler, runs_by_point)

        pairs = zip(points, new_repeats, strict=True)
        if isinstance(store, SummarisingWriter):
            return [store.summaries(point, repeats) for point, repeats in pairs]
        return [store.outcomes(point, repeats) for point, repeats in pairs]

    # The waves

    def _runs_per_point(self, place_count: int, *, is_exploring: bool) -> int:
        """Returns the runs at each point in the next wave, or 0 if there is to be no such wave."""
        range_count = len(self.ranges)
        point_count = place_count * len(self.figures)
        usual_total = _RUNS_PER_SQUARED_RANGE * max(2, range_count**2)
        usual_runs = max(_LEAST_RUNS, usual_total // (WAVES * point_count))

        if math.isinf(self.budget):
            most_waves = _MOST_WAVES.get(range_count, _MOST_WAVES_FOR_MORE_RANGES)
            return usual_runs if self.waves_done < most_waves else 0

        budget_left = self._spending_limit - self.spent - self._cost_of_testing
        affordable_runs = budget_left / point_count
        if affordable_runs < _LEAST_RUNS:
            return 0
        runs = max(_LEAST_RUNS, int(_BUDGET_SHARE_PER_WAVE * affordable_runs))
        return min(runs, usual_runs) if is_exploring else runs

    def _run_wave(
        self, rules: Values, places: Array, is_exploring: bool
    ) -> list[TriedPlace] | None:
        """Makes runs at these places, or returns None if there are to be no more waves.

        A place is left out if the model refuses its values, or if its runs lack some measure.
        """
        runs = self._runs_per_point(len(places), is_exploring=is_exploring)
        if not runs:
            return None

        rounded_places = []
        points = []
        for place in places:
            values = self._values_at(place)
            try:
                points += self._points(rules, values, self.figures)
            except InputError:  # the model refuses these values together
                continue
            rounded_places.append(self._place_of(values))

        # The outcomes are in the order of the points: by place, and within that by figure.
        outcomes = iter(self._make_fresh_runs(points, runs))
        tried_places = []
        for place in rounded_places:
            samples = [self._usable_runs(next(outcomes), figure) for figure in self.figures]
            if all(len(sample) > 0 for sample in samples):
                tried_places.append(TriedPlace(place, samples))

        if self.waves_done == 0 and len(tried_places) < len(self.ranges) + 2:
            raise InputError("too few runs in these ranges have values for the target's measures")
        self.waves_done += 1
        return tried_places

    def _usable_runs(self, outcomes: Array, figure: Figure) -> Array:
        """Returns the columns of a figure's measures, for the runs that have a value for all."""
        columns = [self._model.measure_names.index(name) for name in figure.summaries]
        measures = outcomes if figure.observed else outcomes[:, columns]
        is_complete = np.isfinite(measures).all(axis=1)
        return np.asarray(measures[is_complete])

    # Testing the estimates

    def _fit_on_fresh_runs(
        self, rules: Values, values: Sequence[float], figures: Sequence[Figure]
    ) -> Fit:
        """Makes fresh runs with these values, and returns how well they fit the figures."""
        points = self._points(rules, values, figures)
        outcomes_by_figure = self._make_fresh_runs(points, self.final_runs)

        tests_by_point = []
        for figure, outcomes in zip(figures, outcomes_by_figure, strict=True):
            if figure.observed:
                return SeriesFit(points=[], test=figure.observed.test(outcomes))
            summaries = [summarise(column) for column in outcomes.T]
            by_measure = dict(zip(self._model.measure_names, summaries, strict=True))
            tests_by_point.append(fit_tests(figure, by_measure))
        return Fit.of(tests_by_point)

    def _choose_estimate(self, rules: Values, places: Sequence[Array]) -> tuple[list[float], Fit]:
        """Returns the values and the fit at the first place that fresh runs do not refute.

        If there is no such place, it returns those at the first place. The fit is empty if the
        budget allowed no test.
        """
        distinct_values = dict.fromkeys(tuple(self._values_at(place)) for place in places)
        refuted = []
        for values in distinct_values:
            if self.spent + self._cost_of_testing > self._spending_limit:
                break
            fit = self._fit_on_fresh_runs(rules, values, self.figures)
            if fit.is_within_limits(SURVIVAL_CHANCE) is not False:
                return list(values), fit
            refuted.append((list(values), fit))

        if refuted:
            return refuted[0]
        return self._values_at(places[0]), Fit([])

    def _test_region(self, rules: Values, region: Region, result: CalibrationResult) -> Solution:
        """Tests a region's estimate on fresh runs, and returns it with its intervals."""
        places_to_try = [region.estimate, *result.closest_tried_places(region)]
        estimate, fit = self._choose_estimate(rules, places_to_try)
        was_tested = fit.was_tried

        lows, highs = self._intervals(region, estimate)
        joint_places = self._joint_places(region)

        held_back = self.held_back if was_tested else []
        held_back_fit = self._fit_on_fresh_runs(rules, estimate, held_back)
        return Solution(
            rules={},
            label="",
            estimate=estimate,
            low=lows,
            high=highs,
            region=[self._values_at(place) for place in joint_places],
            correlations=self._correlations(joint_places),
            fits=fit.is_within_limits(SURVIVAL_CHANCE) if was_tested else None,
            rms_t=fit.rms_t if fit.has_a_score else None,
            held_back_rms_t=held_back_fit.rms_t if held_back_fit.has_a_score else None,
            is_settled=result.is_complete and was_tested,
        )

    def _intervals(
        self, region: Region, estimate: Sequence[float]
    ) -> tuple[list[float], list[float]]:
        """Returns the low and the high ends of the intervals, widened to include the estimate."""
        shares_by_range = region.places_not_rejected(_ALPHA).T
        lows = []
        highs = []
        for range_, shares, value in zip(self.ranges, shares_by_range, estimate, strict=True):
            low, high = range_.interval_around(shares)
            lows.append(min(low, value))
            highs.append(max(high, value))
        return lows, highs

    def _joint_places(self, region: Region) -> Array:
        """Returns a limited number of places from all over the joint region of two parameters."""
        places = region.places_not_rejected(_ALPHA, parameters=min(2, len(self.ranges)))
        distinct_places = np.unique(places, axis=0)
        stride = math.ceil(len(distinct_places) / _MOST_REGION_PLACES)
        return distinct_places[::stride]

    def _correlations(self, places: Array) -> list[Correlation]:
        """Returns the correlation over these places of each pair of parameters that both vary."""
        correlations = []
        for first, second in itertools.combinations(range(len(self.ranges)), 2):
            first_shares = places[:, first]
            second_shares = places[:, second]
            if np.ptp(first_shares) and np.ptp(second_shares):
                r = statistics.correlation(first_shares.tolist(), second_shares.tolist())
                correlations.append((self.ranges[first].name, self.ranges[second].name, r))
        return correlations
