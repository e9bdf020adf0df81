"""How far runs lie from many figures at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import scipy

from dpd_tui.published.figure import Figure, Tests
from stats.means import EXACT, TTest
from stats.summary import Summary, Undefined

_FEW_RUNS = 8
_DEGREES_A_RUN = 3
METHOD = (
    "The rms t is the root mean square over the figures of the pooled t, each first put on the "
    "normal scale, so that the true model has about 1 whatever the numbers of runs."
)


def fit_tests(figure: Figure, ours: Mapping[str, Summary | Undefined]) -> Tests:
    """Pooled, since Welch's test rejects the true model too often against a few published runs."""
    tests = dict(figure.tests(ours, "pooled"))
    for name, test in tests.items():
        summary = ours[name]
        if isinstance(test, TTest) and isinstance(summary, Summary) and 1 < summary.n < _FEW_RUNS:
            # The mean of so few runs is not normal if they are skewed, so t gets longer tails.
            tests[name] = replace(test, df=min(test.df, _DEGREES_A_RUN * summary.n))
    return tests


@dataclass(frozen=True)
class Fit:
    points: Sequence[Tests]
    """The tests at each point."""

    @classmethod
    def of(cls, points: Iterable[Tests]) -> "Fit":
        return cls(list(points))

    @cached_property
    def tests(self) -> list[TTest]:
        """Those that could be made."""
        return [test for each in self.points for test in each.values() if isinstance(test, TTest)]

    @property
    def untested(self) -> list[Undefined]:
        return [t for each in self.points for t in each.values() if isinstance(t, Undefined)]

    @cached_property
    def _scores(self) -> list[list[float]]:
        """By point. A figure in which neither side varies, and both agree, is no evidence."""
        by_point = []
        for tests in self.points:
            made = (test for test in tests.values() if isinstance(test, TTest))
            by_point.append([test.z for test in made if test.method != EXACT])
        return [scores for scores in by_point if scores]

    @cached_property
    def rms_t(self) -> float:
        """Infinite if nothing could be tested, so that such a fit comes last."""
        squares = [score**2 for scores in self._scores for score in scores]
        if squares:
            return math.sqrt(sum(squares) / len(squares))
        return 0.0 if self.tests else math.inf

    @property
    def worst_t(self) -> float:
        """That of the figure which is furthest off, on the normal scale."""
        return max(map(max, self._scores), default=0.0)

    @property
    def rejected(self) -> int:
        """At alpha 0.05."""
        return sum(test.p < 0.05 for test in self.tests)

    @property
    def shown(self) -> float | Undefined:
        return self.rms_t if self.tests else self.untested[0]

    def limits(self, chance: float) -> tuple[float, float]:
        """For the rms t and for the worst t. The true model passes either with this chance.

        The measures of one point move together, so each point counts as one degree of freedom.
        """
        points = max(1, len(self._scores))
        figures = sum(map(len, self._scores))
        if figures <= 1:
            only = math.sqrt(scipy.special.chdtri(1, chance))
            return only, only
        for_all = math.sqrt(scipy.special.chdtri(points, chance / 2) / points)
        return for_all, math.sqrt(scipy.special.chdtri(1, chance / 2 / figures))

    def holds(self, chance: float) -> bool | None:
        """Whether the true model does worse with this chance or more; None if that is not known."""
        for_all, for_the_worst = self.limits(chance)
        if self._scores and (self.rms_t > for_all or self.worst_t > for_the_worst):
            return False
        return None if self.untested else True
