"""Works out what a parameter does to an outcome, in each combination of the others and overall.

A *step* is a change of the parameter from one level to another. A *case* is one step in one
combination of the other factors. Each case has its own confidence interval, but among many cases
some go up or down by chance. So a direction counts as *real* only if a test of all the cases
together finds it (Simonsohn, Simmons and Nelson 2020).
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dpd_tui.analyses import factors, matching
from dpd_tui.analyses.factors import Combination
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.selection.functions import Scale
from stats import curves, responses
from stats.responses import Interval
from stats.summary import Undefined

UP = "up"
DOWN = "down"
UNCLEAR = "unclear"

NEVER_REACHED = Undefined("no run reached it at either end")
"""The change in an outcome that is a time, if no run at either level got that far."""

_DIRECTION_NAMES = {curves.UP: UP, curves.DOWN: DOWN}
_ALPHA_SHARE_FOR_TURNS = 0.25
"""The share of the significance level that goes to any test for a peak or a dip."""

_PointsByLevel: TypeAlias = Mapping[Any, PointRuns]
"""The points of one combination, by their level of the parameter in question."""


class CombinationChange(NamedTuple):
    """A case: the change in the outcome over one step, in one combination of the other factors."""

    levels: Combination
    """The levels of the other factors."""
    points: list[PointRuns]
    """The combination's points, at all levels of the parameter in question."""
    change: Interval | Undefined

    @property
    def direction(self) -> str:
        """UP or DOWN if the change's interval lies on one side of 0, and otherwise UNCLEAR."""
        if isinstance(self.change, Undefined):
            return UNCLEAR
        if self.change.low > 0:
            return UP
        if self.change.high < 0:
            return DOWN
        return UNCLEAR


@dataclass(frozen=True)
class Step:
    """A change of the parameter from the level `first` to the level `last`, and what it does."""

    first: Any
    last: Any
    cases: Sequence[CombinationChange]
    real_directions: set[str]
    """Those of UP and DOWN that chance does not explain, when all cases are tested together."""

    @property
    def direction_counts(self) -> Counter[str]:
        """How many cases have each direction."""
        return Counter(case.direction for case in self.cases)


class TurningPoint(NamedTuple):
    """A peak or a dip of the outcome, between the ends of a number's range."""

    before: Step
    """The step from the number's lowest level to the turning point."""
    after: Step
    """The step from the turning point to the number's highest level."""
    direction: str
    """The direction before the turning point: UP for a peak, and DOWN for a dip."""


class _CurveRows(NamedTuple):
    """The runs of all combinations, for a test of them together."""

    random_rows: list[curves.Row]
    """The rows in which chance plays a part."""
    exact_rows: list[curves.Row]
    shared_seeds: curves.SharedSeeds | None
    """Which runs of the random rows share their seeds, if any do."""


