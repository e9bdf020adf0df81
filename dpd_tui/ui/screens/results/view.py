"""What the Results page shows, worked out off the UI's thread."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dpd_tui.analyses import histogram, requests, summary
from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import OptionValues
from dpd_tui.analyses.report import table_report
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.charts.chart import Chart, Panels, Pictures
from dpd_tui.output.tables.table import Row, Table
from dpd_tui.output.wording import sentence
from dpd_tui.published.figure import Target
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from dpd_tui.studies.replication import Replication
from dpd_tui.studies.study import StudyResult
from dpd_tui.ui.jobs import spare_cores
from dpd_tui.ui.screens.results.fields import (
    MEASURE,
    SERIES,
    Content,
    contents_for,
    options_in_form,
)
from dpd_tui.ui.screens.results.offers import Offer, offers_for
from dpd_tui.ui.widgets.form import options_named_as_fields
from engine.interface.errors import InputError, concerning
from engine.store.design import Point
from engine.store.progress import Progress
from engine.store.runner import Runner


@dataclass(frozen=True)
class Question:
    """What the user has asked the page for."""

    key: str = ""
    """Of an offer. Without one, the store decides what comes first."""
    given: Mapping[str, str] = field(default_factory=dict)
    """What is in the form's fields."""
    point: Point | None = None
    """The one under the cursor, for what cannot be made of all points."""
    lists_runs: bool = False
    """The runs of that point are wanted."""
    details_of: Row | None = None
    """A row of another table."""


@dataclass(frozen=True)
class ResultsView:
    results: Results
    offers: Mapping[str, Offer]
    offer: Offer
    contents: Mapping[str, Content]
    request: Request = field(default_factory=Request)
    point: PointRuns | None = None
    """The one that it is about, if it is not about all."""
    made: Table | Chart | None = None
    notes: Sequence[str] = ()
    error: InputError | None = None
    """Why nothing was made."""
    target: Target | None = None

    def report(self) -> str:
        assert isinstance(self.made, Table)
        return table_report(self.results, self.request, self.made).markdown()

    def runs_chart(self, point: PointRuns) -> Chart:
        """The spread of the first outcome at one point, beside the published figure."""
        measure = next(iter(self.results.measures))
        target = self.target
        figure = target.figure_for(point.values, self.results.design.periods) if target else None
        theirs = figure.summaries.get(measure) if figure else None
        authors = target.authors if target else ""
        return histogram.runs_chart(point, measure, theirs, authors, self.results.name_of(point))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(";") if name.strip()]


def _conditions(results: Results, point: PointRuns) -> list[Condition]:
    """Those that choose this point alone."""
    names = results.design.varied
    conditions = []
    if results.varies_many_switches:
        conditions.append(Condition("variant", "=", [point.variant]))
        names = [name for name in names if name not in results.model.switch_names]
    return conditions + [Condition(name, "=", [point.values[name]]) for name in names]


def _request(
    analysis: Analysis, is_chart: bool, contents: Mapping[str, Content], question: Question
) -> Request:
    """Returns the request that the form stands for. Fields that do not apply have no part in it."""
    texts = {}
    for key, content in contents.items():
        text = content.value if content.options else question.given.get(key)
        if text:
            texts[key] = text

    measures = _names(texts.get(MEASURE) or texts.get(SERIES) or "")
    if analysis.outcomes == "one":
        measures = measures[:1]
    options = OptionValues.parse(options_in_form(analysis, is_chart), texts)
    return Request(analysis.name, Selection(measures=measures), options, only=question.details_of)


def _in_words(made: Table | Chart, where: Sequence[Condition], name: str) -> Table | Chart:
    """With the name that the point has on every page, in place of the conditions that chose it."""
    conditions = ", ".join(map(str, where))
    if isinstance(made, Panels):
        return replace(made, caption=made.caption.replace(f"where {conditions}", name))
    if isinstance(made, Table | Pictures):
        title = made.title.replace(f"where {conditions}", name)
        return replace(made, title=title.replace(conditions, name))
    return made


def _notes(made: Table | Chart) -> list[str]:
    if isinstance(made, Table):
        return made.notes
    return [made.caption] if isinstance(made, Panels) and made.caption else []


def _chosen_point(results: Results, question: Question) -> PointRuns | None:
    """The point under the cursor, or else the first that has runs."""
    chosen = [each for each in results.points if each.point == question.point]
    return next(iter(chosen or results.points), None)


