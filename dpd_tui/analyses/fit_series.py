"""Makes the table and the chart of how well each point fits one observed series."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.analyses.panels import MOST_PANELS, caption, check_panels
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.analyses.series_summaries import PeriodStatistics, summarise_series
from dpd_tui.output.charts.chart import (
    Axis,
    Band,
    Chart,
    Dots,
    Line,
    Panels,
    XYChart,
    span,
)
from dpd_tui.output.tables.table import Column, Kind, Row, Table, explain_undefined
from dpd_tui.output.wording import count_phrase, listing, readable_name
from dpd_tui.published.figure import Target
from dpd_tui.published.observed import ObservedColumn, ObservedSeries
from engine.interface.display import RED
from engine.interface.errors import InputError, option
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.reader import Store
from engine.store.series import each_series
from stats.summary import Undefined
from stats.synthetic import METHOD, SeriesTest, runs_needed

_MOST_POINTS_DRAWN = 4
_MOST_PERIODS_DRAWN = 5000
_MOST_SERIES_SIDE_BY_SIDE = 3
_VERDICT_WORDS = {True: "fits", None: "undecided", False: "does not fit"}
"""The words for each verdict, in the order in which the table lists the verdicts."""

_COLUMNS = (
    Column("n", Kind.EXACT),
    Column("fits", Kind.VERDICT),
    Column("p", Kind.P),
    Column("rms_t", Kind.T),
    Column("summaries", Kind.EXACT),
    Column("method", shown=False),
)


def _observed_dots(column: ObservedColumn) -> Dots:
    """Returns a mark for each value of an observed series."""
    return Dots(column.periods, column.values, colour=RED, glyph="●", label="observed")


def observed_over_runs(observed: ObservedSeries, name: str, last_period: int) -> list[Dots]:
    """Returns the marks for one of the model's series, which are none if it was not observed."""
    observed.check_within(last_period)
    return [_observed_dots(column) for column in observed.columns if column.name == name]


@contextlib.contextmanager
def _open_store(results: Results, points: Sequence[PointRuns]) -> Iterator[Store]:
    """Opens the store again with only these points, since the explorer has closed it by now."""
    with Store(results.path, trusted=True) as store:
        if results.partial:
            store.freeze_runs()
        store.narrow(point.point for point in points)
        yield store


def _series_to_test(results: Results, request: Request, observed: ObservedSeries) -> ObservedSeries:
    """Returns the observed columns that `--measure` chose, or else all of them.

    It raises InputError if they cannot be tested against these runs.
    """
    names = chosen_series(results.model, request.selection.measures)
    for name in names:
        if name not in observed.names:
            raise InputError(f"the target has {listing(observed.names)}, and not {name}", "measure")
    if names:
        observed = ObservedSeries([column for column in observed.columns if column.name in names])
    observed.check_within(results.design.periods)

    needed = runs_needed(request.alpha)
    most_runs = max(results.design.runs.values(), default=needed)
    if most_runs < needed:
        raise InputError(
            f"a test of one observed series at the level {request.alpha:g} needs at least "
            f"{needed:,} runs a point, and these have {most_runs:,}: give the sweep "
            f"{option('runs', max(100, needed))}"
        )
    return observed


def _test_points(
    results: Results, request: Request, observed: ObservedSeries
) -> dict[PointRuns, tuple[SeriesTest | Undefined, int]]:
    """Returns each point's test, and the number of runs that the point has."""
    summaries: dict[Point, list[Array]] = defaultdict(list)
    with _open_store(results, results.points) as store:
        for run in each_series(store, request.runner):
            summaries[run.point].append(observed.summaries_of_run(results.model, run.series))

    tests = {}
    for point in results.points:
        runs = summaries[point.point]
        tests[point] = observed.test(runs), len(runs)
    return tests


def _test_cells(test: SeriesTest, alpha: float) -> Row:
    """Returns the cells for a test. It has no verdict if its p could not have been low enough."""
    can_reject = test.runs >= runs_needed(alpha)
    return {
        "n": test.runs,
        "fits": test.p > alpha if can_reject else None,
        "p": test.p,
        "rms_t": test.rms_t,
        "summaries": test.summaries,
        "method": METHOD,
    }


def _remarks(observed: ObservedSeries, test: SeriesTest, run_count: int, alpha: float) -> list[str]:
    """Returns the remarks on why a point does not fit, and on what its test had to leave out."""
    remarks = []
    if test.p <= alpha:
        remarks.append(observed.worst_phrase(test))
    if test.runs < runs_needed(alpha):
        remarks.append(f"a verdict at this level needs {runs_needed(alpha):,} runs")
    if test.runs < run_count:
        runs = count_phrase(run_count - test.runs, "run")
        remarks.append(f"the test leaves out {runs} with no values in the observed periods")
    return remarks


def _rank(row: Row) -> tuple[int, float]:
    """Returns a key that sorts rows by their verdict, and then from the lowest rms t up."""
    rms_t = row.get("rms_t")
    return list(_VERDICT_WORDS).index(row.get("fits")), math.inf if rms_t is None else rms_t


