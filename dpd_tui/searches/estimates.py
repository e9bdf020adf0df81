"""The result of a calibration, as its store keeps it and as a table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, listing, readable_name
from dpd_tui.published.scoring import RMS_T_NOTE
from engine.interface.description import Description
from engine.interface.errors import option
from engine.interface.parameters import Values
from engine.store.metadata import Metadata

_UNTOLD = 0.8
"""An interval over so much of its range says nothing of the parameter."""
_RIDGE = 0.8
_MOST_NAMED = 6
_CLOSEST = "The closest values are listed."


@dataclass(frozen=True)
class Solution:
    """One solution under one set of rules. Each list has a value for each range."""

    rules: Values
    label: str
    estimate: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    region: Sequence[Sequence[float]]
    """Values from all over the joint 95% region."""
    correlations: Sequence[tuple[str, str, float]]
    fits: bool | None
    rms_t: float | None
    held_back_rms_t: float | None = None
    is_settled: bool = True
    """Otherwise a part of the ranges has not been searched finely enough."""


def _rank(case: Solution) -> tuple[int, float]:
    return [True, None, False].index(case.fits), math.inf if case.rms_t is None else case.rms_t


def best_first(by_rules: Sequence[Sequence[Solution]]) -> list[Solution]:
    """Of each set of rules, the solutions that fresh runs have not refuted, or else the closest."""
    kept = []
    for cases in by_rules:
        kept.append([case for case in cases if case.fits is not False] or [min(cases, key=_rank)])
    kept.sort(key=lambda cases: min(map(_rank, cases)))
    return [case for cases in kept for case in cases]


@dataclass(frozen=True)
class Estimates:
    target: str
    ranges: Mapping[str, Sequence[float]]
    cases: Sequence[Solution]
    """The best first."""
    runs: int
    warnings: Sequence[str] = field(default_factory=list)

    @classmethod
    def stored(cls, metadata: Metadata) -> "Estimates | None":
        """Returns the estimates that a store keeps, if it holds a finished calibration."""
        if not metadata.calibration:
            return None
        fields = dict(metadata.calibration)
        fields["cases"] = [Solution(**case) for case in fields["cases"]]
        return cls(**fields)

    def _untold(self, case: Solution) -> list[str]:
        spans = zip(self.ranges.items(), case.low, case.high, strict=True)
        return [name for (name, (a, b)), low, high in spans if high - low > _UNTOLD * (b - a)]

    def _solutions(self, case: Solution) -> list[Solution]:
        """All under the same rules."""
        return [other for other in self.cases if other.rules == case.rules]

    def _rows(self, case: Solution) -> list[Row]:
        rows = []
        for n, (name, (start, end)) in enumerate(self.ranges.items()):
            row: Row = {column_name(rule): value for rule, value in case.rules.items()}
            row |= {"parameter": name, "estimate": case.estimate[n], "fits": case.fits}
            row["solution"] = 1 + self._solutions(case).index(case)
            row |= {"rms_t": case.rms_t, "held_back_rms_t": case.held_back_rms_t}
            row |= {} if case.fits is False else {"low": case.low[n], "high": case.high[n]}
            at_an_end = min(case.low[n] - start, end - case.high[n]) <= 0
            remark = "the interval reaches an end of the range" if at_an_end else ""
            remark = (
                "the target cannot tell this parameter" if name in self._untold(case) else remark
            )
            rows.append(
                explain_undefined(
                    row, "the closest value, which does not fit" if case.fits is False else remark
                )
            )
        return rows

    def _in_words(self, case: Solution) -> str:
        return listing(
            f"{readable_name(name)} {case.estimate[n]:.4g} ({case.low[n]:.4g} to {case.high[n]:.4g})"
            for n, name in enumerate(self.ranges)
            if name not in self._untold(case)
        )

    def _found(self) -> list[str]:
        """The sentences on the best set of rules."""
        solutions = self._solutions(self.cases[0])
        best = min(solutions, key=_rank)
        if best.fits is False and all(case.is_settled for case in self.cases):
            return [f"Nothing fits {self.target} within these ranges.", _CLOSEST]
        if best.fits is False:
            return ["No values that fit have been found so far.", _CLOSEST]
        untold = self._untold(best)
        sentences = []
        labels = {case.label for case in self.cases}
        if len(labels) > 1:
            fitting = {case.label for case in self.cases if case.fits}
            sentences.append(
                f"{len(fitting)} of {count_phrase(len(labels), 'set')} of rules can fit."
            )
        under = f", under {best.label}" if best.label else ""
        verb = "is fitted" if best.fits else "cannot be tested, and is closest"
        alike = [case for case in solutions if case.fits == best.fits]
        told = [self._in_words(case) for case in alike if len(self._untold(case)) < len(case.low)]
        if len(told) > 1:
            each = listing(told, _MOST_NAMED, "; or ")
            sentences.append(f"The target {verb} by {len(told)} separate solutions{under}: {each}.")
        elif told:
            sentences.append(f"The target {verb} by {told[0]}{under}.")
        sentences += (
            [f"The target cannot tell {listing(map(readable_name, untold))}."] if untold else []
        )
        sentences += [
            f"The estimates of {readable_name(a)} and {readable_name(b)} correlate at {r:.2f}, so their separate "
            "intervals hide a ridge; `plot STORE fit` shows it."
            for a, b, r in best.correlations
            if abs(r) > _RIDGE
        ][:1]
        return sentences

    def _headline(self) -> str:
        sentences = self._found()
        if not all(case.is_settled for case in self.cases):
            sentences.append(
                "The search is inconclusive, since it has not covered the ranges finely enough: "
                f"other values may fit. Give narrower ranges, or a larger {option('budget')}."
            )
        return " ".join(sentences)

    def table(self, model: Description) -> Table:
        shown = [each for each in self.cases if each.fits is not False] or self.cases[:1]
        columns = [parameter_column(model.by_name[name]) for name in self.cases[0].rules]
        has_several = len({case.label for case in shown}) < len(shown)
        columns += [
            Column("solution", Kind.EXACT, shown=has_several),
            Column("parameter"),
            *(Column(n, Kind.EXACT) for n in ("estimate", "low", "high")),
        ]
        columns += [Column("fits", Kind.VERDICT), Column("rms_t", Kind.T)]
        if any(each.held_back_rms_t is not None for each in shown):
            columns.append(Column("held_back_rms_t", Kind.T, "held back"))
        notes = [
            f"Simulated, in {self.runs:,} runs. Low and high are a 95% interval, by the profile of "
            f"the likelihood. The fit is tested on fresh runs at the estimates. {RMS_T_NOTE}"
        ]
        rows = [row for each in shown for row in self._rows(each)]
        table = Table(
            f"Calibration to {self.target}",
            [*columns, NOTE],
            rows,
            notes,
            headline=self._headline(),
        )
        return table.with_caveats(self.warnings)
