"""Reported results, as figures and targets that runs can be tested against."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from dpd_tui.output.wording import mean_sd
from dpd_tui.published.observed import ObservedSeries
from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.parameters import Values
from stats import means
from stats.distributions import Test
from stats.summary import Summary, Undefined

Tests: TypeAlias = Mapping[str, means.TTest | Test | Undefined]
"""The test of each measure at one point, or the reason why it could not be made."""

NO_SD_NOTE = (
    "A figure without an sd is taken to have the sd of the runs, and may be any value that "
    "rounds to its digits."
)
"""The note under a table in which some figure has no standard deviation."""

TOO_FEW_RUNS = "one side has a few runs that lie close together, perhaps by chance: make more runs"
"""The reason why a test with a small p gives no verdict."""

_NO_RUN_COUNT = "A figure that does not give its number of runs counts as a single run."


@dataclass(frozen=True)
class Figure:
    """What was reported for one parameter point."""

    label: str
    """The point's name in tables, such as `setting 1`."""
    conditions: Values
    """The values of the parameters that the figure is for."""
    summaries: Mapping[str, Summary]
    """The number of runs, the mean and the standard deviation of each measure."""
    periods: int | None = None
    """The period at which the measures were taken. None means that any will do."""
    rounded_to: Mapping[str, float] = field(default_factory=dict)
    """The unit to which each measure's mean was rounded, such as 0.1. Zero means exact."""
    held_back: bool = False
    """Whether a search leaves this figure out, and uses it only to check what it has found."""
    printed: Mapping[str, str] = field(default_factory=dict)
    """Whatever else the source printed, by column."""
    observed: ObservedSeries | None = None
    """One observed series. A figure that is one has no summaries, and is its target's only one."""

    def test(self, name: str, simulated: Summary, method: str = "welch") -> means.TTest | Undefined:
        """Tests one measure's simulated runs against this figure, by `welch` or `pooled` t."""
        rounded_to = self.rounded_to.get(name, 0)
        return means.against_figure(
            simulated, self.summaries[name], rounded_to, pool=method == "pooled"
        )

    def tests(self, simulated: Mapping[str, Summary | Undefined], method: str = "welch") -> Tests:
        """Tests each measure that both the simulated runs and this figure have."""
        tests: dict[str, means.TTest | Undefined] = {}
        for name, summary in simulated.items():
            if name not in self.summaries:
                continue
            if isinstance(summary, Undefined):
                tests[name] = summary
            else:
                tests[name] = self.test(name, summary, method)
        return tests

    def as_json(self) -> dict[str, object]:
        """Returns the figure as a store keeps it. What is in `printed` is not kept."""
        measures = {
            name: [summary.n, summary.mean, summary.sd, self.rounded_to.get(name, 0)]
            for name, summary in self.summaries.items()
        }
        stored: dict[str, object] = {
            "label": self.label,
            "conditions": self.conditions,
            "periods": self.periods,
            "measures": measures,
            "held_back": self.held_back,
        }
        if self.observed:
            stored["observed"] = self.observed.as_json()
        return stored

    @classmethod
    def from_json(cls, stored: Values) -> "Figure":
        """Returns the figure that `as_json` described."""
        summaries = {}
        rounded_to = {}
        for name, numbers in stored["measures"].items():
            summaries[name] = Summary(n=numbers[0], mean=numbers[1], sd=numbers[2])
            rounded_to[name] = numbers[3]
        return cls(
            label=stored.get("label", ""),
            conditions=stored["conditions"],
            summaries=summaries,
            periods=stored["periods"],
            rounded_to=rounded_to,
            held_back=stored["held_back"],
            observed=ObservedSeries.from_json(stored["observed"]) if "observed" in stored else None,
        )

    def __str__(self) -> str:
        return " / ".join(mean_sd(summary.mean, summary.sd) for summary in self.summaries.values())


def observed_among(figures: Iterable[Figure]) -> ObservedSeries | None:
    """Returns the observed series, if a target's figures are one."""
    return next((figure.observed for figure in figures if figure.observed), None)


def notes_on_missing_sd(summaries: Iterable[Summary]) -> list[str]:
    """Returns notes on what a test has to assume about published summaries that lack an sd."""
    without_sd = [summary for summary in summaries if summary.sd is None]
    notes = []
    if without_sd:
        notes.append(NO_SD_NOTE)
    if any(summary.n == 1 for summary in without_sd):
        notes.append(_NO_RUN_COUNT)
    return notes


def _rejects(test: means.TTest | Test | Undefined, alpha: float) -> bool | None:
    """Returns whether a test rejects at this level, or None if it gives no verdict."""
    if isinstance(test, Undefined):
        return None
    if isinstance(test, means.TTest):
        return test.rejects(alpha)
    return test.p < alpha


def matches(tests: Tests, alpha: float = 0.05) -> bool | None:
    """Returns True if no measure is rejected, and False if any is.

    Returns None if none is rejected but some test gives no verdict, or if there are no tests.
    """
    rejections = [_rejects(test, alpha) for test in tests.values()]
    if any(rejections):
        return False
    if not rejections or None in rejections:
        return None
    return True


@dataclass(frozen=True)
class Target:
    """A set of figures for one model: from a paper, a user's file or the command line."""

    name: str
    model: Description
    authors: str
    """Whose figures they are, as a sentence names them: `Epstein`, or `the target`."""
    source: str
    """The paper or the file that the figures come from."""
    figures: Sequence[Figure]
    published: bool = False
    """Whether the figures hold only under the parameters that the model's authors stated."""
    warnings: Sequence[str] = ()
    """Sentences about anything in the target's file that has no effect."""

    @property
    def observed(self) -> ObservedSeries | None:
        """The one observed series that the target is, if it is not a set of means."""
        return observed_among(self.figures)

    def figure_for(self, values: Values, periods: int) -> Figure | None:
        """Returns the first figure that applies to runs of these parameters and this length.

        A published figure also needs the defaults for all else that its authors stated, and runs
        that no intervention has changed.
        """
        if self.observed or self._is_changed_from_paper(values):
            return None
        changed_from_stated = {
            name
            for name in self.model.non_default_values(values)
            if name in self.model.stated_parameters
        }
        for figure in self.figures:
            has_its_parameters = figure.conditions.items() <= values.items()
            has_its_length = figure.periods in (None, periods)
            departs_from_paper = self.published and changed_from_stated - set(figure.conditions)
            if has_its_parameters and has_its_length and not departs_from_paper:
                return figure
        return None

    def _is_changed_from_paper(self, values: Values) -> bool:
        return self.published and bool(interventions.edits_of(self.model, values))

    def why_no_figure(self, values: Values, periods: int) -> str:
        """Returns the reason, for the user, why `figure_for` finds no figure for these runs."""
        if not self.figures:
            return "this model has no published figure; name one as the target"
        if self.observed:
            return "the target is one observed series, which only the table fit tests"
        if self._is_changed_from_paper(values):
            return "the published figures are for runs without an intervention"

        for figure_periods in {figure.periods for figure in self.figures if figure.periods}:
            if self.figure_for(values, figure_periods):
                return (
                    f"the figure is for period {figure_periods:,}, "
                    f"and these runs end at {periods:,}"
                )
        return "the figures are for other parameters"
