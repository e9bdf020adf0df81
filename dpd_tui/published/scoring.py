"""Measures how far runs lie from many figures at once."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import scipy

from dpd_tui.published.figure import Figure, Tests
from stats.means import EXACT, TTest
from stats.summary import Summary, Undefined
from stats.synthetic import SeriesTest

RMS_T_NOTE = (
    "The rms t is the root mean square over the figures of the pooled t, each first put on the "
    "normal scale, so that the true model has about 1 whatever the numbers of runs."
)
"""The note that explains the score under each table that shows it."""

_ALPHA = 0.05

# With fewer runs than this, a test has at most so many degrees of freedom for each run.
_ENOUGH_RUNS = 8
_DEGREES_OF_FREEDOM_PER_RUN = 3


def fit_tests(figure: Figure, simulated: Mapping[str, Summary | Undefined]) -> Tests:
    """Returns the tests of one point's runs against its figure, for a `Fit`.

    They are pooled t tests, since Welch's test rejects the true model too often against a few
    published runs.
    """
    tests = dict(figure.tests(simulated, "pooled"))
    for name, test in tests.items():
        summary = simulated[name]
        if isinstance(test, TTest) and isinstance(summary, Summary):
            if 1 < summary.n < _ENOUGH_RUNS:
                # The mean of so few runs is not normal if they are skewed, so t gets longer tails.
                most_df = _DEGREES_OF_FREEDOM_PER_RUN * summary.n
                tests[name] = replace(test, df=min(test.df, most_df))
    return tests


def _rms_limit(score_count: int, chance: float) -> float:
    """Returns the root mean square that so many independent normal scores exceed by this chance."""
    return math.sqrt(scipy.special.chdtri(score_count, chance) / score_count)


@dataclass(frozen=True)
class Fit:
    """How well one set of rules fits the figures of a target.

    Each test gives a score: the size of the normal deviate that has the same p as its t.
    """

    points: Sequence[Tests]
    """The tests at each point."""

    @classmethod
    def of(cls, points: Iterable[Tests]) -> "Fit":
        """Returns the fit of the tests at each of some points."""
        return cls(list(points))

    @cached_property
    def tests(self) -> list[TTest]:
        """All the tests that could be made."""
        tests: list[TTest] = []
        for point in self.points:
            tests += [test for test in point.values() if isinstance(test, TTest)]
        return tests

    @property
    def was_tried(self) -> bool:
        """Whether any runs were made for it."""
        return bool(self.points)

    @property
    def has_a_score(self) -> bool:
        """Whether anything could be tested."""
        return bool(self.tests)

    @property
    def untested(self) -> list[Undefined]:
        """The reason for each test that could not be made."""
        reasons: list[Undefined] = []
        for point in self.points:
            reasons += [test for test in point.values() if isinstance(test, Undefined)]
        return reasons

    @cached_property
    def _scores_by_point(self) -> list[list[float]]:
        """The scores at each point that has any.

        A figure in which neither side varies, and both agree, is no evidence and has no score.
        """
        scores_by_point = []
        for point in self.points:
            tests = [test for test in point.values() if isinstance(test, TTest)]
            scores = [test.z for test in tests if test.method != EXACT]
            if scores:
                scores_by_point.append(scores)
        return scores_by_point

    @cached_property
    def _scores(self) -> list[float]:
        """The scores of all the points together."""
        return list(itertools.chain.from_iterable(self._scores_by_point))

    @cached_property
    def rms_t(self) -> float:
        """The root mean square of the scores.

        It is infinite if nothing could be tested, so that such a fit is ranked last.
        """
        if not self.tests:
            return math.inf
        if not self._scores:
            return 0.0
        squares = [score**2 for score in self._scores]
        return math.sqrt(sum(squares) / len(squares))

    @property
    def worst_t(self) -> float:
        """The score of the figure that is furthest off."""
        return max(map(max, self._scores_by_point), default=0.0)

    @property
    def rejected(self) -> int:
        """The number of tests that reject at the level 0.05."""
        return sum(test.p < _ALPHA for test in self.tests)

    @property
    def rms_t_or_reason(self) -> float | Undefined:
        """The rms t as a table shows it: if nothing could be tested, the reason in its place."""
        return self.rms_t if self.has_a_score else self.untested[0]

    def limits(self, chance: float) -> tuple[float, float]:
        """Returns the limits for the rms t and for the worst t.

        The true model exceeds one or the other with this chance. Each limit gets half of it, and
        the worst t's half is shared among the scores. The measures of one point move together, so
        for the rms t each point counts as one degree of freedom.
        """
        score_count = len(self._scores)
        if score_count <= 1:
            limit = _rms_limit(1, chance)
            return limit, limit

        rms_limit = _rms_limit(len(self._scores_by_point), chance / 2)
        worst_limit = _rms_limit(1, chance / 2 / score_count)
        return rms_limit, worst_limit

    def is_within_limits(self, chance: float) -> bool | None:
        """Returns whether the fit is within both of its `limits` for this chance.

        Returns None if it is within them but some figure could not be tested.
        """
        rms_limit, worst_limit = self.limits(chance)
        if self._scores and (self.rms_t > rms_limit or self.worst_t > worst_limit):
            return False
        if self.untested:
            return None
        return True


@dataclass(frozen=True)
class SeriesFit(Fit):
    """How well one set of rules fits one observed series, which takes a single, joint test."""

    test: SeriesTest | Undefined

    @property
    def was_tried(self) -> bool:
        """Whether any runs were made for it, which is always so."""
        return True

    @property
    def has_a_score(self) -> bool:
        """Whether the test could be made."""
        return isinstance(self.test, SeriesTest)

    @property
    def untested(self) -> list[Undefined]:
        """The reason why the test could not be made, if so."""
        return [self.test] if isinstance(self.test, Undefined) else []

    @cached_property
    def rms_t(self) -> float:
        """The distance for each summary, which is infinite if there is no test."""
        return self.test.rms_t if isinstance(self.test, SeriesTest) else math.inf

    def is_within_limits(self, chance: float) -> bool | None:
        """Returns whether the test leaves these rules standing, or None if there is no test."""
        if isinstance(self.test, Undefined):
            return None
        return not self.test.rules_out(chance)
