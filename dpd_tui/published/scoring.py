"""How far runs lie from many figures at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import scipy

from dpd_tui.published.figure import Figure, Tests
from stats.means import TTest
from stats.summary import Summary, Undefined

METHOD = (
    "The rms t is the root mean square over the figures of the pooled t, each first put on the "
    "normal scale, so that the true model has about 1 whatever the numbers of runs."
)


def fit_tests(figure: Figure, ours: Mapping[str, Summary | Undefined]) -> Tests:
    """Pooled, since Welch's test rejects the true model too often against a few published runs."""
    return figure.tests(ours, "pooled")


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
    def rms_t(self) -> float:
        """Infinite if nothing could be tested, so that such a fit comes last."""
        squares = [test.z**2 for test in self.tests]
        return math.sqrt(sum(squares) / len(squares)) if squares else math.inf

    @property
    def rejected(self) -> int:
        """At alpha 0.05."""
        return sum(test.p < 0.05 for test in self.tests)

    @property
    def shown(self) -> float | Undefined:
        return self.rms_t if self.tests else self.untested[0]

    def holds(self, chance: float) -> bool | None:
        """Whether the true model does worse with this chance or more; None if that is not known."""
        tested = sum(any(isinstance(t, TTest) for t in each.values()) for each in self.points)
        if tested and self.rms_t > limit(tested, chance):
            return False
        return None if self.untested else True


def limit(points: int, chance: float) -> float:
    """The rms t that the true model exceeds with this chance.

    The measures of one point move together, so each point counts as one degree of freedom.
    """
    return math.sqrt(float(scipy.special.chdtri(points, chance)) / points)
