"""What the Results page shows, worked out off the UI's thread."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

from dpd_tui.analyses import effects, factors, histogram, making, sensitivity, summary
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.report import table_report
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Chart, NoChart, Panels, XYChart
from dpd_tui.output.tables.table import Row, Table
from dpd_tui.output.wording import sentence
from dpd_tui.published.figure import Target
from dpd_tui.studies.replication import Replication
from dpd_tui.studies.study import Findings
from dpd_tui.ui.jobs import spare_cores
from dpd_tui.ui.widgets.form import in_fields
from engine.interface.errors import InputError, concerning
from engine.interface.parameters import significance_level
from engine.store.runner import Runner


def _with_x(results: Results, request: Request) -> Request:
    """Until a parameter is chosen, it is the first number that is varied."""
    return replace(
        request, x=request.x or next(iter([*factors.numbers(results), *results.factors]), None)
    )


@dataclass(frozen=True)
class View:
    results: Results
    request: Request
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
        return 2 + bool(self.results.factors)

    def _own_chart(self, kind: str, measure: str) -> Chart:
        """The figure of `dpd-tui plot`. Its title names the axes, as a pane has no other room."""
        results, request = self.results, self.request
        x, level = _with_x(results, request).x, "auto" if self.kind == "threshold" else None
        asked = Request(
            kind,
            alpha=request.alpha,
            x=x,
            level=level,
            target=request.target if kind == "response" else None,
        )
        try:
            figure = making.chart_of(results.only(measure), asked)
        except InputError as error:
            return NoChart(sentence(error))
        if not (isinstance(figure, Panels) and isinstance(first := figure.charts[0], XYChart)):
            return figure
        title = " by ".join(filter(None, [first.y.label, first.x.label]))
        first = replace(first, title="; ".join(filter(None, [title, first.title])))
        return replace(figure, charts=[first, *figure.charts[1:]])

    def report(self) -> str:
        return table_report(self.results, self.request, self.table).markdown()

    def chart(self, chart: int, index: int, subject: object, row: Row | None) -> Chart:
        results = self.results
        if not results.points:
            return NoChart("No runs have finished yet.")
        measure = list(results.measures)[index % len(results.measures)]
        if self.kind in ("claim", "threshold") and not chart:
            return self._own_chart("claim" if self.kind == "claim" else "response", measure)
        if self.kind == "sensitivity" and not chart:
            with contextlib.suppress(IndexError):  # the table may have been refused
                return sensitivity.sensitivity_chart(
                    results, self.table, [(row or {}).get("measure", measure)]
                )
        point = subject if isinstance(subject, PointRuns) else self.point or results.points[0]
        # Where a row is no single point, the effects come before a point's runs.
        chart = (chart + (not self.table.subjects)) % self.charts
        if chart == 0:
            figure = self.target.figure_for(point.values, results.design.periods)
            theirs = figure.summaries.get(measure) if figure else None
            return histogram.runs_chart(
                point, measure, theirs, self.target.authors, results.name_of(point)
            )
        if chart == 2:
            return self._own_chart("response", measure)
        rows = [each for each in self.effects if each["measure"] == measure]
        wanted = (row or {}).get("setting", point.setting)
        here = [each for each in rows if each.get("setting") == wanted]
        where = f", setting {wanted}" if here and wanted else ""
        return effects.small_chart(here or rows, f"Effects on {measure}{where}")


class Viewer:
    def __init__(self) -> None:
        self._results: Results | None = None
        self._findings: Findings | None = None
        self._effects: list[Row] = []
        self._chosen: tuple[Any, Any, Any] = None, None, None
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

    def _with_outcomes(self, results: Results, request: Request) -> Results:
        """The store is read again for outcomes other than its measures."""
        if not (measures := request.selection.measures):
            return results
        if self._chosen[:2] != (results, measures):
            with Runner(spare_cores()) as runner, concerning("measure"):
                self._chosen = (
                    results,
                    measures,
                    making.read_results(results.path, replace(request, runner=runner)),
                )
        chosen: Results = self._chosen[2]
        return chosen

    @in_fields()
    def view(self, results: Results, request: Request) -> View:
        results = self._with_outcomes(results, request)
        fresh, found = self._take(results), self._findings
        own = (
            {f"study: {name}": t for name, t in (found.tables | found.long_tables).items()}
            if found
            else {}
        )
        kinds = [*making.kinds_for(results), *own]
        kind = request.kind
        if kind not in kinds or (fresh and kind == "match"):
            kind = next(iter(own), None) or making.opening_kind(results, request)
        request = replace(request, kind=kind, only=self._pairs_of)
        significance_level(request.alpha)
        target, point, refused = request.find_target(results), self._runs_of, False
        try:
            table = (
                summary.runs_table(results, point)
                if point
                else own.get(kind)
                or making.table_of(results, making.without_idle_options(_with_x(results, request)))
            )
        except InputError as error:  # this design has no such table
            table, refused = (Table("", [], [], [sentence(error)]), True)
        notes = [*(found.verdict if found and kind in own else ()), *table.notes]
        return View(results, request, target, kinds, table, notes, refused, self._effects, point)
