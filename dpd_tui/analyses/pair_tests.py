"""Finds the pairs of points that differ in one factor alone, and tests each for a difference.

The table `influence` counts these pairs, and the table `pairs` lists them.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dpd_tui.analyses import matching
from dpd_tui.analyses.analysis import Request, is_grid
from dpd_tui.analyses.options import choice_of_test
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.tables.table import Row
from dpd_tui.output.wording import count_phrase, listing
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface.errors import InputError, option
from stats import distributions, events, exact, matched, means
from stats.diagnostics import least_p
from stats.summary import Summary, Undefined, summarise

PairTest: TypeAlias = means.TTest | distributions.Test | Undefined
"""The test of one outcome between two points, or the reason why it could not be made."""

PAIR_TEST = choice_of_test(("mann-whitney", "welch", "pooled", "ks"))
CANNOT_REJECT = "there are too few runs for the test to find a difference"
"""The reason why a test cannot give a small p, however far apart its two points are."""

_RANK_TESTS = {"mann-whitney": distributions.mann_whitney, "ks": distributions.kolmogorov_smirnov}
_EXACT_PAIRED_TESTS = (matched.SIGNED_RANK, matched.SIGN_TEST, exact.MCNEMAR)


@dataclass(frozen=True)
class Pair:
    """Two points that differ in one factor alone. The first has the earlier of its two levels."""

    first: PointRuns
    second: PointRuns
    tests: dict[str, PairTest]
    """The test of each outcome, by the outcome's name."""
    is_matched: bool
    """Whether the two points share their seeds, so that their runs are compared seed by seed."""

    @property
    def p_values(self) -> list[float]:
        """The p of each test that could be made."""
        return [test.p for test in self.tests.values() if not isinstance(test, Undefined)]

    def change(self, measure: str) -> float | None:
        """Returns the second point's mean minus the first's, or None if either has no mean."""
        if self.is_matched:
            first, second = matching.matched_values([self.first, self.second], measure)
            differences = summarise(second - first)
            return differences.mean if isinstance(differences, Summary) else None

        before = self.first.summaries[measure]
        after = self.second.summaries[measure]
        if isinstance(before, Summary) and isinstance(after, Summary):
            return after.mean - before.mean
        return None

    def direction(self, measure: str, alpha: float) -> int:
        """Returns 1 if the test finds that an outcome rises, -1 if it falls, and otherwise 0."""
        test = self.tests[measure]
        is_significant = not isinstance(test, Undefined) and test.p < alpha
        if not is_significant:
            return 0
        return int(np.sign(self.change(measure) or 0))

    def _least_p_of(self, measure: str, method: str) -> float:
        """Returns the smallest p that one outcome's test could give with so many runs."""
        first_size = max(1, len(self.first.sample_of_all_seeds(measure)))
        second_size = max(1, len(self.second.sample_of_all_seeds(measure)))
        test = self.tests[measure]
        method_used = "" if isinstance(test, Undefined) else test.method

        if method_used in _EXACT_PAIRED_TESTS:
            return matched.least_p(min(first_size, second_size))
        if self.is_matched:
            return 0.0
        if method_used == events.FISHER:
            none_against_all = events.fisher((0, second_size), (first_size, second_size))
            return 1.0 if isinstance(none_against_all, Undefined) else none_against_all.p
        if method in _RANK_TESTS and method_used != exact.NO_CHANCE:
            has_ties = "approximation" in method_used
            return least_p(_RANK_TESTS[method], first_size, second_size, tied=has_ties)
        return 0.0  # a t-test, or a comparison without chance, has no lower bound

    def least_p(self, method: str) -> float:
        """Returns the smallest p that any test could give, however far apart the points were."""
        least = min(self.p_values, default=1.0)
        for measure in self.tests:
            least = min(least, self._least_p_of(measure, method))
            if least == 0:
                break
        return least

    def cannot_reject(self, method: str, alpha: float) -> bool:
        """Returns whether the points have too few runs for any test to reach `alpha`."""
        return self.least_p(method) >= alpha


class FactorPairs(NamedTuple):
    """All the pairs that differ in one factor, within one group of points."""

    group_cells: Row
    """The group's values for the `group_columns` of a table."""
    factor: str
    pairs: list[Pair]


def _summary_of_all_seeds(point: PointRuns, measure: str) -> Summary | Undefined:
    """Returns an outcome's summary, in which an exact point counts once for each of its seeds."""
    if point.is_exact:
        return summarise(point.sample_of_all_seeds(measure))
    return point.summaries[measure]


def _test_outcome(first: PointRuns, second: PointRuns, outcome: Outcome, method: str) -> PairTest:
    """Tests whether an outcome differs between two points.

    `method` names the test for a number. A share of runs gets Fisher's exact test, and a time the
    log-rank test. Two points in which chance had no part are simply compared.
    """
    measure = outcome.name
    first_values = first.sample_of_all_seeds(measure)
    second_values = second.sample_of_all_seeds(measure)
    first_summary = _summary_of_all_seeds(first, measure)
    second_summary = _summary_of_all_seeds(second, measure)

    if first.is_exact and second.is_exact:
        if isinstance(first_summary, Summary) and isinstance(second_summary, Summary):
            change = second_summary.mean - first_summary.mean
            comparison = exact.compare_deterministic_runs(first_summary, second_summary)
            return distributions.Test(exact.NO_CHANCE, change, comparison.p)

    if outcome.scale is Scale.PROPORTION:
        successes = (int(first_values.sum()), int(second_values.sum()))
        return events.fisher(successes, sizes=(len(first_values), len(second_values)))
    if outcome.scale is Scale.TIME:
        last_period = first.censoring_periods[measure]
        return events.log_rank(
            first.sample_with_censored(measure), second.sample_with_censored(measure), last_period
        )
    if method in _RANK_TESTS:
        return _RANK_TESTS[method](first_values, second_values)

    if isinstance(first_summary, Undefined) or isinstance(second_summary, Undefined):
        return Undefined("no values")
    two_values = exact.two_values(first_values, second_values)
    if two_values:  # a t-test does not suit runs that take only two values
        return exact.independent_test(first_values, second_values, two_values)
    t_test = means.pooled if method == "pooled" else means.welch
    return t_test(first_summary, second_summary)


