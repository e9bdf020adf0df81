"""The one way from a sweep's results to a table, whichever front end asks."""

from dataclasses import dataclass

from dpd_tui.command_line import command
from dpd_tui.published.figure import Target
from dpd_tui.published.known_gaps import known_gaps
from dpd_tui.published.targets import find_target
from dpd_tui.sweeps import effects, influence, match, summary
from dpd_tui.sweeps.report import sweep_report
from dpd_tui.sweeps.results import Results
from dpd_tui.tables.report import Report
from dpd_tui.tables.table import Row, Table
from engine.errors import concerning, lookup
from engine.parameters import significance_level

KINDS = ("summary", "match", "influence", "pairs", "effects")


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

    def find_target(self, results: Results) -> Target:
        with concerning("target"):
            return find_target(self.target, results.model, self.decimal)

    def opening_kind(self, results: Results) -> str:
        """The match table, unless no figure applies."""
        target, periods = self.find_target(results), results.design.periods
        applies = any(target.figure_for(each.values, periods) for each in results.by_point.values())
        return "match" if applies else "summary"

    def build(self, results: Results) -> Table:
        kind, alpha = lookup(self.kind, KINDS, "table"), significance_level(self.alpha)
        known = tests_for(kind)
        test = lookup(self.test or known[0], known, f"test for the {kind} table:")
        if kind == "match":
            return match.match_table(results, self.find_target(results), test, alpha)
        if kind == "influence":
            return influence.influence_table(results, test, alpha)
        if kind == "pairs":
            return influence.pairs_table(results, test, alpha, self.only)
        return (
            effects.effects_table(results) if kind == "effects" else summary.summary_table(results)
        )

    def report(self, results: Results, table: Table) -> Report:
        flags = {name: getattr(self, name) for name in ("alpha", "test", "target", "decimal")}
        commands = [results.command, command("table", results.path.name, self.kind, **flags)]
        verdict = [f"This report is {table.partial}."] if table.partial else []
        if not table.caveats:
            verdict += known_gaps(results.model, (each.values for each in results.points))
        return sweep_report(results, table.title, verdict, [table], commands)