def _headline(target: Target, rows: Sequence[Row]) -> str:
    """Says how many points fit."""
    verdicts = [row.get("fits") for row in rows]
    series = f"the one observed series in {target.source}"
    if not verdicts:
        return ""
    if set(verdicts) == {None}:
        return f"It cannot be decided whether these runs fit {series}."
    if len(verdicts) == 1:
        return f"These runs {'fit' if verdicts[0] else 'do not fit'} {series}."

    fitting = verdicts.count(True)
    verb = "fit" if fitting > 1 else "fits"
    headline = f"{fitting or 'None'} of {len(rows):,} points {verb} {series}."
    if None in verdicts:
        headline += f" For {verdicts.count(None):,} more it cannot be decided."
    return headline


def _notes(observed: ObservedSeries, tests: Sequence[SeriesTest], alpha: float) -> list[str]:
    """Returns the notes on the method, and on what too few runs have cost."""
    notes = [
        observed.method_note,
        "The rows are simulated. The p is the share of the n runs and the observed series that lie "
        "at least as far out as the observed series, so it is never below 1/(n + 1). A point fits "
        f"unless p is {alpha:g} or less. That does not show that its values are the true ones.",
    ]
    if any(test.unused for test in tests):
        notes.append(
            "Some summaries were left out, since a test takes only one for every four runs. With "
            "more runs it would notice more kinds of misfit."
        )
    return notes


def series_fit_table(results: Results, request: Request, target: Target) -> Table:
    """Returns a row for each point, the best first, with its test against the observed series."""
    assert target.observed
    observed = _series_to_test(results, request, target.observed)
    alpha = request.alpha

    rows = {}
    tests = []
    for point, (test, run_count) in _test_points(results, request, observed).items():
        cells = results.point_cells(point) | {"flagged": (), "n": run_count}
        if isinstance(test, Undefined):
            rows[point] = explain_undefined(cells | {"fits": None, "p": test})
            continue
        tests.append(test)
        remarks = _remarks(observed, test, run_count, alpha)
        if point.is_exact:
            remarks.append("chance has no part in these runs, so only an exact match fits")
        rows[point] = explain_undefined(cells | _test_cells(test, alpha), *remarks)

    points = sorted(rows, key=lambda point: _rank(rows[point]))
    table = results.table(
        "Fit to one observed series",
        [*results.point_columns, *_COLUMNS],
        [rows[point] for point in points],
        _notes(observed, tests, alpha),
        subjects=points,
    )
    # An ignored column can change every verdict, so its warning comes first.
    alerts = [*target.warnings, *table.alerts]
    return replace(table, headline=_headline(target, table.rows), alerts=alerts)


def _panel(
    column: ObservedColumn, periods: Array, runs: PeriodStatistics, y_axis: Axis, title: str
) -> XYChart:
    """Returns an observed series over the median and the band of the runs."""
    layers = [
        Band(periods, runs.q10, runs.q90),
        Line(periods, runs.median, label="simulated"),
        _observed_dots(column),
    ]
    x_axis = Axis("period", span(periods, column.periods), whole=True)
    return XYChart(x_axis, y_axis, layers, title)


def series_fit_chart(results: Results, request: Request, target: Target) -> Chart:
    """Returns the observed series over the runs of each of the points that fit it best."""
    assert target.observed
    observed = _series_to_test(results, request, target.observed)
    check_panels(len(observed.columns))
    table = series_fit_table(results, request, target)

    count = min(_MOST_POINTS_DRAWN, MOST_PANELS // len(observed.columns))
    points = [point for point in table.subjects[:count] if isinstance(point, PointRuns)]
    stride = max(1, math.ceil(observed.last_period / _MOST_PERIODS_DRAWN))
    periods = np.arange(0, observed.last_period + 1, stride)
    with _open_store(results, points) as store:
        by_point = dict(summarise_series(store, observed.names, request.runner, stride))

    y_axes = []
    for index, column in enumerate(observed.columns):
        bands = [
            np.array([runs.q10, runs.q90])[:, : len(periods), index] for runs in by_point.values()
        ]
        y_axes.append(Axis(readable_name(column.name), span(column.values, *bands)))

    panels = []
    for point, row in zip(points, table.rows, strict=False):
        title = f"{results.name_of(point)}: {_VERDICT_WORDS[row['fits']]}"
        for index, column in enumerate(observed.columns):
            curves = (curve[: len(periods), index] for curve in by_point[point.point])
            panels.append(_panel(column, periods, PeriodStatistics(*curves), y_axes[index], title))

    sentences = [
        table.headline,
        f"The method is {METHOD}.",
        "The dots are observed. The line is the median of the runs, and the band holds 8 in 10.",
    ]
    if len(points) < len(table.rows):
        sentences.append(f"The {len(points)} best are drawn.")
    text = caption(results, " ".join([*sentences, *target.warnings]))
    has_a_row_per_point = 1 < len(observed.columns) <= _MOST_SERIES_SIDE_BY_SIDE
    return Panels(panels, text, across=len(observed.columns) if has_a_row_per_point else 0)