class Findings:
    """What the parameter `x` does to the outcome `measure`, over all combinations of `others`.

    All the tests share `alpha`, which is thus the chance that any of them finds an effect that is
    not there.
    """

    def __init__(
        self, results: Results, x: str, others: list[str], measure: str, alpha: float
    ) -> None:
        self.results = results
        self.x = x
        self.others = others
        self.measure = measure
        self.alpha = alpha
        self.is_paired = x in results.design.matched_factors
        """Whether the levels of `x` share their seeds, so that their runs are compared in pairs."""

        self._combinations: dict[Combination, _PointsByLevel] = {}
        for combination, points in factors.points_by_combination(results, others).items():
            self._combinations[combination] = {results.level(point, x): point for point in points}

        levels = results.levels(x, list(results.by_point.values()))
        is_number = factors.is_number(results, x)
        numbers = [level for level in levels if level is not None] if is_number else []
        can_turn = len(numbers) > 2
        alpha_for_turns = alpha * _ALPHA_SHARE_FOR_TURNS if can_turn else 0

        step_ends = _ends_of_number_steps(levels) if is_number else _ends_of_option_steps(levels)
        alpha_for_a_step = (alpha - alpha_for_turns) / len(step_ends)
        self.steps = [self._test_step(first, last, alpha_for_a_step) for first, last in step_ends]
        """The steps that were tested. The first is the main one, which spans the whole range."""
        self.turns = self._find_turns(numbers, alpha_for_turns) if can_turn else []
        """The peak and the dip that chance does not explain, if there are any."""

    def _has_values(self, by_level: _PointsByLevel, level: Any) -> bool:
        """Returns whether a combination has a run with a value of the outcome at this level."""
        return level in by_level and len(by_level[level].sample(self.measure)) > 0

    def _is_never_reached(self, point: PointRuns) -> bool:
        """Returns whether the outcome is a time that none of the point's runs has reached."""
        is_time = self.results.outcomes[self.measure].scale is Scale.TIME
        return is_time and bool(np.isinf(point.sample_with_censored(self.measure)).all())

    def _estimate_change(
        self, by_level: _PointsByLevel, first: Any, last: Any, alpha: float
    ) -> Interval | Undefined:
        """Returns one combination's mean at the level `last`, minus its mean at `first`."""
        if first not in by_level or last not in by_level:
            return Undefined("an end of the range has no runs")
        if not self._has_values(by_level, first) or not self._has_values(by_level, last):
            return Undefined("an end of the range has no values")

        start = by_level[first]
        end = by_level[last]
        if self._is_never_reached(start) and self._is_never_reached(end):
            return NEVER_REACHED
        if start.is_exact and end.is_exact:
            change = float(end.sample(self.measure)[0] - start.sample(self.measure)[0])
            return Interval(change, change, change)

        shares = self.results.is_share(self.measure)
        if matching.are_matched(self.results, start, end):
            before, after = matching.matched_values([start, end], self.measure)
            return responses.paired_change(before, after, alpha, shares=shares)
        return responses.change(
            start.sample_of_all_seeds(self.measure),
            end.sample_of_all_seeds(self.measure),
            alpha,
            shares=shares,
        )

    def _cases(self, first: Any, last: Any, alpha: float) -> list[CombinationChange]:
        """Returns the change between two levels in each combination."""
        cases = []
        for combination, by_level in self._combinations.items():
            change = self._estimate_change(by_level, first, last, alpha)
            cases.append(CombinationChange(combination, list(by_level.values()), change))
        return cases

    def _curve_rows(self, levels: Sequence[Any], least_levels: int) -> _CurveRows:
        """Returns a row for each combination, which has its runs at each of these levels.

        A combination is left out if it has no values at the first level or at the last, or if it
        has values at fewer than `least_levels`.
        """
        random_points = []
        exact_rows = []
        for by_level in self._combinations.values():
            points = [by_level[level] for level in levels if self._has_values(by_level, level)]
            has_ends = all(self._has_values(by_level, end) for end in (levels[0], levels[-1]))
            if not has_ends or len(points) < least_levels:
                continue
            if all(point.is_exact for point in points):
                exact_rows.append(self._independent_row(points))
            else:
                random_points.append(points)

        if not self.results.design.matched_factors:
            random_rows = [self._independent_row(points) for points in random_points]
            return _CurveRows(random_rows, exact_rows, shared_seeds=None)

        random_rows, families = self._matched_rows(random_points)
        return _CurveRows(random_rows, exact_rows, curves.SharedSeeds(families, self.is_paired))

    def _independent_row(self, points: Sequence[PointRuns]) -> curves.Row:
        return [point.sample_of_all_seeds(self.measure) for point in points]

    def _matched_rows(
        self, points_by_row: Sequence[Sequence[PointRuns]]
    ) -> tuple[list[curves.Row], list[Hashable]]:
        """Returns rows in which the runs of one seed have one place, and the family of each row."""
        design = self.results.design
        matched_sets = matching.matched_sets(self.results, self.results.points)
        seeds = {source: matching.all_seeds(points) for source, points in matched_sets.items()}

        rows: list[curves.Row] = []
        families: list[Hashable] = []
        for points in points_by_row:
            sources = tuple(design.seed_source(point.point) for point in points)
            row = []
            for point, source in zip(points, sources, strict=True):
                row.append(matching.values_at_seeds(point, self.measure, seeds[source]))
            rows.append(row)
            families.append(sources)
        return rows, families

    def _test_step(self, first: Any, last: Any, alpha: float) -> Step:
        """Returns the step between two levels, with the directions that are real at this alpha."""
        random_rows, exact_rows, shared = self._curve_rows([first, last], least_levels=2)
        real_directions = _changes_in_exact_rows(exact_rows)

        if len(random_rows) > 1 and curves.has_enough_runs_to_shuffle(random_rows, alpha, shared):
            changes = curves.significant_changes(random_rows, alpha, shared)
            real_directions |= {_DIRECTION_NAMES[change] for change in changes}
        elif random_rows:
            # One row needs no shuffling, and a few rows of two runs allow too few shuffles. The
            # cases' own intervals decide, and without exact rows they must all agree.
            cases = self._cases(first, last, alpha)
            directions = {case.direction for case in cases if isinstance(case.change, Interval)}
            if exact_rows or len(directions) == 1:
                real_directions |= directions - {UNCLEAR}

        return Step(first, last, self._cases(first, last, self.alpha), real_directions)

    def _find_turns(self, numbers: Sequence[Any], alpha: float) -> list[TurningPoint]:
        """Returns the peak and the dip over these levels, if they are real at this alpha."""
        random_rows, exact_rows, shared = self._curve_rows(numbers, least_levels=3)
        turns = curves.significant_turns(random_rows, alpha, shared)
        real_directions = {_DIRECTION_NAMES[turn] for turn in turns}
        real_directions |= _turns_in_exact_rows(exact_rows)
        return [
            self._locate_turn(numbers, direction)
            for direction in (UP, DOWN)
            if direction in real_directions
        ]

    def _locate_turn(self, numbers: Sequence[Any], direction: str) -> TurningPoint:
        """Returns the turn at the level whose means lie furthest beyond those of both ends.

        The distances of all combinations are added up.
        """
        lowest = numbers[0]
        highest = numbers[-1]
        sign = 1 if direction == UP else -1  # a dip is a peak upside down

        excess_by_level = dict.fromkeys(numbers[1:-1], 0.0)
        for by_level in self._combinations.values():
            means = {
                level: sign * by_level[level].sample(self.measure).mean()
                for level in numbers
                if self._has_values(by_level, level)
            }
            higher_end = max(means.get(lowest, np.inf), means.get(highest, np.inf))
            for level in excess_by_level.keys() & means.keys():
                excess_by_level[level] += max(0.0, means[level] - higher_end)

        turn = max(excess_by_level, key=lambda level: excess_by_level[level])
        before = Step(lowest, turn, self._cases(lowest, turn, self.alpha), real_directions=set())
        after = Step(turn, highest, self._cases(turn, highest, self.alpha), real_directions=set())
        return TurningPoint(before, after, direction)


