"""The one way from a store or a run to a table or a figure, whichever front end asks."""

import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request, is_sample
from dpd_tui.analyses.outcomes import from_series, parse_outcomes
from dpd_tui.analyses.panels import with_alerts
from dpd_tui.analyses.register import CHARTS, TABLES
from dpd_tui.analyses.results import Results
from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.live.saved_run import SavedRun, read_run
from dpd_tui.output.charts.chart import FORMATS, LARGEST, Chart
from dpd_tui.output.tables.saving import check_writable, save
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import listing, split_list
from engine.interface.errors import InputError, lookup, option, quoted
from engine.store.connection import looks_like_store
from engine.store.reader import Store

T = TypeVar("T")

OPTIONS = {each.name: each.metadata for each in fields(Request) if each.metadata}


def analyses_with_option(name: str, of_charts: bool) -> list[str]:
    """The kinds of figure, or of table, that take this option."""
    if of_charts:
        return [kind for kind, each in CHARTS.items() if name in each.chart_options]
    return [kind for kind, each in TABLES.items() if name in each.table_options]


def _checked(request: Request, known: Mapping[str, Analysis]) -> tuple[Analysis, Request]:
    analysis = known[lookup(request.kind, known, "table" if known is TABLES else "kind of figure")]
    for name in (name for name in OPTIONS if getattr(request, name) is not None):
        if analysis.name not in (kinds := analyses_with_option(name, known is CHARTS)):
            problem = f"{option(name)} is not for {analysis.name}, but for {listing(kinds)}"
            raise InputError(problem, name)
    if request.label is not None and not re.fullmatch(r"[A-Za-z0-9:._-]+", request.label):
        raise InputError(
            f"a label has letters, digits and : . _ - only, not {quoted(request.label)}"
        )
    test = request.test and lookup(
        request.test, analysis.tests, f"test for the {analysis.name} table:"
    )
    return analysis, replace(request, kind=analysis.name, test=test, alpha=request.level_of_tests)


def _made(
    store: Store, analysis: Analysis, request: Request, make: Callable[[Results], T]
) -> tuple[Results, T]:
    """What takes a replay is first made from stand-ins, so that a faulty request fails at once."""
    texts = () if analysis.of_series else request.selection.measures
    outcomes = parse_outcomes(store.design, texts)
    where = ", ".join(map(str, request.selection.of_points(store.design.model).where))
    if stand_ins := {e.name: np.arange(store.finished()) % 2.0 for e in outcomes if e.series}:
        make(Results(store, None, outcomes, stand_ins, where))
    results = Results(store, None, outcomes, from_series(store, outcomes, request.runner), where)
    return results, make(results)


def table_of(results: Results, request: Request) -> Table:
    """A condition that names no parameter chooses among its rows."""
    analysis, request = _checked(request, TABLES)
    assert analysis.table
    table, model = analysis.table(results, request), results.model
    for each in (each for each in request.selection.where if not each.is_about_points(model)):
        kept = table.with_rows(each.on_rows(table, model))
        said = f"Only the {len(kept.rows):,} of {len(table.rows):,} rows with {each} are shown."
        table = replace(kept, notes=[*kept.notes, said])
    if names := [name for text in request.columns for name in split_list(text)]:
        table = table.with_columns(names)
    return replace(table, label=request.label or "")


def read_table(path: Path, request: Request) -> tuple[Results, Table]:
    analysis, _ = _checked(request, TABLES)
    with request.selection.opened(path, lenient=True) as store:
        return _made(store, analysis, request, lambda results: table_of(results, request))


def without_idle_options(request: Request) -> Request:
    """For a caller that makes several kinds of table from one request."""
    idle: dict[str, Any] = {
        n: None for n in OPTIONS if request.kind not in analyses_with_option(n, False)
    }
    return replace(request, **idle)


def read_results(path: Path, request: Request) -> Results:
    """With the outcomes that it chooses, for a caller that makes several analyses of them."""
    with request.selection.opened(path) as store:
        return _made(store, TABLES["summary"], request, bool)[0]


def opening_kind(results: Results, request: Request) -> str:
    """The table to show first: the match, unless no figure applies."""
    if is_sample(results):
        return "summary" if results.partial or results.health.failures else "sensitivity"
    target, periods = request.find_target(results), results.design.periods
    applies = any(target.figure_for(each.values, periods) for each in results.by_point.values())
    return "match" if applies else "summary"


def chart_of(results: Results, request: Request) -> Chart:
    analysis, request = _checked(request, CHARTS)
    assert analysis.chart
    if not results.points:
        raise InputError(f"{results.path} has no finished run yet")
    if any((abs(p.sample(name)) > LARGEST).any() for p in results.points for name in p.chosen):
        raise InputError(f"these runs have values past {LARGEST:g}, too large to draw")
    return with_alerts(results, analysis.chart(results, request))


def read_chart(source: Path | SavedRun, request: Request) -> Chart:
    """From a store, a run's CSV or a run."""
    analysis, _ = _checked(request, CHARTS)
    if isinstance(source, Path) and looks_like_store(source):
        with request.selection.opened(source) as store:
            return _made(store, analysis, request, lambda results: chart_of(results, request))[1]
    saved = read_run(source, decimal_mark(request.decimal)) if isinstance(source, Path) else source
    if not analysis.chart_of_run or request.selection.where or request.repeat or request.target:
        kinds = listing(name for name, each in CHARTS.items() if each.chart_of_run)
        raise InputError(f"this needs a sweep's store; one run has {kinds}")
    return analysis.chart_of_run(saved, request)


def plot(source: Path | SavedRun, request: Request, out: Path | None, force: bool) -> Chart:
    """The figure, which is saved too if `out` is given."""
    if not out:
        return read_chart(source, request)
    from dpd_tui.output.charts.printing import file_of

    form, moves = out.suffix.lower()[1:], _checked(request, CHARTS)[0].name == "torus"
    if form not in (*FORMATS, *(["gif"] if moves else [])):
        raise InputError(f"a figure is a .pdf, .svg or .png, or a torus a .gif; not {out.name}")
    check_writable(out, force)
    chart = read_chart(source, replace(request, animated=form == "gif"))
    save(out, [file_of(chart, form)], force)
    return chart
