"""How far runs lie from many figures at once: the root mean square of Welch's t."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import scipy

from dpd_tui.published.figure import Figure
from engine.model import Model
from stats.means import TTest, welch
from stats.summary import Summary, Undefined

_LEAST_SE = 1e-9


def floored_tests(
    model: Model, figure: Figure, ours: Mapping[str, Summary | Undefined]
) -> dict[str, TTest | Undefined]:
    """Welch's test, with a floor on the standard error for cells where all runs died.

    The floor is 1 for a count, and otherwise half the figure's rounding. A figure printed
    without an sd is taken to have ours.
    """
    tests: dict[str, TTest | Undefined] = {}
    for measure in model.measures:
        mine, theirs = ours[measure.name], figure.summaries.get(measure.name)
        if theirs is None:
            continue
        if isinstance(mine, Undefined):
            tests[measure.name] = mine
            continue
        sd = mine.sd if theirs.sd is None else theirs.sd
        test = welch(mine, Summary(max(2, theirs.n), theirs.mean, sd))
        se, df = (test.se, test.df) if isinstance(test, TTest) else (0, mine.n + theirs.n)
        slack = figure.rounded_to.get(measure.name, 0) / 2
        floor = 1 if measure.whole else slack or _LEAST_SE
        tests[measure.name] = TTest("Welch", mine.mean - theirs.mean, max(se, floor), df, slack)
    return tests


@dataclass(frozen=True)
class Fit:
    rms_t: float
    """Infinite where a measure is undefined in every run."""
    tests: list[TTest | Undefined]

    @classmethod
    def of(cls, tests: Iterable[TTest | Undefined]) -> "Fit":
        listed = list(tests)
        squares = [test.t**2 if isinstance(test, TTest) else math.inf for test in listed]
        return cls(math.sqrt(sum(squares) / len(squares)), listed)

    @property
    def rejected(self) -> int:
        """At alpha 0.05."""
        return sum(isinstance(test, Undefined) or test.p < 0.05 for test in self.tests)

    @property
    def shown(self) -> float | Undefined:
        return self.rms_t if math.isfinite(self.rms_t) else Undefined("a measure has no values")


def limit(points: int, chance: float) -> float:
    """The rms t that the true model exceeds with this chance.

    The measures of one point move together, so each point counts as one degree of freedom.
    """
    return math.sqrt(float(scipy.special.chdtri(points, chance)) / points)