def _ends_of_number_steps(levels: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Returns the steps to test for a number: from its lowest level to its highest.

    The level None, which comes last, gets a step of its own, since it need not behave as a very
    high number would.
    """
    numbers = [level for level in levels if level is not None]
    if None in levels and len(numbers) > 1:
        return [(numbers[0], numbers[-1]), (numbers[-1], None)]
    return [(levels[0], levels[-1])]


def _ends_of_option_steps(levels: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Returns the steps to test for options: from the first to each other, the last one first."""
    first, *others = levels
    if not others:
        return [(first, first)]
    return [(first, other) for other in reversed(others)]


def _changes_in_exact_rows(rows: Sequence[curves.Row]) -> set[str]:
    """Returns the directions of the changes in rows without chance, where any change is real."""
    directions = set()
    for first_runs, last_runs in rows:
        if last_runs[0] > first_runs[0]:
            directions.add(UP)
        elif last_runs[0] < first_runs[0]:
            directions.add(DOWN)
    return directions


def _turns_in_exact_rows(rows: Sequence[curves.Row]) -> set[str]:
    """Returns UP if one of these rows without chance has a peak, and DOWN if one has a dip."""
    directions = set()
    for row in rows:
        first, *middle, last = (runs[0] for runs in row)
        if any(value > max(first, last) for value in middle):
            directions.add(UP)
        if any(value < min(first, last) for value in middle):
            directions.add(DOWN)
    return directions
