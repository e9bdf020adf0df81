"""What the Results page shows, worked out off the UI's thread."""

import contextlib
from dataclasses import dataclass, replace

from dpd_tui.charts.chart import Chart, NoChart
from dpd_tui.plots import points
from dpd_tui.published.figure import Target
from dpd_tui.studies.replication import Replication
from dpd_tui.studies.study import Findings
from dpd_tui.sweeps import charts, effects, summary
from dpd_tui.sweeps.request import TableRequest, kinds_for
from dpd_tui.sweeps.results import PointRuns, Results
from dpd_tui.tables.table import Row, Table
from dpd_tui.wording import sentence
from engine.errors import InputError
from engine.parameters import significance_level


@dataclass(frozen=True)
class View:
    results: Results
    request: TableRequest
    target: Target
    kinds: list[str]
    table: Table
    notes: list[str]
    refused: bool
    effects: list[Row]
    point: PointRuns | None
    """The one whose runs are listed."""

    @property
    def kind(self) -> str:
        return self.request.kind

    @property
    def charts(self) -> int:
        sampled = self.results.about.get("sample")  # its points make no grid
        return 2 + bool(charts.numeric_factors(self.results) and not sampled)

    def report(self) -> str:
        return self.request.report(self.results, self.table).markdown()

    def chart(self, chart: int, index: int, subject: object, row: Row | None) -> Chart:
        results = self.results
        if not results.points:
            return NoChart("No runs have finished yet.")
        measure = results.model.measure_names[index % len(results.model.measures)]
        if self.kind == "sensitivity" and not chart:
            with contextlib.suppress(IndexError):  # the table may have been refused
                return points.sensitivity(
                    results, self.table, [(row or {}).get("measure", measure)]
                )
        point = subject if isinstance(subject, PointRuns) else self.point or results.points[0]
        # Where a row is no single point, the effects come before a point's runs.
        chart = (chart + (not self.table.subjects)) % self.charts
        if chart == 0:
            figure = self.target.figure_for(point.values, results.design.periods)
            theirs = figure.summaries.get(measure) if figure else None
            return charts.runs_chart(
                point, measure, theirs, self.target.authors, results.name_of(point)
            )
        if chart == 2:
            return charts.response_chart(results, measure, point)
        rows = [each for each in self.effects if each["measure"] == measure]
        wanted = (row or {}).get("setting", point.setting)
        here = [each for each in rows if each.get("setting") == wanted]
        where = f", setting {wanted}" if here and wanted else ""
        return charts.effects_chart(here or rows, f"Effects on {measure}{where}")


class Viewer:
    def __init__(self) -> None:
        self._results: Results | None = None
        self._findings: Findings | None = None
        self._effects: list[Row] = []
        self._pairs_of: Row | None = None
        self._runs_of: PointRuns | None = None

    def narrow(self, pairs_of: Row | None = None, runs_of: object = None) -> None:
        self._pairs_of = pairs_of
        self._runs_of = runs_of if isinstance(runs_of, PointRuns) else None

    @property
    def narrowed(self) -> object:
        return self._pairs_of, self._runs_of

    def _take(self, results: Results) -> bool:
        """Returns whether a study's findings have just come."""
        if results is self._results:
            return False
        same = self._results is not None and self._results.path == results.path
        had_findings = same and self._findings is not None
        if not same:
            self.narrow()
        self._results, self._findings, self._effects = results, None, []
        with contextlib.suppress(InputError):
            self._effects = effects.effects_table(results).rows
        if not results.partial and (study := Replication.stored(results.about)):
            with contextlib.suppress(InputError, KeyError):  # the store may have been extended
                self._findings = study.findings(results)
        return self._findings is not None and not had_findings

    def view(self, results: Results, request: TableRequest) -> View:
        fresh, found = self._take(results), self._findings
        own = (
            {f"study: {name}": t for name, t in (found.tables | found.long_tables).items()}
            if found
            else {}
        )
        kinds = [*kinds_for(results), *own]
        kind = request.kind
        if kind not in kinds or (fresh and kind == "match"):
            kind = next(iter(own), None) or request.opening_kind(results)
        request = replace(request, kind=kind, only=self._pairs_of)
        significance_level(request.alpha)
        target, point, refused = request.find_target(results), self._runs_of, False
        try:
            table = (
                summary.runs_table(results, point)
                if point
                else own.get(kind) or request.build(results)
            )
        except InputError as error:  # this design has no such table
            table, refused = (
                Table("", [], [], [sentence(error).replace("--vary", "the form")]),
                True,
            )
        notes = [*(found.verdict if found and kind in own else ()), *table.notes]
        return View(results, request, target, kinds, table, notes, refused, self._effects, point)
