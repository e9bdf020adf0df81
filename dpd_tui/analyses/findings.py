"""What a parameter does to an outcome, under each combination of the others and over all of them.

A *step* is a change of the parameter from one value to another. A *case* is one step under one
combination.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.selection.functions import Scale
from stats import curves, responses
from stats.responses import Interval
from stats.summary import Undefined

UP, DOWN, UNCLEAR = "up", "down", "unclear"
NEVER_REACHED = Undefined("no run reached it at either end")
_WAYS = {curves.UP: UP, curves.DOWN: DOWN}
_SHARE_FOR_TURNS = 0.25
"""Of the error rate, where a number has values between its ends."""


def direction_of(change: Interval | Undefined) -> str:
    """It is unclear unless the interval lies on one side of 0."""
    if isinstance(change, Interval) and change.low > 0:
        return UP
    if isinstance(change, Interval) and change.high < 0:
        return DOWN
    return UNCLEAR


class CombinationChange(NamedTuple):
    """One step under one combination."""

    levels: tuple[Any, ...]
    """Those of the other parameters."""
    points: list[PointRuns]
    change: Interval | Undefined

    @property
    def direction(self) -> str:
        """Up, down or unclear, by its own interval."""
        return direction_of(self.change)


@dataclass(frozen=True)
class Step:
    """A change from the `first` value of the parameter to the `last`."""

    first: Any
    last: Any
    cases: Sequence[CombinationChange]
    real: set[str]
    """The directions that chance does not explain."""

    @property
    def counts(self) -> Counter[str]:
        """How many cases have each direction."""
        return Counter(case.direction for case in self.cases)


class TurningPoint(NamedTuple):
    """A hump or a dip between the ends of a number's range."""

    there: Step
    back: Step
    direction: str
    """That of the step there."""


class Findings:
    """All that is tested together errs with the chance `alpha`."""

    def __init__(
        self, results: Results, x: str, others: list[str], measure: str, alpha: float
    ) -> None:
        self.results = results
        self.x = x
        self.others = others
        self.measure = measure
        self.alpha = alpha
        self._combinations: dict[tuple[Any, ...], dict[Any, PointRuns]] = {}
        for key, points in factors.combinations(results, others).items():
            self._combinations[key] = {results.level(point, x): point for point in points}
        levels = results.levels(x, list(results.by_point.values()))
        ends = [(levels[0], level) for level in reversed(levels[1:])] or [(levels[0], levels[0])]
        numbers = []
        if factors.is_number(results, x):
            numbers = [level for level in levels if level is not None]
            ends = ends[:1]
        if len(numbers) > 1 and None in levels:  # none need not behave as the highest number would
            ends = [(numbers[0], numbers[-1]), (numbers[-1], None)]
        for_turns = alpha * _SHARE_FOR_TURNS * (len(numbers) > 2)
        self.steps = [self._step(*pair, (alpha - for_turns) / len(ends)) for pair in ends]
        """The first goes from the lowest value to the highest, or the first option to the last."""
        self.turns = self._turns(numbers, for_turns) if for_turns else []

    def _has_values(self, by_level: Mapping[Any, PointRuns], level: Any) -> bool:
        return level in by_level and len(by_level[level].sample(self.measure)) > 0

    def _change(self, by_level: Mapping[Any, PointRuns], ends: Any, alpha: float) -> Any:
        measure = self.measure
        if not all(level in by_level for level in ends):
            return Undefined("an end of the range has no runs")
        if not all(self._has_values(by_level, level) for level in ends):
            return Undefined("an end of the range has no values")
        first, last = (by_level[level] for level in ends)
        is_a_time = self.results.measures[measure].scale is Scale.TIME
        if is_a_time and all(np.isinf(point.defined(measure)).all() for point in (first, last)):
            return NEVER_REACHED
        if first.is_exact and last.is_exact:
            size = float(last.sample(measure)[0] - first.sample(measure)[0])
            return Interval(size, size, size)
        samples = first.sample_of_all_seeds(measure), last.sample_of_all_seeds(measure)
        return responses.change(*samples, alpha, self.results.is_share(measure))

    def _cases(self, first: Any, last: Any, alpha: float) -> list[CombinationChange]:
        return [
            CombinationChange(
                key, list(by_level.values()), self._change(by_level, (first, last), alpha)
            )
            for key, by_level in self._combinations.items()
        ]

    def _rows(self, levels: Sequence[Any]) -> tuple[list[curves.Row], list[curves.Row]]:
        """The runs at these levels: of the combinations with chance, and of those without."""
        random, exact = [], []
        for by_level in self._combinations.values():
            if not all(self._has_values(by_level, level) for level in (levels[0], levels[-1])):
                continue
            points = [by_level[level] for level in levels if self._has_values(by_level, level)]
            row: curves.Row = [point.sample_of_all_seeds(self.measure) for point in points]
            if all(point.is_exact for point in points):
                exact.append(row)
            else:
                random.append(row)
        return random, exact

    def _step(self, first: Any, last: Any, alpha: float) -> Step:
        random, exact = self._rows([first, last])
        real = {UP if b[0] > a[0] else DOWN for a, b in exact if a[0] != b[0]}
        if len(random) > 1 and curves.has_enough_runs_to_shuffle(random, alpha):
            real |= {_WAYS[way] for way in curves.significant_changes(random, alpha)}
        elif random:  # one row needs no shuffling, and a few of two runs allow none
            cases = self._cases(first, last, alpha)
            directions = {case.direction for case in cases if isinstance(case.change, Interval)}
            if exact:
                real |= directions - {UNCLEAR}
            elif len(directions) == 1:
                real = directions - {UNCLEAR}
        return Step(first, last, self._cases(first, last, self.alpha), real)

    def _turn(self, numbers: Sequence[Any], direction: str) -> TurningPoint:
        """At the value that lies furthest beyond both ends, over all combinations."""
        sign = 1 if direction == UP else -1
        beyond = dict.fromkeys(numbers[1:-1], 0.0)
        for by_level in self._combinations.values():
            known = [level for level in numbers if self._has_values(by_level, level)]
            means = {level: sign * by_level[level].sample(self.measure).mean() for level in known}
            ends = max(means.get(numbers[0], np.inf), means.get(numbers[-1], np.inf))
            for level in beyond.keys() & means.keys():
                beyond[level] += max(0.0, means[level] - ends)
        level = max(beyond, key=beyond.__getitem__)
        there = Step(numbers[0], level, self._cases(numbers[0], level, self.alpha), set())
        back = Step(level, numbers[-1], self._cases(level, numbers[-1], self.alpha), set())
        return TurningPoint(there, back, direction)

    def _turns(self, numbers: Sequence[Any], alpha: float) -> list[TurningPoint]:
        random, exact = self._rows(numbers)
        real = {
            _WAYS[way] for way in curves.significant_turns([r for r in random if len(r) > 2], alpha)
        }
        for first, *middle, last in ([runs[0] for runs in row] for row in exact):
            if any(value > max(first, last) for value in middle):
                real.add(UP)
            if any(value < min(first, last) for value in middle):
                real.add(DOWN)
        return [self._turn(numbers, direction) for direction in (UP, DOWN) if direction in real]
