"""Shows series over time: for each point of a sweep over its runs, or for a single run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.fit_series import observed_over_runs
from dpd_tui.analyses.options import TARGET
from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.analyses.panels import (
    MOST_PANELS,
    caption,
    check_panels,
    distinguishing_factors,
    intervention_marks,
    points_by_levels,
    run_title,
)
from dpd_tui.analyses.phrases import target_label
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.analyses.series_summaries import PeriodStatistics, summarise_series
from dpd_tui.live.edit_marks import edit_marks
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from dpd_tui.output.tables.columns import summary_columns
from dpd_tui.output.tables.records import typed_cells
from dpd_tui.output.tables.table import Column, Kind, Row, Table
from dpd_tui.published.figure import Target
from engine.interface.description import Description
from engine.interface.display import PALETTE
from engine.interface.errors import InputError
from engine.interface.types import Array

_MOST_ROWS = 200_000
_MOST_LINES = len(PALETTE)
"""The most lines that can be told apart in one panel."""
_MOST_PERIODS_DRAWN = 5000
_MOST_VALUES_DRAWN = 50_000_000
_MOST_SERIES_SIDE_BY_SIDE = 3
_STATISTICS = PeriodStatistics._fields

_TABLE_NOTE = (
    "Simulated. Each series has its mean over n runs, with the standard deviation (sd) in "
    "brackets. A tenth of the runs lie below q10, and a tenth above q90. A run that has no finite "
    "value in a period is left out of that period."
)


def period_rows(
    results: Results, point: PointRuns, names: Sequence[str], statistics: Mapping[str, Array]
) -> Iterator[Row]:
    """Yields a point's row for each period, with a cell NAME_STATISTIC for each series.

    Each of the `statistics` has a row for each period and a column for each series. One is `n`.
    """
    keys = [f"{name}_{statistic}" for name in names for statistic in statistics]
    is_count = [key.endswith("_n") for key in keys]
    values_by_period = np.stack(list(statistics.values()), axis=-1).reshape(-1, len(keys))

    point_cells = results.point_cells(point) | {"flagged": ()}
    for period, values in enumerate(values_by_period.tolist()):
        cells = dict(zip(keys, typed_cells(values, is_count), strict=True))
        run_count = max(cells[f"{name}_n"] for name in names)
        yield {**point_cells, "period": period, **cells, "n": run_count}


def _as_one_run(statistics: PeriodStatistics) -> PeriodStatistics:
    """Returns the statistics of seeds that gave one and the same run. That run has no sd."""
    no_sd = np.full_like(statistics.sd, np.nan)
    return statistics._replace(sd=no_sd, n=statistics.n.clip(max=1))


def _series_columns(results: Results, names: Sequence[str], rows: Sequence[Row]) -> list[Column]:
    """Returns the table's columns. A series has a count of its own only if some run lacks it."""
    columns = [*results.point_columns, Column("period", Kind.EXACT), Column("n", Kind.EXACT)]
    for name in names:
        columns += summary_columns(name)
        for quantile in ("q10", "median", "q90"):
            columns.append(Column(f"{name}_{quantile}", Kind.NUMBER, quantile))
    for name in names:
        if any(row[f"{name}_n"] != row["n"] for row in rows):
            columns.append(Column(f"{name}_n", Kind.EXACT))
    return columns


def series_table(results: Results, request: Request) -> Table:
    """Returns a row for each point and period, with each series summarised over the runs."""
    names = chosen_series(results.model, request.selection.measures) or results.model.series_names
    row_count = len(results.points) * (results.design.periods + 1)
    if row_count > _MOST_ROWS:
        raise InputError(
            f"this table would have {row_count:,} rows; the limit is {_MOST_ROWS:,}. Choose fewer "
            "points with --where, or use export --series"
        )

    rows: list[Row] = []
    for point, statistics in summarise_series(results.store, names, request.runner):
        point_runs = results.by_point[point]
        is_one_run = len(point_runs.stored_measures) == 1
        shown = _as_one_run(statistics) if is_one_run else statistics
        rows.extend(period_rows(results, point_runs, names, shown._asdict()))
    return results.table("Series", _series_columns(results, names, rows), rows, [_TABLE_NOTE])


def usual_series(model: Description) -> list[str]:
    """Returns the series of the model's first chart, which a figure shows by default."""
    return list(model.charts[0].columns)


def _split_into_panels(
    results: Results, series_count: int
) -> tuple[dict[str, list[PointRuns]], list[str]]:
    """Returns the points of each panel by its title, and the factors that tell its lines apart.

    As few factors as possible go to the panels. If every split has too many panels or lines, all
    the points share one panel, and no factor tells them apart.
    """
    names = distinguishing_factors(results)
    for count in range(len(names) + 1):
        for start in range(len(names) - count + 1):
            panel_factors = names[start : start + count]
            groups = points_by_levels(results, panel_factors)
            if len(groups) * series_count > MOST_PANELS:
                continue
            if all(len(points) <= _MOST_LINES for points in groups.values()):
                return groups, [name for name in names if name not in panel_factors]
    return {"": results.points}, []


class _SeriesLook(NamedTuple):
    """How the line of one point is drawn and labelled."""

    colour: str
    glyph: str
    label: str