def _test_matched_outcome(
    first: PointRuns, second: PointRuns, outcome: Outcome, method: str
) -> PairTest:
    """Does what `_test_outcome` does for matched points, with the paired form of each test.

    That is McNemar's test for a share of runs, and the sign test for a time. A number gets the
    signed-rank test in place of a rank test, and otherwise the paired t-test.
    """
    is_time = outcome.scale is Scale.TIME
    before, after = matching.matched_values([first, second], outcome.name, caps_times=not is_time)
    if len(before) < 2:
        return Undefined("fewer than two pairs of runs have values")
    if is_time:
        return matched.sign_test(before, after)

    is_share = outcome.scale is Scale.PROPORTION
    if method in _RANK_TESTS and not is_share:
        return matched.signed_rank(before, after)
    return matched.mean_difference(before, after, is_share) or matched.sign_test(before, after)


def _level_pairs(
    results: Results, points: Sequence[PointRuns], factor: str
) -> list[tuple[Any, Any]]:
    """Returns the levels to compare: any two of a choice, but only neighbours of a number."""
    levels = results.levels(factor, points)
    if factor == "setting" or results.design.parameters[factor].options:
        return list(itertools.combinations(levels, 2))
    return list(itertools.pairwise(levels))


def _pairs_differing_in(
    results: Results, points: Sequence[PointRuns], factor: str, method: str
) -> Iterator[Pair]:
    """Yields the pairs among these points that differ in this factor alone, with their tests."""
    other_factors = [name for name in results.factors if name != factor]

    # For each combination of the other factors, the point that has each level of this one.
    otherwise_equal: dict[tuple[Any, ...], dict[Any, PointRuns]] = defaultdict(dict)
    for point in points:
        if len(point.stored_measures):
            other_levels = tuple(results.level(point, name) for name in other_factors)
            otherwise_equal[other_levels][results.level(point, factor)] = point

    level_pairs = _level_pairs(results, points, factor)
    for point_by_level in otherwise_equal.values():
        for first_level, second_level in level_pairs:
            first = point_by_level.get(first_level)
            second = point_by_level.get(second_level)
            if first is None or second is None:
                continue
            is_matched = matching.are_matched(results, first, second)
            test = _test_matched_outcome if is_matched else _test_outcome
            tests = {
                name: test(first, second, outcome, method)
                for name, outcome in results.outcomes.items()
            }
            yield Pair(first, second, tests, is_matched)


def pairs_by_factor(results: Results, method: str) -> Iterator[FactorPairs]:
    """Yields the tested pairs for each group and factor. Raises InputError if nothing is varied."""
    if not results.factors:
        raise InputError("this sweep has one point, so nothing can be compared: vary something")

    for group in results.groups:
        for factor in results.factors:
            pairs = list(_pairs_differing_in(results, group.points, factor, method))
            yield FactorPairs(group.cells, factor, pairs)


def has_pairs(results: Results) -> bool:
    """Returns whether the sweep is a grid in which something varies, so that points pair up."""
    return is_grid(results) and bool(results.factors)


def chosen_test(results: Results, request: Request) -> str:
    """Returns the test for numbers. Raises InputError if the user chose one and it has no use."""
    method = request.options[PAIR_TEST]
    if PAIR_TEST in request.options and not results.outcomes_on_scale(Scale.NUMBER):
        raise InputError(
            f"{option('test', method)} does not apply: a share of runs gets Fisher's exact "
            "test, and a time the log-rank test. Leave it out",
            "test",
        )
    return method


def method_note(pairs: Sequence[Pair], alpha: float) -> str:
    """Returns the note that says what a pair is and when it is rejected, and names the tests."""
    methods = set()
    for pair in pairs:
        for test in pair.tests.values():
            if not isinstance(test, Undefined):
                methods.add(test.method)
    note = (
        "The runs are simulated. A pair is two points that differ in one factor alone. It is "
        "rejected if a test finds that its two points differ in any measure, at the significance "
        f"level alpha {alpha:g}. The tests used are: {listing(sorted(methods), between='; ')}."
    )
    if any(pair.is_matched for pair in pairs):
        return f"{note} {matching.PAIRED_NOTE}"
    return note


def warnings_on_too_few_runs(pairs: Sequence[Pair], method: str, alpha: float) -> list[str]:
    """Returns a warning if some pairs have too few runs to be rejected, and otherwise none."""
    count = sum(pair.cannot_reject(method, alpha) for pair in pairs)
    if not count:
        return []
    return [
        f"In {count:,} of {count_phrase(len(pairs), 'pair')} {CANNOT_REJECT}, however large it "
        f"is. Make more runs, or use {option('test', 'welch')}."
    ]
