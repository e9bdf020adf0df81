"""The one way from a sweep's results to a table, whichever front end asks."""

import shlex
from dataclasses import dataclass

from dpd_tui.study import influence, matching
from dpd_tui.study.known_gaps import known_gaps
from dpd_tui.study.replication import stored_command
from dpd_tui.study.report import Report, sweep_report
from dpd_tui.study.results import Results
from dpd_tui.study.sweeps import given_words
from dpd_tui.study.targets import Target, find_target
from dpd_tui.table import Row, Table
from engine.errors import InputError, lookup, quoted
from engine.parameters import decimal

KINDS = ("summary", "match", "influence", "pairs", "effects")


def fraction(name: str, raw: object, high: float = 1) -> float:
    value = decimal(raw)
    if value is None or not 1e-12 <= float(value) < high:
        raise InputError(f"{name} must be a number above 0 and below {high:g}, not {quoted(raw)}")
    return float(value)


def parse_alpha(raw: object) -> float:
    return fraction("alpha", 0.05 if raw is None else raw, 0.5)


def tests_for(kind: str) -> tuple[str, ...]:
    """The default comes first."""
    return influence.PAIR_TESTS if kind in ("influence", "pairs") else matching.T_TESTS


@dataclass(frozen=True)
class TableRequest:
    kind: str = "match"
    alpha: object = None
    test: str | None = None
    target: str | None = None
    decimal: str | None = None
    only: Row | None = None

    def find_target(self, results: Results) -> Target:
        return find_target(self.target, results.model, self.decimal)

    def build(self, results: Results) -> Table:
        kind, alpha = lookup(self.kind, KINDS, "table"), parse_alpha(self.alpha)
        known = tests_for(kind)
        test = lookup(self.test or known[0], known, f"test for the {kind} table:")
        if kind == "match":
            return matching.match_table(results, self.find_target(results), test, alpha)
        if kind == "influence":
            return influence.influence_table(results, test, alpha)
        if kind == "pairs":
            return influence.pairs_table(results, test, alpha, self.only)
        if kind == "effects":
            return influence.effects_table(results)
        return matching.summary_table(results)

    def report(self, results: Results, table: Table) -> Report:
        words = given_words(alpha=self.alpha, test=self.test, target=self.target)
        words += given_words(decimal=self.decimal)
        command = shlex.join(["dpd-tui", "table", results.path.name, self.kind, *words])
        verdict = [f"This report is {table.partial}."] * bool(table.partial)
        if not table.caveats:
            verdict += known_gaps(results.model, (each.values for each in results.points))
        commands = [stored_command(results.about), command]
        return sweep_report(results, table.title, verdict, [table], commands)
