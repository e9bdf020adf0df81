"""Reported results, as something to test against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from dpd_tui.wording import mean_sd
from engine.model import Model
from engine.parameters import Values
from stats import means
from stats.distributions import Test
from stats.summary import Summary, Undefined

Tests: TypeAlias = Mapping[str, means.TTest | Test | Undefined]
NO_SD = (
    "A figure without an sd gets a one-sample test, which allows for its rounding but otherwise "
    "takes it as exact: differences, equivalence and power all look surer than they are."
)


@dataclass(frozen=True)
class Figure:
    """What was reported for one parameter point."""

    label: str
    conditions: Values
    summaries: Mapping[str, Summary]
    periods: int | None = None
    rounded_to: Mapping[str, float] = field(default_factory=dict)
    held_back: bool = False
    printed: Mapping[str, str] = field(default_factory=dict)
    """Whatever else the source printed, by column."""

    def test(self, name: str, ours: Summary, method: str = "welch") -> means.TTest | Undefined:
        theirs = self.summaries[name]
        if theirs.sd is None:
            return means.one_sample(ours, theirs.mean, self.rounded_to.get(name, 0))
        return means.pooled(ours, theirs) if method == "pooled" else means.welch(ours, theirs)

    def tests(self, ours: Mapping[str, Summary | Undefined], method: str = "welch") -> Tests:
        return {
            name: summary if isinstance(summary, Undefined) else self.test(name, summary, method)
            for name, summary in ours.items()
            if name in self.summaries
        }

    def __str__(self) -> str:
        return " / ".join(mean_sd(each.mean, each.sd) for each in self.summaries.values())


def matches(tests: Tests, alpha: float = 0.05) -> bool | None:
    """No measure is rejected; None where that cannot be said."""
    defined = [test for test in tests.values() if not isinstance(test, Undefined)]
    if any(test.p < alpha for test in defined):
        return False
    return True if tests and len(defined) == len(tests) else None


@dataclass(frozen=True)
class Target:
    name: str
    model: Model
    authors: str
    source: str
    figures: Sequence[Figure]
    published: bool = False
    warnings: Sequence[str] = ()
    """What in its file has no effect."""

    def figure_for(self, values: Values, periods: int) -> Figure | None:
        """A published figure also needs the defaults for all else that its authors stated."""
        stated = [n for n in self.model.changed(values) if not self.model.by_name[n].unstated]
        for figure in self.figures:
            fits = figure.conditions.items() <= values.items() and figure.periods in (None, periods)
            if fits and not (self.published and set(stated) - set(figure.conditions)):
                return figure
        return None

    def why_none(self, values: Values, periods: int) -> str:
        """For values that no figure applies to."""
        if not self.figures:
            return "this model has no published figure; name one as the target"
        for other in {figure.periods for figure in self.figures if figure.periods}:
            if self.figure_for(values, other):
                return f"the figure is for period {other:,}, and these runs end at {periods:,}"
        return "the figures are for other parameters"