def _runs_of(view: ResultsView, point: PointRuns) -> ResultsView:
    table = summary.runs_table(view.results, point)
    return replace(view, point=point, made=table, notes=table.notes)


class Viewer:
    """It keeps what was slow to work out for the present store."""

    def __init__(self) -> None:
        self._results: Results | None = None
        self._findings: StudyResult | None = None
        self._offers: dict[str, Offer] = {}
        self._chosen: tuple[Results, Sequence[str], Results] | None = None
        """A store's results, some outcomes, and the results with those outcomes."""

    def _take(self, results: Results) -> bool:
        """Returns whether a study's findings have just come."""
        if results is self._results:
            return False
        same = self._results is not None and self._results.path == results.path
        had_findings = same and self._findings is not None
        self._findings = None
        if not results.partial and (study := Replication.stored(results.metadata)):
            with contextlib.suppress(InputError, KeyError):  # the store may have been extended
                self._findings = study.findings(results)
        self._offers = offers_for(results, self._findings)
        self._results = results
        return self._findings is not None and not had_findings

    def _offer(self, results: Results, key: str) -> Offer:
        has_new_findings = self._take(results)
        if key in self._offers and not (has_new_findings and key == "table match"):
            return self._offers[key]
        if self._findings:
            return next(iter(self._offers.values()))
        return self._offers[f"table {requests.opening_kind(results, Request())}"]

    def _with_outcomes(self, results: Results, measures: Sequence[str], runner: Runner) -> Results:
        """The store is read again for outcomes other than its measures."""
        if not measures:
            return results
        if not self._chosen or self._chosen[:2] != (results, measures):
            request = Request(selection=Selection(measures=measures), runner=runner)
            with concerning(MEASURE):
                self._chosen = results, measures, requests.read_results(results.path, request)
        return self._chosen[2]

    def _make(self, view: ResultsView, analysis: Analysis) -> Table | Chart:
        request = view.request
        if view.point or analysis.of_series:  # these need the store itself
            where = _conditions(view.results, view.point) if view.point else ()
            request = replace(request, selection=replace(request.selection, where=where))
            if view.offer.is_chart:
                made: Table | Chart = requests.read_chart(view.results.path, request)
            else:
                made = requests.read_table(view.results.path, request)[1]
            return _in_words(made, where, view.results.name_of(view.point)) if view.point else made
        make = requests.chart_of if view.offer.is_chart else requests.table_of
        return make(view.results, request)

    def _answer(
        self, view: ResultsView, analysis: Analysis, question: Question, runner: Runner
    ) -> ResultsView:
        measures = _names(question.given.get(MEASURE, "")) if MEASURE in view.contents else []
        results = self._with_outcomes(view.results, measures, runner)
        contents = contents_for(results, analysis, view.offer.is_chart, question.given)
        request = replace(
            _request(analysis, view.offer.is_chart, contents, question), runner=runner
        )
        view = replace(view, results=results, contents=contents, request=request)
        view = replace(view, target=request.find_target(results))
        point = _chosen_point(results, question)
        if point and question.lists_runs:
            return _runs_of(view, point)
        if analysis.most_points and len(results.points) > analysis.most_points:
            view = replace(view, point=point)
        made = self._make(view, analysis)
        return replace(view, made=made, notes=_notes(made))

    @options_named_as_fields()
    def view(
        self,
        results: Results,
        question: Question,
        report: Callable[[Progress], object],
        cancelled: Callable[[], bool],
    ) -> ResultsView:
        """`report` and `cancelled` serve the replays that some analyses need."""
        offer = self._offer(results, question.key)
        view = ResultsView(results, self._offers, offer, {})
        if offer.analysis is None:
            if question.lists_runs and (point := _chosen_point(results, question)):
                return _runs_of(view, point)
            assert offer.ready and self._findings
            notes = (
                [offer.help] if offer.is_chart else [*self._findings.verdict, *_notes(offer.ready)]
            )
            return replace(view, made=offer.ready, notes=notes)
        view = replace(
            view, contents=contents_for(results, offer.analysis, offer.is_chart, question.given)
        )
        try:
            with Runner(spare_cores(), report=report, cancelled=cancelled) as runner:
                return self._answer(view, offer.analysis, question, runner)
        except InputError as error:
            return replace(view, error=error, notes=[sentence(error)])
