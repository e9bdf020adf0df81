"""Fits numbers within ranges to a target, under each set of rules."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, fit_tests
from dpd_tui.searches.estimates import Case
from dpd_tui.searches.race import SURVIVAL_CHANCE
from engine.interface.description import Description
from engine.interface.errors import InputError, concerning, lookup
from engine.interface.parameters import Number, Values
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.runner import Runner
from engine.store.vary import Axis, checked_point
from engine.store.writer import Writer
from stats import calibration
from stats.calibration import Calibration, Observed, Tried
from stats.summary import summarise

WAVES, MOST_RANGES = 6, 8
_RUNS_BY_SQUARED_INPUTS, _LEAST_RUNS = 400, 2
_HOPELESS_WAVES, _HOPELESS = 3, 50
"""Rules are given up after so many waves, if their chi-square is above so much a figure."""
_REGION_POINTS = 1500


@dataclass(frozen=True)
class Range:
    number: Number
    low: float
    high: float
    decimals: int

    @classmethod
    def of(cls, model: Description, axis: Axis) -> "Range | None":
        """None for an axis that lists values."""
        if not axis.span:
            return None
        with concerning("vary"):
            number = model.by_name[lookup(axis.name, model.by_name, "parameter to calibrate:")]
            if not isinstance(number, Number):
                raise InputError(f"{number.name} is no number, so it cannot have a range")
            low, high, decimals = axis.span.checked(number)
        fine = 4 - math.floor(math.log10(high - low))
        return cls(number, low, high, fine if decimals is None else min(fine, decimals))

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


def runs_a_point(inputs: int, figures: int, budget: float) -> int:
    """For one set of rules. Without a budget, that is 400 runs times the square of the ranges."""
    total = _RUNS_BY_SQUARED_INPUTS * max(2, inputs**2) if math.isinf(budget) else budget
    return max(_LEAST_RUNS, int(total / (WAVES * calibration.points_a_wave(inputs) * figures)))


def least_budget(inputs: int, figures: int) -> int:
    return WAVES * calibration.points_a_wave(inputs) * figures * _LEAST_RUNS


@dataclass
class Calibrator:
    """It sees only the runs that it has asked for, so a resumed one decides as a fresh one."""

    store: Writer
    runner: Runner
    ranges: Sequence[Range]
    figures: Sequence[Figure]
    held_back: Sequence[Figure]
    runs: int
    final_runs: int
    waves_done: int = 0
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
        model = self.store.design.model
        return [checked_point(model, {**rules, **values, **each.conditions}) for each in figures]

    def _fresh(self, points: Sequence[Point], runs: int) -> list[Array]:
        """So many new runs for each of the points, of which some may be the same."""
        repeats = []
        for point in points:
            repeats.append(range(self._asked[point] + 1, self._asked[point] + runs + 1))
            self._asked[point] += runs
        self.store.want(wanted := {point: self._asked[point] for point in points})
        self.runner.fill(self.store, wanted)
        return list(map(self.store.outcomes, points, repeats))

    def _wave(self, rules: Values, shares: Array) -> list[Tried]:
        places, points, names = [], [], self.store.design.model.measure_names
        for row in shares.tolist():
            place = [each.value(share) for each, share in zip(self.ranges, row, strict=True)]
            try:
                points += self._points(rules, place, self.figures)
            except InputError:  # the model refuses these values together
                continue
            places.append([each.share(v) for each, v in zip(self.ranges, place, strict=True)])
        outcomes, tried = iter(self._fresh(points, self.runs)), []
        for place in places:
            measured = [
                next(outcomes)[:, list(map(names.index, f.summaries))] for f in self.figures
            ]
            runs = [each[np.isfinite(each).all(axis=1)] for each in measured]
            tried += [Tried(np.array(place), runs)] if all(map(len, runs)) else []
        return tried

    def _fit(self, rules: Values, place: Sequence[float], figures: Sequence[Figure]) -> Fit:
        names = self.store.design.model.measure_names
        outcomes = self._fresh(self._points(rules, place, figures), self.final_runs)
        summaries = (dict(zip(names, map(summarise, each.T), strict=True)) for each in outcomes)
        return Fit.of(map(fit_tests, figures, summaries))

    def _region(self, rules: Values) -> calibration.Region:
        observed = [
            Observed(
                list(f.summaries.values()), [f.rounded_to.get(name, 0) for name in f.summaries]
            )
            for f in self.figures
        ]
        inputs, tried, done = len(self.ranges), list[Tried](), self.waves_done + WAVES
        matching = Calibration(inputs, observed, self.store.design.seed)
        for wave in range(1, WAVES + 1):
            new = self._wave(rules, matching.next_places(calibration.points_a_wave(inputs)))
            if len(new) < inputs + 2:
                raise InputError(
                    "too few runs in these ranges have values for the target's measures"
                )
            tried += new
            matching.learn(tried, len(new))
            self.waves_done += 1
            if wave >= _HOPELESS_WAVES and matching.least > _HOPELESS * len(self.figures):
                break
        self.waves_done = done
        return matching.region()

    def case(self, rules: Values, shown: Mapping[str, object], label: str) -> Case:
        """`shown` are the rules that are varied."""
        region, ranges = self._region(rules), self.ranges
        estimate = [each.value(share) for each, share in zip(ranges, region.estimate, strict=True)]
        low, high = zip(*map(Range.ends, ranges, region.within(0.05).T), strict=True)
        joint = np.unique(region.within(0.05, min(2, len(ranges))), axis=0)
        joint = joint[:: math.ceil(len(joint) / _REGION_POINTS)]
        drawn = [
            [each.value(share) for each, share in zip(ranges, row, strict=True)]
            for row in joint.tolist()
        ]
        names = [each.number.name for each in ranges]
        correlations = [
            (names[a], names[b], statistics.correlation(*joint.T[[a, b]].tolist()))
            for a, b in itertools.combinations(range(len(ranges)), 2)
            if np.ptp(joint[:, [a, b]], axis=0).all()
        ]
        fit, held = (self._fit(rules, estimate, each) for each in (self.figures, self.held_back))
        rms_t, held_back = (each.rms_t if each.tests else None for each in (fit, held))
        return Case(
            shown,
            label,
            estimate,
            low,
            high,
            drawn,
            correlations,
            fit.holds(SURVIVAL_CHANCE),
            rms_t,
            held_back,
        )
