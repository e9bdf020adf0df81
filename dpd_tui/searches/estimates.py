"""The result of a calibration, as its store keeps it and as a table."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain
from dpd_tui.output.wording import counted, listing, spoken
from dpd_tui.published.scoring import METHOD
from engine.interface.description import Description
from engine.interface.parameters import Values

_UNTOLD = 0.8
"""An interval over so much of its range says nothing of the parameter."""
_RIDGE = 0.8


@dataclass(frozen=True)
class Case:
    """The calibration of one set of rules. Each list has a value for each range."""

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


@dataclass(frozen=True)
class Estimates:
    target: str
    ranges: Mapping[str, Sequence[float]]
    cases: Sequence[Case]
    """The best first."""
    runs: int
    warnings: Sequence[str] = field(default_factory=list)

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def stored(cls, about: Mapping[str, Any]) -> "Estimates | None":
        if not (given := json.loads(about.get("calibration") or "{}")):
            return None
        return cls(**given | {"cases": [Case(**each) for each in given["cases"]]})

    def _untold(self, case: Case) -> list[str]:
        spans = zip(self.ranges.items(), case.low, case.high, strict=True)
        return [name for (name, (a, b)), low, high in spans if high - low > _UNTOLD * (b - a)]

    def _rows(self, case: Case) -> list[Row]:
        rows = []
        for n, (name, (start, end)) in enumerate(self.ranges.items()):
            row: Row = {column_name(rule): value for rule, value in case.rules.items()}
            row |= {"parameter": name, "estimate": case.estimate[n], "fits": case.fits}
            row |= {"rms_t": case.rms_t, "held_back_rms_t": case.held_back_rms_t}
            row |= {} if case.fits is False else {"low": case.low[n], "high": case.high[n]}
            at_an_end = min(case.low[n] - start, end - case.high[n]) <= 0
            remark = "the interval reaches an end of the range" if at_an_end else ""
            remark = (
                "the target cannot tell this parameter" if name in self._untold(case) else remark
            )
            rows.append(
                explain(
                    row, "the closest value, which does not fit" if case.fits is False else remark
                )
            )
        return rows

    def _headline(self) -> str:
        best, fitting = self.cases[0], sum(bool(each.fits) for each in self.cases)
        if best.fits is False:
            return f"Nothing fits {self.target} within these ranges. The closest values are listed."
        untold = self._untold(best)
        told = [
            f"{spoken(name)} {best.estimate[n]:.4g} ({best.low[n]:.4g} to {best.high[n]:.4g})"
            for n, name in enumerate(self.ranges)
            if name not in untold
        ]
        sentences = [f"{fitting} of {counted(len(self.cases), 'set')} of rules can fit."] * (
            len(self.cases) > 1
        )
        under = f", under {best.label}" if best.label else ""
        verb = "is fitted" if best.fits else "cannot be tested, and is closest"
        sentences += [f"The target {verb} by {listing(told)}{under}."] if told else []
        sentences += [f"The target cannot tell {listing(map(spoken, untold))}."] if untold else []
        sentences += [
            f"The estimates of {spoken(a)} and {spoken(b)} correlate at {r:.2f}, so their separate "
            "intervals hide a ridge; `plot STORE fit` shows it."
            for a, b, r in best.correlations
            if abs(r) > _RIDGE
        ][:1]
        return " ".join(sentences)

    def table(self, model: Description) -> Table:
        shown = [each for each in self.cases if each.fits is not False] or self.cases[:1]
        columns = [parameter_column(model.by_name[name]) for name in self.cases[0].rules]
        columns += [
            Column("parameter"),
            *(Column(n, Kind.EXACT) for n in ("estimate", "low", "high")),
        ]
        columns += [Column("fits", Kind.VERDICT), Column("rms_t", Kind.T)]
        if any(each.held_back_rms_t is not None for each in shown):
            columns.append(Column("held_back_rms_t", Kind.T, "held back"))
        notes = [
            f"Simulated, in {self.runs:,} runs. Low and high are a 95% interval, by the profile of "
            f"the likelihood. The fit is tested on fresh runs at the estimates. {METHOD}"
        ]
        rows = [row for each in shown for row in self._rows(each)]
        table = Table(
            f"Calibration to {self.target}",
            [*columns, NOTE],
            rows,
            notes,
            headline=self._headline(),
        )
        return table.warning_of(self.warnings)
