"""Makes what the Results page shows. All of this runs in the background, and touches no widget."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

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
    FieldContent,
    contents_for,
    options_in_form,
)
from dpd_tui.ui.screens.results.offers import Offer, offer_key, offers_for
from dpd_tui.ui.widgets.form import options_named_as_fields
from engine.interface.errors import InputError, errors_about
from engine.store.design import Point
from engine.store.progress import Progress
from engine.store.runner import Runner


@dataclass(frozen=True)
class Question:
    """What the user has asked the page for."""

    offer_key: str = ""
    """The key of the table or chart to show. Without one, the store decides what comes first."""
    field_texts: Mapping[str, str] = field(default_factory=dict)
    """What the user has put in the form's fields, by their keys."""
    point: Point | None = None
    """The point under the cursor. It is used by whatever cannot be made for all points at once."""
    lists_runs: bool = False
    """Whether to list the runs of that point, in place of the table."""
    details_of: Row | None = None
    """The row of another table whose details are to be shown, if any."""


@dataclass(frozen=True)
class ResultsView:
    """The answer to a `Question`: all that the page needs to show one table or chart."""

    results: Results
    offers: Mapping[str, Offer]
    """All the tables and charts that suit the store, by their keys."""
    offer: Offer
    """The table or chart that is shown."""
    contents: Mapping[str, FieldContent]
    """The content of each field that applies, by the field's key."""
    request: Request = field(default_factory=Request)
    """The request that the form stands for."""
    point: PointRuns | None = None
    """The point that the view is about, or None if it is about all points."""
    output: Table | Chart | None = None
    """The table or chart itself, or None if there was an error."""
    notes: Sequence[str] = ()
    error: InputError | None = None
    """The reason why there is no output."""
    target: Target | None = None
    """The published figures that the runs are compared with."""

    def report(self) -> str:
        """Returns a report on the view's table, in Markdown."""
        assert isinstance(self.output, Table)
        return table_report(self.results, self.request, self.output).markdown()

    def runs_chart(self, point: PointRuns) -> Chart:
        """Returns a histogram of the first outcome at one point, beside its published figure."""
        measure = next(iter(self.results.outcomes))
        authors = ""
        published_summary = None
        if self.target:
            authors = self.target.authors
            figure = self.target.figure_for(point.values, self.results.design.periods)
            if figure:
                published_summary = figure.summaries.get(measure)

        point_name = self.results.name_of(point)
        return histogram.runs_chart(point, measure, published_summary, authors, point_name)


def _split_names(text: str) -> list[str]:
    """Returns the names in a field's text, which has semicolons between them."""
    return [name.strip() for name in text.split(";") if name.strip()]


def _request_for(view: ResultsView, analysis: Analysis, question: Question) -> Request:
    """Returns the request that the form stands for. Fields that do not apply have no part in it."""
    texts = {}
    for key, content in view.contents.items():
        text = content.value if content.choices else question.field_texts.get(key)
        if text:
            texts[key] = text

    measures = _split_names(texts.get(MEASURE) or texts.get(SERIES) or "")
    if analysis.outcomes == "one":
        measures = measures[:1]
    options = OptionValues.parse(options_in_form(analysis, is_chart=view.offer.is_chart), texts)
    return Request(
        analysis.name, Selection(measures=measures), options, details_of=question.details_of
    )


def _conditions_for(results: Results, point: PointRuns) -> list[Condition]:
    """Returns the conditions that pick one point out of a sweep."""
    names = results.design.varied
    conditions = []
    if results.varies_many_switches:
        conditions.append(Condition("variant", "=", [point.variant]))
        names = [name for name in names if name not in results.model.switch_names]
    for name in names:
        conditions.append(Condition(name, "=", [point.values[name]]))
    return conditions


def _with_point_name(
    output: Table | Chart, conditions: Sequence[Condition], point_name: str
) -> Table | Chart:
    """Puts a point's usual name in a title or caption, in place of the conditions that chose it."""
    conditions_text = ", ".join(map(str, conditions))
    if isinstance(output, Panels):
        caption = output.caption.replace(f"where {conditions_text}", point_name)
        return replace(output, caption=caption)
    if isinstance(output, Table | Pictures):
        title = output.title.replace(f"where {conditions_text}", point_name)
        return replace(output, title=title.replace(conditions_text, point_name))
    return output


def _read_output(view: ResultsView, conditions: Sequence[Condition]) -> Table | Chart:
    """Makes a view's table or chart from the store itself, for the points that meet conditions."""
    selection = replace(view.request.selection, where=conditions)
    request = replace(view.request, selection=selection)
    if view.offer.is_chart:
        return requests.read_chart(view.results.path, request)
    _, table = requests.read_table(view.results.path, request)
    return table


def _make_output(view: ResultsView, analysis: Analysis) -> Table | Chart:
    """Makes a view's table or chart. Only a single point, or series, need the store to be read."""
    if view.point:
        conditions = _conditions_for(view.results, view.point)
        output = _read_output(view, conditions)
        return _with_point_name(output, conditions, view.results.name_of(view.point))
    if analysis.reads_series:
        return _read_output(view, conditions=())
    if view.offer.is_chart:
        return requests.chart_of(view.results, view.request)
    return requests.table_of(view.results, view.request)


def _notes_of(output: Table | Chart) -> list[str]:
    """Returns the notes of a table, or the caption of a chart."""
    if isinstance(output, Table):
        return output.notes
    if isinstance(output, Panels) and output.caption:
        return [output.caption]
    return []


