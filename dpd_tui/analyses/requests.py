"""The one way from a store or a run to a table or a figure, whichever front end asks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from dpd_tui.analyses import register
from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.options import DECIMAL, LABEL, TARGET, OptionValues
from dpd_tui.analyses.outcomes import from_series, parse_outcomes
from dpd_tui.analyses.panels import REPEAT, with_alerts
from dpd_tui.analyses.register import CHARTS, TABLES
from dpd_tui.analyses.results import Results
from dpd_tui.live.saved_run import SavedRun, read_run
from dpd_tui.output.charts.chart import FORMATS, LARGEST, Chart
from dpd_tui.output.tables.saving import check_writable, save
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import listing, split_list
from dpd_tui.selection.selection import Selection
from engine.interface.errors import InputError, lookup, quoted
from engine.interface.errors import option as worded
from engine.store.connection import looks_like_store
from engine.store.reader import Store
from engine.store.runner import Runner

T = TypeVar("T")


def _analysis(kind: str, is_chart: bool) -> Analysis:
    known = register.analyses(is_chart)
    return known[lookup(kind, known, "kind of figure" if is_chart else "table")]


def parse_request(
    kind: str,
    given: Mapping[str, object],
    *,
    is_chart: bool,
    selection: Selection | None = None,
    runner: Runner | None = None,
) -> Request:
    """Returns the request for a kind of table or chart, with the options that a user has `given`.

    It raises InputError for a value that cannot be used, and for an option of another analysis.
    """
    analysis = _analysis(kind, is_chart)
    common = register.common_options(is_chart)
    options = [*common, *analysis.options_of(is_chart)]
    taken = [option.name for option in options]
    declarations = register.own_options(is_chart)

    for name, raw in given.items():
        if name not in taken and name not in declarations:
            raise InputError(
                f"unknown option {quoted(name)}: {analysis.name} takes {listing(taken)}"
            )
        if name not in taken and raw is not None:
            kinds = listing(declarations[name])
            raise InputError(f"{worded(name)} is not for {analysis.name}, but for {kinds}", name)

    values = OptionValues.parse(options, given)
    return Request(analysis.name, selection or Selection(), values, runner=runner or Runner())


def _made(
    store: Store, analysis: Analysis, request: Request, make: Callable[[Results], T]
) -> tuple[Results, T]:
    """What takes a replay is first made from stand-ins, so that a faulty request fails at once."""
    texts = () if analysis.of_series else request.selection.measures
    outcomes = parse_outcomes(store.design, texts)
    where = ", ".join(map(str, request.selection.only_point_conditions(store.design.model).where))
    if stand_ins := {e.name: np.arange(store.finished()) % 2.0 for e in outcomes if e.series}:
        make(Results(store, None, outcomes, stand_ins, where))
    results = Results(store, None, outcomes, from_series(store, outcomes, request.runner), where)
    return results, make(results)


def table_of(results: Results, request: Request) -> Table:
    """A condition that names no parameter chooses among its rows."""
    analysis = TABLES[request.kind]
    assert analysis.table
    table, model = analysis.table(results, request), results.model
    for each in (each for each in request.selection.where if not each.is_about_points(model)):
        kept = table.with_rows(each.row_filter(table, model))
        said = f"Only the {len(kept.rows):,} of {len(table.rows):,} rows with {each} are shown."
        table = replace(kept, notes=[*kept.notes, said])
    if names := [name for text in request.columns for name in split_list(text)]:
        table = table.with_columns(names)
    return replace(table, label=request.options[LABEL] or "")


def read_table(path: Path, request: Request) -> tuple[Results, Table]:
    analysis = TABLES[request.kind]
    with request.selection.open_store(path, lenient=True) as store:
        return _made(store, analysis, request, lambda results: table_of(results, request))


def as_table(request: Request, kind: str) -> Request:
    """Returns the request for this kind of table, without the options that it does not take."""
    options = [*register.common_options(is_chart=False), *TABLES[kind].table_options]
    return replace(request, kind=kind, options=request.options.only(options))


def read_results(path: Path, request: Request) -> Results:
    """With the outcomes that it chooses, for a caller that makes several analyses of them."""
    with request.selection.open_store(path) as store:
        return _made(store, TABLES["summary"], request, bool)[0]


def opening_kind(results: Results, request: Request) -> str:
    """The table to show first: the match, unless no figure applies."""
    if is_sample(results):
        return "summary" if results.partial or results.health.failures else "sensitivity"
    target, periods = request.find_target(results), results.design.periods
    applies = any(target.figure_for(each.values, periods) for each in results.by_point.values())
    return "match" if applies else "summary"


def chart_of(results: Results, request: Request) -> Chart:
    analysis = CHARTS[request.kind]
    assert analysis.chart
    if not results.points:
        raise InputError(f"{results.path} has no finished run yet")
    if any((abs(p.sample(name)) > LARGEST).any() for p in results.points for name in p.chosen):
        raise InputError(f"these runs have values past {LARGEST:g}, too large to draw")
    return with_alerts(results, analysis.chart(results, request))


def read_chart(source: Path | SavedRun, request: Request) -> Chart:
    """From a store, a run's CSV or a run."""
    analysis = CHARTS[request.kind]
    if isinstance(source, Path) and looks_like_store(source):
        with request.selection.open_store(source) as store:
            return _made(store, analysis, request, lambda results: chart_of(results, request))[1]
    saved = read_run(source, request.options[DECIMAL]) if isinstance(source, Path) else source
    needs_a_store = (
        request.selection.where or REPEAT in request.options or TARGET in request.options
    )
    if needs_a_store or not analysis.chart_of_run:
        kinds = listing(name for name, each in CHARTS.items() if each.chart_of_run)
        raise InputError(f"this needs a sweep's store; one run has {kinds}")
    return analysis.chart_of_run(saved, request)


def plot(source: Path | SavedRun, request: Request, out: Path | None, force: bool) -> Chart:
    """The figure, which is saved too if `out` is given."""
    if not out:
        return read_chart(source, request)
    from dpd_tui.output.charts.printing import file_of

    form, moves = out.suffix.lower()[1:], CHARTS[request.kind].can_be_animated
    if form not in (*FORMATS, *(["gif"] if moves else [])):
        raise InputError(f"a figure is a .pdf, .svg or .png, or a torus a .gif; not {out.name}")
    check_writable(out, force)
    chart = read_chart(source, replace(request, animated=form == "gif"))
    save(out, [file_of(chart, form)], force)
    return chart
