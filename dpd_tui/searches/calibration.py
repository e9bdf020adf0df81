"""Fits numbers within ranges to a target, under each set of rules."""

import functools
import itertools
import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, fit_tests
from dpd_tui.searches.estimates import Solution
from dpd_tui.searches.race import SURVIVAL_CHANCE
from engine.interface.description import Description
from engine.interface.errors import InputError, concerning, lookup
from engine.interface.parameters import Number, Values
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.filling import Filler
from engine.store.vary import Factor, checked_point
from stats import calibration
from stats.calibration import WAVES
from stats.emulator import ObservedPoint, TriedPlace
from stats.regions import Region
from stats.summary import summarise

MOST_RANGES = 8
_RUNS_BY_SQUARED_INPUTS, _LEAST_RUNS = 400, 2
_MOST_WAVES = {1: 80, 2: 40}
_MOST_WAVES_FOR_MORE_RANGES = 12
"""Without a budget. Only a response that is steep or has several solutions takes more than six."""
_PART_FOR_A_WAVE = 1 / 7
"""Of what is left of a budget."""
_MOST_SOLUTIONS = 20
_REGION_POINTS = 1500


@dataclass(frozen=True)
class Range:
    number: Number
    low: float
    high: float
    decimals: int
    can_be_finer: bool
    """Whether the parameter has values between those of these `decimals`."""

    @classmethod
    def of(cls, model: Description, axis: Factor) -> "Range | None":
        """None for an axis that lists values."""
        if not axis.span:
            return None
        with concerning("vary"):
            number = model.by_name[lookup(axis.name, model.by_name, "parameter to calibrate:")]
            if not isinstance(number, Number):
                raise InputError(f"{number.name} is no number, so it cannot have a range")
            low, high, decimals = axis.span.checked(number)
        fine = 4 - math.floor(math.log10(high - low))
        if decimals is None or decimals > fine:
            return cls(number, low, high, fine, can_be_finer=True)
        return cls(number, low, high, decimals, can_be_finer=False)

    def value(self, share: float) -> float:
        found = round(self.low + share * (self.high - self.low), max(0, self.decimals))
        return float(self.number.parse(min(max(found, self.low), self.high)) or 0)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def ends(self, shares: Array) -> tuple[float, float]:
        """Draws come close to an end of the range, but never reach it."""
        low, high = float(shares.min()), float(shares.max())
        near = 0.01 * (high - low)
        return self.value(0 if low < near else low), self.value(1 if 1 - high < near else high)


def least_budget(inputs: int, figures: int) -> int:
    """The fewest runs that the waves of one set of rules can do with."""
    return WAVES * calibration.places_in_a_wave(inputs) * figures * _LEAST_RUNS


