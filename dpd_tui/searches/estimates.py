"""The result of a calibration, as its store keeps it and as a table.

The names of the fields of `Solution` and `Estimates` are the keys in a store, so they never change.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TypeAlias

from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import (
    NOTE,
    Column,
    Kind,
    Row,
    Table,
    columns_of,
    explain_undefined,
)
from dpd_tui.output.wording import count_phrase, listing, readable_name
from dpd_tui.published.figure import Figure, observed_among
from dpd_tui.published.observed import ObservedSeries
from dpd_tui.published.scoring import RMS_T_NOTE
from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import option
from engine.interface.parameters import Values
from engine.store.metadata import Metadata

Correlation: TypeAlias = tuple[str, str, float]
"""The names of two parameters, and the correlation of their values in a joint region."""

_UNINFORMATIVE_SHARE = 0.8
"""An interval that covers more than this share of its range says nothing of the parameter."""
_STRONG_CORRELATION = 0.8
_MOST_SOLUTIONS_NAMED = 6
_CLOSEST_ARE_LISTED = "The closest values are listed."
_FITS_IN_ORDER = (True, None, False)
"""The values of `Solution.fits`, from the best to the worst."""


@dataclass(frozen=True)
class Solution:
    """One estimate of all the calibrated parameters, under one set of rules."""

    rules: Values
    """The values of the other parameters that the search varies."""
    label: str
    """Those values as a text, such as `move=blind`. It is empty if nothing else is varied."""
    estimate: Sequence[float]
    """The best value for each range."""
    low: Sequence[float]
    """The low end of the 95% interval for each range."""
    high: Sequence[float]
    """The high end of the 95% interval for each range."""
    region: Sequence[Sequence[float]]
    """Combinations of values from all over the joint 95% region."""
    correlations: Sequence[Correlation]
    fits: bool | None
    """Whether fresh runs at the estimate fit the target. None means that it was not tested."""
    rms_t: float | None
    held_back_rms_t: float | None = None
    is_settled: bool = True
    """Whether the ranges were searched finely enough. If not, other values may fit too."""


def _rank(solution: Solution) -> tuple[int, float]:
    """Returns a key that sorts solutions by whether they fit, and then by their rms t."""
    rms_t = math.inf if solution.rms_t is None else solution.rms_t
    return _FITS_IN_ORDER.index(solution.fits), rms_t


def _not_refuted(solutions: Sequence[Solution]) -> list[Solution]:
    """Returns the solutions that fit, or that could not be tested."""
    return [solution for solution in solutions if solution.fits is not False]


def best_first(solutions_by_rules: Sequence[Sequence[Solution]]) -> list[Solution]:
    """Returns the solutions that are worth keeping, with those of the best set of rules first.

    A set of rules keeps the solutions that fresh runs have not refuted, or else its closest one.
    """
    groups = []
    for solutions in solutions_by_rules:
        groups.append(_not_refuted(solutions) or [min(solutions, key=_rank)])
    groups.sort(key=lambda group: min(map(_rank, group)))

    ordered = []
    for group in groups:
        ordered += group
    return ordered


@dataclass(frozen=True)
class Estimates:
    """All that a finished calibration has found."""

    target: str
    ranges: Mapping[str, Sequence[float]]
    """The two ends of the range that was searched, for each calibrated parameter."""
    cases: Sequence[Solution]
    """The solutions, with those of the best set of rules first."""
    runs: int
    """The number of runs that the calibration took."""
    warnings: Sequence[str] = field(default_factory=list)
    """Sentences about anything in the target's file that has no effect."""
    observed: ObservedSeries | None = None
    """The target, if it is one observed series. A store keeps it with the search's request."""

    @classmethod
    def stored(cls, metadata: Metadata) -> "Estimates | None":
        """Returns the estimates that a store keeps, if it holds a finished calibration."""
        if not metadata.calibration:
            return None
        fields = dict(metadata.calibration)
        fields["cases"] = [Solution(**case) for case in fields["cases"]]
        figures = metadata.search.figures if metadata.search else []
        return cls(**fields, observed=observed_among(map(Figure.from_json, figures)))

    def as_json(self) -> dict[str, object]:
        """Returns the estimates as a store keeps them."""
        fields = asdict(replace(self, observed=None))
        del fields["observed"]
        return fields

    @property
    def target_phrase(self) -> str:
        """The target as a sentence names it."""
        return f"the one observed series in {self.target}" if self.observed else self.target

    def table(self, model: Description) -> Table:
        """Returns a row for each range of each solution. If none fits, the closest is shown."""
        solutions = _not_refuted(self.cases) or self.cases[:1]
        rows = []
        for solution in solutions:
            rows += self._rows(solution)

        note = (
            f"The estimates are from {self.runs:,} simulated runs. Low and high are the ends of a "
            "95% profile-likelihood interval, which holds the values that fit nearly as well as "
            f"the estimate. The fit is tested on fresh runs at the estimates."
        )
        notes = [note, self.observed.method_note] if self.observed else [f"{note} {RMS_T_NOTE}"]
        table = Table(
            f"Calibration to {self.target_phrase}",
            self._columns(model, solutions),
            rows,
            notes=notes,
            headline=self._headline(),
        )
        return table.with_caveats(self.warnings)

    def _undetermined(self, solution: Solution) -> list[str]:
        """Returns the parameters whose intervals cover most of their ranges."""
        names = []
        for index, (name, (start, end)) in enumerate(self.ranges.items()):
            width = solution.high[index] - solution.low[index]
            if width > _UNINFORMATIVE_SHARE * (end - start):
                names.append(name)
        return names

    def _under_same_rules(self, solution: Solution) -> list[Solution]:
        """Returns all the solutions under this one's set of rules, itself included."""
        return [other for other in self.cases if other.rules == solution.rules]

    # Rows and columns

    def _columns(self, model: Description, solutions: Sequence[Solution]) -> list[Column]:
        """Returns the columns. Solutions are numbered only if some set of rules has several."""
        rule_set_count = len({solution.label for solution in solutions})
        columns = [
            parameter_column(interventions.parameter_named(model, name))
            for name in self.cases[0].rules
        ]
        columns += [
            Column("solution", Kind.EXACT, shown=rule_set_count < len(solutions)),
            Column("parameter"),
            *columns_of(Kind.EXACT, "estimate", "low", "high"),
            Column("fits", Kind.VERDICT),
            Column("rms_t", Kind.T),
        ]
        if any(solution.held_back_rms_t is not None for solution in solutions):
            columns.append(Column("held_back_rms_t", Kind.T, label="held back"))
        return [*columns, NOTE]

    def _rows(self, solution: Solution) -> list[Row]:
        """Returns a solution's row for each range. One that does not fit has no intervals."""
        rule_cells = {column_name(name): value for name, value in solution.rules.items()}
        solution_number = self._under_same_rules(solution).index(solution) + 1

        rows = []
        for index, name in enumerate(self.ranges):
            row: Row = {
                **rule_cells,
                "parameter": name,
                "estimate": solution.estimate[index],
                "fits": solution.fits,
                "solution": solution_number,
                "rms_t": solution.rms_t,
                "held_back_rms_t": solution.held_back_rms_t,
            }
            if solution.fits is not False:
                row["low"] = solution.low[index]
                row["high"] = solution.high[index]
            rows.append(explain_undefined(row, self._remark(solution, name, index)))
        return rows

    def _remark(self, solution: Solution, name: str, index: int) -> str:
        """Returns the note on the estimate of the parameter `name`, whose range has this index."""
        if solution.fits is False:
            return "the closest value, which does not fit"
        if name in self._undetermined(solution):
            return "the target says too little about this parameter"

        start, end = self.ranges[name]
        if solution.low[index] <= start or solution.high[index] >= end:
            return "the interval reaches an end of the range"
        return ""

    # The headline

    def _headline(self) -> str:
        """Says what fits under the best set of rules, and what the calibration leaves open."""
        is_settled = all(solution.is_settled for solution in self.cases)
        best = min(self._under_same_rules(self.cases[0]), key=_rank)

        if best.fits is not False:
            sentences = [
                self._rule_sets_sentence(),
                self._estimates_sentence(best),
                self._undetermined_sentence(best),
                _trade_off_sentence(best),
            ]
        elif is_settled:
            sentences = [
                f"Nothing fits {self.target_phrase} within these ranges.",
                _CLOSEST_ARE_LISTED,
            ]
        else:
            sentences = ["No values that fit have been found so far.", _CLOSEST_ARE_LISTED]

        if not is_settled:
            sentences.append(
                "The search is inconclusive, since it has not covered the ranges finely enough: "
                f"other values may fit. Give narrower ranges, or a larger {option('budget')}."
            )
        return " ".join(sentence for sentence in sentences if sentence)

    def _rule_sets_sentence(self) -> str:
        """Says how many sets of rules can fit, or nothing if only one was tried."""
        all_labels = {solution.label for solution in self.cases}
        if len(all_labels) <= 1:
            return ""
        fitting_labels = {solution.label for solution in self.cases if solution.fits}
        return f"{len(fitting_labels)} of {count_phrase(len(all_labels), 'set')} of rules can fit."

    def _estimates_sentence(self, best: Solution) -> str:
        """Gives the estimates of the best solution and its equals, or nothing if there are none."""
        phrases = []
        for solution in self._under_same_rules(best):
            has_an_estimate = len(self._undetermined(solution)) < len(self.ranges)
            if solution.fits == best.fits and has_an_estimate:
                phrases.append(self._estimates_phrase(solution))
        if not phrases:
            return ""

        if best.fits:
            opening = "The target is fitted by"
        else:
            opening = "The fit cannot be tested, but the runs come closest to the target with"
        under_rules = f", under {best.label}" if best.label else ""
        if len(phrases) == 1:
            return f"{opening} {phrases[0]}{under_rules}."
        alternatives = listing(phrases, _MOST_SOLUTIONS_NAMED, between="; or ")
        return f"{opening} {len(phrases)} separate solutions{under_rules}: {alternatives}."

    def _estimates_phrase(self, solution: Solution) -> str:
        """Lists a solution's estimates with their intervals, as in "reward = 4 (3.8 to 4.3)"."""
        undetermined = self._undetermined(solution)
        phrases = []
        for index, name in enumerate(self.ranges):
            if name not in undetermined:
                interval = f"{solution.low[index]:.4g} to {solution.high[index]:.4g}"
                estimate = f"{solution.estimate[index]:.4g}"
                phrases.append(f"{readable_name(name)} = {estimate} ({interval})")
        return listing(phrases)

    def _undetermined_sentence(self, solution: Solution) -> str:
        """Names the parameters that the target leaves open, or says nothing if there are none."""
        names = [readable_name(name) for name in self._undetermined(solution)]
        if not names:
            return ""
        return f"The target says too little to estimate {listing(names)}."


def _trade_off_sentence(solution: Solution) -> str:
    """Warns of the first two estimates that are strongly correlated, or else says nothing."""
    for first, second, r in solution.correlations:
        if abs(r) > _STRONG_CORRELATION:
            return (
                f"The estimates of {readable_name(first)} and {readable_name(second)} correlate "
                f"at {r:.2f}, so a change in one can make up for a change in the other. Their "
                "separate intervals hide that, and `plot STORE fit` shows it."
            )
    return ""
