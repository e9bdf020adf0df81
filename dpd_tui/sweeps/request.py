"""The one way from a sweep's results to a table, whichever front end asks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.command_line import command
from dpd_tui.published.figure import Target
from dpd_tui.published.known_gaps import known_gaps
from dpd_tui.published.targets import find_target
from dpd_tui.sweeps import effects, influence, match, sensitivity, series, summary
from dpd_tui.sweeps.report import sweep_report
from dpd_tui.sweeps.results import Results
from dpd_tui.sweeps.selection import Selection
from dpd_tui.sweeps.where import Condition
from dpd_tui.tables.report import Report
from dpd_tui.tables.table import Row, Table
from dpd_tui.wording import split_list
from engine.errors import InputError, concerning, lookup, quoted
from engine.parameters import significance_level
from engine.sweep.runner import Runner

GRID_KINDS = ("summary", "match", "influence", "pairs", "effects")
KINDS = (*GRID_KINDS, "sensitivity", "series")


def kinds_for(results: Results) -> tuple[str, ...]:
    """Those that suit its design, and that need no replay."""
    return ("summary", "match", "sensitivity") if results.about.get("sample") else GRID_KINDS


def tests_for(kind: str) -> tuple[str, ...]:
    """The default comes first."""
    return influence.PAIR_TESTS if kind in ("influence", "pairs") else match.T_TESTS


@dataclass(frozen=True)
class TableRequest:
    kind: str = "match"
    alpha: object = None
    test: str | None = None
    target: str | None = None
    decimal: str | None = None
    only: Row | None = None
    order: object = None
    measure: Sequence[str] = ()
    where: Sequence[str] = ()
    columns: Sequence[str] = ()
    label: str | None = None

    def find_target(self, results: Results) -> Target:
        with concerning("target"):
            return find_target(self.target, results.model, self.decimal, list(results.measures))

    def opening_kind(self, results: Results) -> str:
        """The match table, unless no figure applies."""
        if results.about.get("sample"):
            return "summary" if results.partial else "sensitivity"
        target, periods = self.find_target(results), results.design.periods
        applies = any(target.figure_for(each.values, periods) for each in results.by_point.values())
        return "match" if applies else "summary"

    def _checked(self) -> tuple[str, float, str]:
        kind, alpha = lookup(self.kind, KINDS, "table"), significance_level(self.alpha)
        if self.order is not None and kind != "effects":
            raise InputError(f"--order is for the effects table, not for {kind}")
        if self.label is not None and not re.fullmatch(r"[A-Za-z0-9:._-]+", self.label):
            raise InputError(
                f"a label has letters, digits and : . _ - only, not {quoted(self.label)}"
            )
        known = tests_for(kind)
        return kind, alpha, lookup(self.test or known[0], known, f"test for the {kind} table:")

    def build(self, results: Results) -> Table:
        kind, alpha, test = self._checked()
        if kind == "match":
            return match.match_table(results, self.find_target(results), test, alpha)
        if kind == "influence":
            return influence.influence_table(results, test, alpha)
        if kind == "pairs":
            return influence.pairs_table(results, test, alpha, self.only)
        if kind == "sensitivity":
            return sensitivity.sensitivity_table(results, alpha)
        if kind == "effects":
            return effects.effects_table(results, self.order)
        return summary.summary_table(results, alpha)

    def read(self, path: Path, runner: Runner) -> tuple[Results, Table]:
        """A condition on a parameter chooses points before the analysis; another, rows after it."""
        kind, conditions = self._checked()[0], list(map(Condition.parse, self.where))
        selection = Selection(conditions, () if kind == "series" else self.measure, lenient=True)
        with selection.opened(path) as store:
            if rehearsal := selection.rehearsal(store):
                self._trimmed(self.build(rehearsal), rehearsal, conditions)
            results = selection.results(store, runner)
            if kind == "series":
                table = series.series_table(results, store, self.measure, runner)
            else:
                table = self.build(results)
        return results, self._trimmed(table, results, conditions)

    def _trimmed(self, table: Table, results: Results, conditions: Sequence[Condition]) -> Table:
        for each in (each for each in conditions if not each.is_about_points(results.model)):
            kept = table.with_rows(each.on_rows(table, results.model))
            said = f"Only the {len(kept.rows):,} of {len(table.rows):,} rows with {each} are shown."
            table = replace(kept, notes=[*kept.notes, said])
        if names := [name for text in self.columns for name in split_list(text)]:
            table = table.with_columns(names)
        return replace(table, label=self.label or "")

    def report(self, results: Results, table: Table) -> Report:
        flags = {name: given for name, given in vars(self).items() if name not in ("kind", "only")}
        commands = [results.command, command("table", results.path.name, self.kind, **flags)]
        verdict = [f"This report is {table.partial}."] if table.partial else []
        if set(table.caveats) <= set(results.left_out):
            verdict += known_gaps(results.model, (each.values for each in results.points))
        report = sweep_report(results, table.title, verdict, [table], commands)
        tested = any(row.get("match") is not None for row in table.rows)
        return replace(report, is_replication=tested)
