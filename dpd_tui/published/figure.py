"""Reported results, as something to test against."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from dpd_tui.output.wording import mean_sd
from engine.interface.description import Description
from engine.interface.parameters import Values
from stats import means
from stats.distributions import Test
from stats.summary import Summary, Undefined

Tests: TypeAlias = Mapping[str, means.TTest | Test | Undefined]
NO_SD = (
    "A figure without an sd is taken to have the sd of the runs, and may be any value that "
    "rounds to its digits."
)
TOO_FEW_RUNS = "one side has a few runs that lie close together, perhaps by chance: make more"
NO_N = "A figure that does not give its number of runs counts as a single run."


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
        theirs, rounded_to = self.summaries[name], self.rounded_to.get(name, 0)
        return means.against_figure(ours, theirs, rounded_to, pool=method == "pooled")

    def tests(self, ours: Mapping[str, Summary | Undefined], method: str = "welch") -> Tests:
        return {
            name: summary if isinstance(summary, Undefined) else self.test(name, summary, method)
            for name, summary in ours.items()
            if name in self.summaries
        }

    def as_json(self) -> dict[str, object]:
        measures = {
            name: [each.n, each.mean, each.sd, self.rounded_to.get(name, 0)]
            for name, each in self.summaries.items()
        }
        where = {"label": self.label, "conditions": self.conditions, "periods": self.periods}
        return {**where, "measures": measures, "held_back": self.held_back}

    @classmethod
    def of_json(cls, given: Values) -> "Figure":
        summaries = {name: Summary(*numbers[:3]) for name, numbers in given["measures"].items()}
        rounded_to = {name: numbers[3] for name, numbers in given["measures"].items()}
        label, conditions = given.get("label", ""), given["conditions"]
        return cls(label, conditions, summaries, given["periods"], rounded_to, given["held_back"])

    def __str__(self) -> str:
        return " / ".join(mean_sd(each.mean, each.sd) for each in self.summaries.values())


def notes_on(figures: Iterable[Summary]) -> list[str]:
    """What a test has to assume about these published figures."""
    sizes = {each.n for each in figures if each.sd is None}
    return [NO_SD] * bool(sizes) + [NO_N] * (1 in sizes)


def matches(tests: Tests, alpha: float = 0.05) -> bool | None:
    """No measure is rejected; None where that cannot be said."""
    defined = [test for test in tests.values() if not isinstance(test, Undefined)]
    verdicts = [t.rejects(alpha) if isinstance(t, means.TTest) else t.p < alpha for t in defined]
    if any(verdicts):
        return False
    return True if tests and len(defined) == len(tests) and None not in verdicts else None


@dataclass(frozen=True)
class Target:
    name: str
    model: Description
    authors: str
    source: str
    figures: Sequence[Figure]
    published: bool = False
    warnings: Sequence[str] = ()
    """What in its file has no effect."""

    def figure_for(self, values: Values, periods: int) -> Figure | None:
        """A published figure also needs the defaults for all else that its authors stated."""
        stated = [n for n in self.model.changed(values) if n in self.model.stated]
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