def _line_looks(results: Results, line_factors: Sequence[str]) -> dict[PointRuns, _SeriesLook]:
    """Returns each point's look, which is the same for points that agree in these factors."""
    looks = {}
    for index, (label, points) in enumerate(points_by_levels(results, line_factors).items()):
        colour, glyph = PALETTE[index % len(PALETTE)]
        for point in points:
            looks[point] = _SeriesLook(colour, glyph, label or "simulated")
    return looks


def _point_layers(
    periods: Array, statistics: PeriodStatistics, column: int, look: _SeriesLook, is_crowded: bool
) -> list[marks.Layer]:
    """Returns a point's mean of one series: in its band, or faint and alone in a crowded panel."""
    colour, glyph, label = look
    mean = statistics.mean[:, column]
    line = marks.Line(periods, mean, faint=is_crowded, colour=colour, glyph=glyph, label=label)
    if is_crowded:
        return [line]
    band = marks.Band(periods, statistics.q10[:, column], statistics.q90[:, column], colour=colour)
    return [band, line]


def _target_dots(
    results: Results, target: Target, points: Sequence[PointRuns], series_name: str
) -> list[marks.Dots]:
    """Returns a mark in the last period for each mean that the target has for these points."""
    last_period = results.design.periods
    if target.observed:
        return observed_over_runs(target.observed, series_name, last_period)
    measures = [measure.name for measure in results.model.measures if measure.series == series_name]
    means: set[float] = set()
    for point in points:
        figure = target.figure_for(point.values, last_period)
        if figure:
            means.update(
                figure.summaries[name].mean for name in measures if name in figure.summaries
            )

    label = target_label(target)
    return [marks.Dots([last_period], [mean], glyph=marks.PUBLISHED, label=label) for mean in means]


def _explain_lines(results: Results, stride: int, *, is_crowded: bool) -> str:
    """Returns the sentences of the caption that say what the lines and the bands are."""
    if is_crowded:
        text = (
            "Each line is the mean of one point's runs. The "
            f"{len(results.points):,} points are too many to label."
        )
    else:
        text = "Each line is the mean of one point's runs, and its band holds 8 runs in 10."
    if stride > 1:
        text += f" Only one period in {stride:,} is drawn."
    return text


def series_chart(results: Results, request: Request) -> Chart:
    """Returns each point's mean over time, in a band from the runs' 10% quantile to their 90%.

    Each series has its own panels, whose y axis has room for all points.
    """
    model = results.model
    last_period = results.design.periods
    names = chosen_series(model, request.selection.measures) or usual_series(model)
    target = request.find_target(results)
    check_panels(len(names))

    stride = max(1, math.ceil(last_period / _MOST_PERIODS_DRAWN))
    periods = np.arange(0, last_period + 1, stride)
    if len(results.points) * len(periods) * len(names) * len(_STATISTICS) > _MOST_VALUES_DRAWN:
        raise InputError("these are too many points to draw: choose fewer with --where")
    by_point = dict(summarise_series(results.store, names, request.runner, stride))

    groups, line_factors = _split_into_panels(results, len(names))
    looks = _line_looks(results, line_factors)
    is_crowded = any(len(points) > _MOST_LINES for points in groups.values())
    x_axis = Axis("period", (0, last_period), whole=True)
    events: Sequence[marks.Layer] = intervention_marks(results)

    charts = []
    for title, points in groups.items():
        for column, name in enumerate(names):
            layers = [*events]
            for point in points:
                statistics = by_point[point.point]
                layers += _point_layers(periods, statistics, column, looks[point], is_crowded)
            target_dots = _target_dots(results, target, points, name)

            heights = [dots.y for dots in target_dots]
            for statistics in by_point.values():
                curves = (statistics.mean, statistics.q10, statistics.q90)
                heights += [curve[:, column] for curve in curves]
            y_axis = Axis(model.series[model.series_names.index(name)].label, span(*heights))
            charts.append(XYChart(x_axis, y_axis, [*layers, *target_dots], title))

    explanation = _explain_lines(results, stride, is_crowded=is_crowded)
    has_a_row_per_group = len(groups) > 1 and 1 < len(names) <= _MOST_SERIES_SIDE_BY_SIDE
    across = len(names) if has_a_row_per_group else 0
    return Panels(charts, caption(results, explanation), across=across)


def series_chart_of_run(saved: SavedRun, request: Request) -> Chart:
    """Returns the series of a single run in one panel, with a mark at each of the run's edits."""
    run = saved.configuration
    model = run.model
    chosen_names = chosen_series(model, request.selection.measures)
    columns = [model.series_names.index(name) for name in chosen_names or usual_series(model)]
    periods = np.arange(len(saved.series))

    layers: list[marks.Layer] = [*edit_marks(run)]
    for column in columns:
        series = model.series[column]
        values = saved.series[:, column]
        layers.append(
            marks.Line(
                periods, values, colour=series.colour, glyph=series.glyph, label=series.label
            )
        )

    if len(columns) == 1:
        y_label = model.series[columns[0]].label
    elif chosen_names:
        y_label = "value"
    else:
        y_label = model.charts[0].title

    x_axis = Axis("period", span(periods), whole=True)
    y_axis = Axis(y_label, span(saved.series[:, columns]))
    return Panels([XYChart(x_axis, y_axis, layers)], f"{run_title(run)}.")


ANALYSIS = Analysis(
    name="series",
    title="Series over time",
    help="period by period",
    table=series_table,
    chart=series_chart,
    chart_of_run=series_chart_of_run,
    chart_options=(TARGET,),
    reads_series=True,
    most_points=_MOST_LINES,
)