def _chosen_point(results: Results, question: Question) -> PointRuns | None:
    """Returns the point under the cursor, or else the first that has runs, or else None."""
    for point_runs in results.points:
        if point_runs.point == question.point:
            return point_runs
    return results.points[0] if results.points else None


def _with_list_of_runs(view: ResultsView, point: PointRuns) -> ResultsView:
    """Returns the view with a table of one point's runs as its output."""
    table = summary.runs_table(view.results, point)
    return replace(view, point=point, output=table, notes=table.notes)


class _ReadOutcomes(NamedTuple):
    """The results of reading a store again, for outcomes that the user has typed."""

    original_results: Results
    outcomes: Sequence[str]
    results: Results


class Viewer:
    """Answers the page's questions, and keeps what was slow to work out for the present store."""

    def __init__(self) -> None:
        self._results: Results | None = None
        """The results that the findings and the offers were made from."""
        self._findings: StudyResult | None = None
        """The study's findings, if the store is a study's and is complete."""
        self._offers: dict[str, Offer] = {}
        self._last_read: _ReadOutcomes | None = None

    @options_named_as_fields()
    def view(
        self,
        results: Results,
        question: Question,
        report: Callable[[Progress], object],
        cancelled: Callable[[], bool],
    ) -> ResultsView:
        """Returns the view that answers a question. An InputError becomes part of the view.

        Some analyses replay runs. Those `report` their progress, and stop once `cancelled` is true.
        """
        offer = self._choose_offer(results, question.offer_key)
        view = ResultsView(results, self._offers, offer, contents={})
        analysis = offer.analysis
        if analysis is None:
            return self._answer_from_study(view, question)

        # The form needs its fields even if the analysis fails.
        contents = contents_for(results, analysis, question.field_texts, is_chart=offer.is_chart)
        view = replace(view, contents=contents)
        try:
            with Runner(spare_cores(), report=report, cancelled=cancelled) as runner:
                return self._answer_by_analysis(view, analysis, question, runner)
        except InputError as error:
            return replace(view, error=error, notes=[sentence(error)])

    def _choose_offer(self, results: Results, key: str) -> Offer:
        """Returns the offer with this key if the store has it, or else the one to open with."""
        had_findings = self._has_findings_for(results)
        self._renew_offers(results)

        # While a study runs, it opens with the match table. Its own tables take over at its end.
        has_study_just_ended = self._findings is not None and not had_findings
        is_superseded = has_study_just_ended and key == offer_key("match", is_chart=False)
        if key in self._offers and not is_superseded:
            return self._offers[key]

        if self._findings:
            return next(iter(self._offers.values()))
        design = results.design
        if design.matched_factors and design.matched_factors == design.varied:
            return self._offers[offer_key("difference", is_chart=True)]
        opening_table = requests.first_table_kind(results, Request())
        return self._offers[offer_key(opening_table, is_chart=False)]

    def _has_findings_for(self, results: Results) -> bool:
        """Returns whether a study's findings are at hand for the store of these results."""
        is_same_store = self._results is not None and self._results.path == results.path
        return is_same_store and self._findings is not None

    def _renew_offers(self, results: Results) -> None:
        """Works out the findings and the offers, unless these are the same results as before."""
        if results is self._results:
            return

        self._findings = None
        study = None if results.partial else Replication.stored(results.metadata)
        if study:
            with contextlib.suppress(InputError, KeyError):  # the store may have been extended
                self._findings = study.findings(results)
        self._offers = offers_for(results, self._findings)
        self._results = results

    def _answer_from_study(self, view: ResultsView, question: Question) -> ResultsView:
        """Completes a view with a table or a chart that a study has made already."""
        if question.lists_runs:
            point = _chosen_point(view.results, question)
            if point:
                return _with_list_of_runs(view, point)

        output = view.offer.study_output
        assert output and self._findings
        if view.offer.is_chart:
            notes = [view.offer.help]
        else:
            notes = [*self._findings.verdict, *_notes_of(output)]
        return replace(view, output=output, notes=notes)

    def _answer_by_analysis(
        self, view: ResultsView, analysis: Analysis, question: Question, runner: Runner
    ) -> ResultsView:
        """Completes a view by running its analysis with the options in the form."""
        results = view.results
        outcomes = _split_names(question.field_texts.get(MEASURE, ""))
        if outcomes and MEASURE in view.contents:
            results = self._results_with_outcomes(results, outcomes, runner)

        # The choices of a field may depend on the outcomes.
        is_chart = view.offer.is_chart
        contents = contents_for(results, analysis, question.field_texts, is_chart=is_chart)
        view = replace(view, results=results, contents=contents)
        request = replace(_request_for(view, analysis, question), runner=runner)
        view = replace(view, request=request, target=request.find_target(results))

        point = _chosen_point(results, question)
        if point and question.lists_runs:
            return _with_list_of_runs(view, point)
        if analysis.most_points and len(results.points) > analysis.most_points:
            view = replace(view, point=point)

        output = _make_output(view, analysis)
        return replace(view, output=output, notes=_notes_of(output))

    def _results_with_outcomes(
        self, results: Results, outcomes: Sequence[str], runner: Runner
    ) -> Results:
        """Returns a store's results with these outcomes, for which it has to be read again."""
        last_read = self._last_read
        if last_read and last_read.original_results is results and last_read.outcomes == outcomes:
            return last_read.results

        request = Request(selection=Selection(measures=outcomes), runner=runner)
        with errors_about(MEASURE):
            new_results = requests.read_results(results.path, request)
        self._last_read = _ReadOutcomes(results, outcomes, new_results)
        return new_results