@dataclass
class Calibrator:
    """It sees only the runs that it has asked for, so a resumed one decides as a fresh one."""

    filler: Filler
    ranges: Sequence[Range]
    figures: Sequence[Figure]
    held_back: Sequence[Figure]
    budget: float
    """The most runs for one set of rules."""
    final_runs: int
    waves_done: int = 0
    """Of the present set of rules."""
    _limit: float = 0
    """What may have been spent when that is done."""
    _asked: Counter[Point] = field(default_factory=Counter)

    @property
    def spent(self) -> int:
        return self._asked.total()

    def _points(
        self, rules: Values, place: Sequence[float], figures: Sequence[Figure]
    ) -> list[Point]:
        values = {
            each.number.name: each.number.parse(v)
            for each, v in zip(self.ranges, place, strict=True)
        }
        model = self.filler.store.design.model
        return [checked_point(model, {**rules, **values, **each.conditions}) for each in figures]

    def _fresh(self, points: Sequence[Point], runs: int) -> list[Array]:
        """So many new runs for each of the points, of which some may be the same."""
        repeats = []
        for point in points:
            repeats.append(range(self._asked[point] + 1, self._asked[point] + runs + 1))
            self._asked[point] += runs
        self.filler.store.want(wanted := {point: self._asked[point] for point in points})
        self.filler.add_runs(wanted)
        return list(map(self.filler.store.outcomes, points, repeats))

    @property
    def _runs_to_confirm(self) -> int:
        return self.final_runs * (len(self.figures) + len(self.held_back))

    def _runs_a_point(self, places: int, is_exploring: bool) -> int:
        """For the next wave, or 0 if there is to be none."""
        inputs = len(self.ranges)
        points = places * len(self.figures)
        usual_total = _RUNS_BY_SQUARED_INPUTS * max(2, inputs**2)
        usual = max(_LEAST_RUNS, usual_total // (WAVES * points))
        if math.isinf(self.budget):
            return usual * (self.waves_done < _MOST_WAVES.get(inputs, _MOST_WAVES_FOR_MORE_RANGES))
        affordable = (self._limit - self.spent - self._runs_to_confirm) / points
        if affordable < _LEAST_RUNS:
            return 0
        runs = max(_LEAST_RUNS, int(_PART_FOR_A_WAVE * affordable))
        return min(runs, usual) if is_exploring else runs

    def _wave(self, rules: Values, shares: Array, is_exploring: bool) -> list[TriedPlace] | None:
        count = self._runs_a_point(len(shares), is_exploring)
        if not count:
            return None
        places, points, names = [], [], self.filler.store.design.model.measure_names
        for row in shares.tolist():
            place = [each.value(share) for each, share in zip(self.ranges, row, strict=True)]
            try:
                points += self._points(rules, place, self.figures)
            except InputError:  # the model refuses these values together
                continue
            places.append([each.share(v) for each, v in zip(self.ranges, place, strict=True)])
        outcomes, tried = iter(self._fresh(points, count)), []
        for place in places:
            measured = [
                next(outcomes)[:, list(map(names.index, f.summaries))] for f in self.figures
            ]
            runs = [each[np.isfinite(each).all(axis=1)] for each in measured]
            tried += [TriedPlace(np.array(place), runs)] if all(map(len, runs)) else []
        if not self.waves_done and len(tried) < len(self.ranges) + 2:
            raise InputError("too few runs in these ranges have values for the target's measures")
        self.waves_done += 1
        return tried

    def _fit(self, rules: Values, place: Sequence[float], figures: Sequence[Figure]) -> Fit:
        names = self.filler.store.design.model.measure_names
        outcomes = self._fresh(self._points(rules, place, figures), self.final_runs)
        summaries = (dict(zip(names, map(summarise, each.T), strict=True)) for each in outcomes)
        return Fit.of(map(fit_tests, figures, summaries))

    def _values(self, shares: Array) -> list[float]:
        return [span.value(share) for span, share in zip(self.ranges, shares.tolist(), strict=True)]

    def _confirmed(self, rules: Values, places: Sequence[Array]) -> tuple[list[float], Fit]:
        """The first of these places at which fresh runs fit, or else the first."""
        tested = []
        for values in dict.fromkeys(tuple(self._values(place)) for place in places):
            if self.spent + self._runs_to_confirm > self._limit:
                break
            fit = self._fit(rules, values, self.figures)
            if fit.is_within_limits(SURVIVAL_CHANCE) is not False:
                return list(values), fit
            tested.append((list(values), fit))
        return tested[0] if tested else (self._values(places[0]), Fit([]))

    def _solution(
        self, rules: Values, region: Region, found: calibration.CalibrationResult
    ) -> Solution:
        ranges = self.ranges
        estimate, fit = self._confirmed(
            rules, [region.estimate, *found.closest_tried_places(region)]
        )
        low, high = zip(*map(Range.ends, ranges, region.places_not_rejected(0.05).T), strict=True)
        joint = np.unique(region.places_not_rejected(0.05, min(2, len(ranges))), axis=0)
        joint = joint[:: math.ceil(len(joint) / _REGION_POINTS)]
        names = [span.number.name for span in ranges]
        correlations = [
            (names[a], names[b], statistics.correlation(*joint.T[[a, b]].tolist()))
            for a, b in itertools.combinations(range(len(ranges)), 2)
            if np.ptp(joint[:, [a, b]], axis=0).all()
        ]
        held_back = self._fit(rules, estimate, self.held_back if fit.points else [])
        return Solution(
            rules={},
            label="",
            estimate=estimate,
            low=list(map(min, low, estimate)),
            high=list(map(max, high, estimate)),
            region=list(map(self._values, joint)),
            correlations=correlations,
            fits=fit.is_within_limits(SURVIVAL_CHANCE) if fit.points else None,
            rms_t=fit.rms_t if fit.tests else None,
            held_back_rms_t=held_back.rms_t if held_back.tests else None,
            is_settled=found.is_complete and bool(fit.points),
        )

    def cases(self, rules: Values, shown: Mapping[str, object], label: str) -> list[Solution]:
        """One for each separate solution, the lowest first. `shown` are the varied rules."""
        self._limit = self.spent + self.budget
        self.waves_done = 0
        observed = []
        for figure in self.figures:
            rounded_to = [figure.rounded_to.get(name, 0) for name in figure.summaries]
            observed.append(ObservedPoint(list(figure.summaries.values()), rounded_to))
        wave = functools.partial(self._wave, rules)
        found = calibration.calibrate(
            len(self.ranges), observed, self.filler.store.design.seed, wave
        )
        if len(found.regions) > _MOST_SOLUTIONS:
            found = replace(found, regions=found.regions[:_MOST_SOLUTIONS], is_complete=False)
        cases = [self._solution(rules, region, found) for region in found.regions]
        if found.has_a_jump and self.ranges[0].can_be_finer and not any(c.fits for c in cases):
            cases = [replace(case, is_settled=False) for case in cases]
        cases.sort(key=lambda case: list(case.estimate))
        return [replace(case, rules=shown, label=label) for case in cases]
