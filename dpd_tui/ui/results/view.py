"""What the Results page shows, worked out off the UI's thread."""

import contextlib
from dataclasses import dataclass, replace

from rich.text import Text

from dpd_tui.study import influence, matching
from dpd_tui.study.replication import Replication
from dpd_tui.study.response import numeric_factors, response
from dpd_tui.study.results import PointRuns, Results
from dpd_tui.study.studies.study import Findings
from dpd_tui.study.tables import KINDS, TableRequest, parse_alpha
from dpd_tui.study.targets import Target
from dpd_tui.table import Row, Table
from dpd_tui.ui.plots.canvas import Drawing, Room, remark
from dpd_tui.ui.plots.sweeping import draw_effects, draw_response, draw_runs
from engine.errors import InputError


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
        return 2 + bool(numeric_factors(self.results))

    def report(self) -> str:
        return self.request.report(self.results, self.table).markdown()

    def draw(self, chart: int, index: int, subject: object, row: Row | None, room: Room) -> Drawing:
        results = self.results
        if not results.points:
            return remark("No runs have finished yet.")
        measure = results.model.measure_names[index % len(results.model.measures)]
        point = subject if isinstance(subject, PointRuns) else self.point or results.points[0]
        # Where a row is no single point, the effects come before a point's runs.
        chart = (chart + (not self.table.subjects)) % self.charts
        if chart == 0:
            figure = self.target.figure_for(point.values, results.design.periods)
            theirs = figure.summaries.get(measure) if figure else None
            drawing = draw_runs(room, point, measure, theirs, self.target.authors)
            return replace(drawing, legend=[*drawing.legend, Text(results.name_of(point))])
        if chart == 2:
            return draw_response(room, response(results, measure, point))
        rows = [each for each in self.effects if each["measure"] == measure]
        wanted = (row or {}).get("setting", point.setting)
        here = [each for each in rows if each.get("setting") == wanted]
        where = f", setting {wanted}" * bool(here and wanted)
        return draw_effects(room, here or rows, f"Effects on {measure}{where}")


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
            self._effects = influence.effects_table(results).rows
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
        kinds = [*KINDS, *own]
        kind = next(iter(own)) if fresh else request.kind if request.kind in kinds else "match"
        request = replace(request, kind=kind, only=self._pairs_of)
        parse_alpha(request.alpha)
        target, point, refused = request.find_target(results), self._runs_of, False
        try:
            table = (
                matching.runs_table(results, point)
                if point
                else own.get(kind) or request.build(results)
            )
        except InputError as error:  # this design has no such table
            table, refused = (
                Table("", [], [f"{str(error).capitalize().replace('--vary', 'the form')}."]),
                True,
            )
        notes = [*(found.verdict if found and kind in own else ()), *table.notes]
        return View(results, request, target, kinds, table, notes, refused, self._effects, point)
