"""Answers a request for a table or a figure. All three front ends go through this module."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from dpd_tui.analyses import register
from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.options import DECIMAL, LABEL, TARGET, OptionValues
from dpd_tui.analyses.outcomes import parse_outcomes
from dpd_tui.analyses.panels import REPEAT, with_alerts
from dpd_tui.analyses.register import CHARTS, TABLES
from dpd_tui.analyses.replayed_outcomes import ReplayedOutcomes
from dpd_tui.analyses.results import Results
from dpd_tui.live.saved_run import SavedRun, read_run
from dpd_tui.output.charts.chart import FORMATS, LARGEST, Chart
from dpd_tui.output.tables.saving import check_writable, save
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import listing, split_list
from dpd_tui.selection.selection import Selection
from engine.interface.errors import InputError, lookup, option, quoted
from engine.store.connection import looks_like_store
from engine.store.reader import Store
from engine.store.runner import Runner

T = TypeVar("T")


def _find_analysis(kind: str, *, is_chart: bool) -> Analysis:
    """Returns the analysis with a chart, or a table, of this name, or raises InputError."""
    analyses = register.analyses(is_chart)
    noun = "kind of figure" if is_chart else "table"
    return analyses[lookup(kind, analyses, noun)]


def parse_request(
    kind: str,
    raw_values: Mapping[str, object],
    *,
    is_chart: bool,
    selection: Selection | None = None,
    runner: Runner | None = None,
) -> Request:
    """Returns the request for a kind of table or chart, from the options as the user gave them.

    It raises InputError for a value that cannot be used, and for an option of another analysis.
    """
    analysis = _find_analysis(kind, is_chart=is_chart)
    options = [*register.common_options(is_chart), *analysis.options_of(is_chart)]
    accepted_names = [accepted.name for accepted in options]
    declarations = register.specific_options(is_chart)

    for name, raw in raw_values.items():
        if name in accepted_names:
            continue
        if name not in declarations:
            raise InputError(
                f"unknown option {quoted(name)}: {analysis.name} takes {listing(accepted_names)}"
            )
        if raw is not None:
            kinds = listing(declarations[name])
            raise InputError(f"{option(name)} is not for {analysis.name}, but for {kinds}", name)

    values = OptionValues.parse(options, raw_values)
    return Request(analysis.name, selection or Selection(), values, runner=runner or Runner())


def _read_and_analyse(
    store: Store, analysis: Analysis, request: Request, analyse: Callable[[Results], T]
) -> tuple[Results, T]:
    """Reads the outcomes that a request chooses, and returns them with what `analyse` makes.

    An outcome may take a slow replay of every run. So `analyse` is
    first tried on made-up values, and a faulty request fails at once.
    """
    measure_texts = () if analysis.reads_series else request.selection.measures
    outcomes = parse_outcomes(store.design, measure_texts)
    conditions = request.selection.only_point_conditions(store.design.model).where
    where = ", ".join(str(condition) for condition in conditions)

    replayed = ReplayedOutcomes(store, outcomes)
    if not replayed.is_complete:
        zeros_and_ones = np.arange(store.finished()) % 2.0
        stand_ins = dict.fromkeys(replayed.names, zeros_and_ones)
        analyse(Results(store, measures=outcomes, derived=stand_ins, where=where))

    derived = replayed.values(request.runner)
    results = Results(store, measures=outcomes, derived=derived, where=where)
    return results, analyse(results)


def table_of(results: Results, request: Request) -> Table:
    """Returns the requested table of these results, with only the chosen rows and columns.

    The conditions on parameters have already chosen the points. Any others choose among the rows.
    """
    analysis = TABLES[request.kind]
    assert analysis.table
    table = analysis.table(results, request)

    for condition in request.selection.where:
        if condition.is_about_points(results.model):
            continue
        row_count = len(table.rows)
        table = table.with_rows(condition.row_filter(table, results.model))
        note = f"Only the {len(table.rows):,} of {row_count:,} rows with {condition} are shown."
        table = replace(table, notes=[*table.notes, note])

    column_names = []
    for text in request.columns:
        column_names += split_list(text)
    if column_names:
        table = table.with_columns(column_names)

    return replace(table, label=request.options[LABEL] or "")


def read_table(path: Path, request: Request) -> tuple[Results, Table]:
    """Reads the store at this path, and returns its results and the requested table."""
    analysis = TABLES[request.kind]
    with request.selection.open_store(path, lenient=True) as store:
        return _read_and_analyse(
            store, analysis, request, lambda results: table_of(results, request)
        )


def request_for_table(request: Request, kind: str) -> Request:
    """Returns the request for this kind of table, without the options that it does not take."""
    options = [*register.common_options(is_chart=False), *TABLES[kind].table_options]
    return replace(request, kind=kind, options=request.options.only(options))


def _analyse_nothing(results: Results) -> None:
    """Stands in for an analysis, where only the results are needed."""


def read_results(path: Path, request: Request) -> Results:
    """Reads the points and outcomes that a request chooses, for the caller to analyse."""
    with request.selection.open_store(path) as store:
        results, _ = _read_and_analyse(store, TABLES["summary"], request, _analyse_nothing)
    return results


def first_table_kind(results: Results, request: Request) -> str:
    """Returns the name of the table to show first for these results.

    For a grid it is `match`, if the target has a figure for some point, or `fit` if the user has
    named one observed series. For a sample it is `sensitivity`, once all the runs have succeeded.
    In any other case it is `summary`.
    """
    if is_sample(results):
        if results.partial or results.health.failures:
            return "summary"
        return "sensitivity"

    target = request.find_target(results)
    if target.observed and TARGET in request.options:
        return "fit"
    for point in results.by_point.values():
        if target.figure_for(point.values, results.design.periods):
            return "match"
    return "summary"


def _check_can_be_drawn(results: Results) -> None:
    """Raises InputError if there are no runs, or if some value is too large for an axis."""
    if not results.points:
        raise InputError(f"{results.path} has no finished run yet")

    for point in results.points:
        for measure in results.outcomes:
            if (abs(point.sample(measure)) > LARGEST).any():
                raise InputError(
                    f"these runs have values beyond {LARGEST:g}, which are too large to draw"
                )


def chart_of(results: Results, request: Request) -> Chart:
    """Returns the requested chart of these results, with their alerts in its caption."""
    analysis = CHARTS[request.kind]
    assert analysis.chart
    _check_can_be_drawn(results)
    return with_alerts(results, analysis.chart(results, request))


def _chart_of_run(run: SavedRun, request: Request) -> Chart:
    """Returns the requested chart of a single run, or raises InputError if it takes a store."""
    analysis = CHARTS[request.kind]
    needs_store = request.selection.where or REPEAT in request.options or TARGET in request.options
    if needs_store or not analysis.chart_of_run:
        kinds = listing(name for name, other in CHARTS.items() if other.chart_of_run)
        raise InputError(f"this needs a sweep's store; the figures of a single run are {kinds}")
    return analysis.chart_of_run(run, request)


def read_chart(source: Path | SavedRun, request: Request) -> Chart:
    """Returns the requested chart of a store, of a run's CSV file, or of a run in memory."""
    if not isinstance(source, Path):
        return _chart_of_run(source, request)
    if not looks_like_store(source):
        run = read_run(source, request.options[DECIMAL])
        return _chart_of_run(run, request)

    analysis = CHARTS[request.kind]
    with request.selection.open_store(source) as store:
        _, chart = _read_and_analyse(
            store, analysis, request, lambda results: chart_of(results, request)
        )
    return chart


def plot(source: Path | SavedRun, request: Request, out: Path | None, force: bool) -> Chart:
    """Returns the requested chart, and saves it if `out` names a file.

    The file's suffix decides its format. A file that exists is replaced only with `force`.
    """
    if not out:
        return read_chart(source, request)

    from dpd_tui.output.charts.printing import file_of  # matplotlib is slow to import

    file_format = out.suffix.lower().removeprefix(".")
    is_animation = file_format == "gif" and CHARTS[request.kind].can_be_animated
    if file_format not in FORMATS and not is_animation:
        raise InputError(
            f"a figure is a .pdf, .svg or .png file, and a torus may also be a .gif; {out.name} "
            "will not do"
        )
    check_writable(out, force)

    chart = read_chart(source, replace(request, animated=is_animation))
    save(out, [file_of(chart, file_format)], force)
    return chart
