"""Each point's series, summarised over its runs period by period."""

import itertools
import math
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.options import TARGET
from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.analyses.panels import MOST_PANELS, caption, check_panels, grouped, run_title, varying
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.live.edit_marks import edit_marks
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from dpd_tui.output.tables.columns import summary_columns
from dpd_tui.output.tables.records import typed_cells
from dpd_tui.output.tables.table import Column, Kind, Table
from dpd_tui.published.figure import Target
from engine.interface.description import Description
from engine.interface.display import PALETTE
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.design import Point
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import each_series
from stats.summary import overflow_safe_unit

PARTS = ("mean", "sd", "q10", "median", "q90", "n")
MAX_ROWS = 200_000
_VALUES_AT_ONCE = 500_000
_MOST_LINES, _MOST_PERIODS_DRAWN, _MOST_VALUES = len(PALETTE), 5000, 50_000_000


def _described(runs: Array) -> Array:
    runs = np.where(np.isfinite(runs), runs, np.nan) / (unit := overflow_safe_unit(runs))
    counts = np.isfinite(runs).sum(axis=0)
    quantile = np.nanquantile if np.isnan(runs).any() else np.quantile  # the second is far faster
    with warnings.catch_warnings(action="ignore"):  # of periods in which no run has a value
        moments = np.nanmean(runs, axis=0), np.nanstd(runs, axis=0, ddof=1)
        found = unit * np.array([*moments, *quantile(runs, (0.1, 0.5, 0.9), axis=0)])
    return np.concatenate([found, counts[None]])


def _summary(runs: Iterable[Array], periods: int, width: int) -> Array:
    """By part, period and series. Quantiles need all runs at once, so those wait on disk."""
    with tempfile.SpooledTemporaryFile(8 * _VALUES_AT_ONCE) as file:
        count = sum(bool(file.write(each.astype(float).tobytes())) for each in runs)
        step, parts = max(1, _VALUES_AT_ONCE // (count * width)), []
        for first in range(0, periods, step):
            block = np.empty((count, min(step, periods - first), width))
            for number, run in enumerate(block):
                file.seek(8 * width * (number * periods + first))
                file.readinto(run.data)
            parts.append(_described(block))
    return np.concatenate(parts, axis=1)


def summaries(
    store: Store, names: Sequence[str], runner: Runner, every: int = 1
) -> Iterator[tuple[Point, Array]]:
    columns = [store.design.model.series_names.index(name) for name in names]
    periods = store.design.periods // every + 1
    for point, runs in itertools.groupby(each_series(store, runner), lambda run: run.point):
        yield point, _summary((run.series[::every, columns] for run in runs), periods, len(columns))


def series_table(results: Results, request: Request) -> Table:
    names = chosen_series(results.model, request.selection.measures) or results.model.series_names
    if (count := len(results.points) * (results.design.periods + 1)) > MAX_ROWS:
        raise InputError(
            f"this table would have {count:,} rows; the limit is {MAX_ROWS:,}. Choose fewer points "
            "with --where, or use export --series"
        )
    columns = [*results.point_columns, Column("period", Kind.EXACT), Column("n", Kind.EXACT)]
    for name in names:
        columns += summary_columns(name)
        columns += [Column(f"{name}_{part}", Kind.NUMBER, part) for part in PARTS[2:-1]]
    keys, rows = [f"{name}_{part}" for name in names for part in PARTS], []
    for point, summary in summaries(results.store, names, request.runner):
        each = results.by_point[point]
        shared = results.point_cells(each) | {"flagged": ()}
        if len(each.outcomes) == 1:
            summary[1], summary[-1] = np.nan, summary[-1].clip(max=1)
        for period, values in enumerate(summary.transpose(1, 2, 0).reshape(-1, len(keys)).tolist()):
            cells = dict(
                zip(keys, typed_cells(values, [key.endswith("_n") for key in keys]), strict=True)
            )
            count = max(cells[f"{name}_n"] for name in names)
            rows.append({**shared, "period": period, **cells, "n": count})
    for name in names:
        if any(row[f"{name}_n"] != row["n"] for row in rows):
            columns.append(Column(f"{name}_n", Kind.EXACT))
    note = (
        "Simulated: mean (sd) over n runs. A tenth of the runs lie below q10, and a tenth above "
        "q90. A run without a finite value in a period is left out of that period."
    )
    return results.table("Series", columns, rows, [note])


def usual_series(model: Description) -> list[str]:
    return list(model.charts[0].columns)


def _label(model: Description, name: str) -> str:
    return model.series[model.series_names.index(name)].label


def _published(
    results: Results, target: Target, points: Sequence[PointRuns], name: str
) -> Iterator[marks.Dots]:
    last = results.design.periods
    measures = [each.name for each in results.model.measures if each.series == name]
    figures = filter(None, (target.figure_for(each.values, last) for each in points))
    label = f"{'published' if target.published else 'target'}: {target.authors}"
    for mean in {
        each.summaries[m].mean for each in figures for m in measures if m in each.summaries
    }:
        yield marks.Dots([last], [mean], glyph=marks.PUBLISHED, label=label)


def _panels_of_points(
    results: Results, series_count: int
) -> tuple[dict[str, list[PointRuns]], list[str]]:
    """The points of each panel, and the factors that tell its lines apart, if all can be."""
    names = varying(results)
    for count in range(len(names) + 1):
        for start in range(len(names) - count + 1):
            apart = names[start : start + count]
            groups = grouped(results, apart)
            fits = len(groups) * series_count <= MOST_PANELS
            if fits and max(map(len, groups.values())) <= _MOST_LINES:
                return groups, [name for name in names if name not in apart]
    return {"": results.points}, []


def bands(results: Results, request: Request) -> Chart:
    design, names = results.design, chosen_series(results.model, request.selection.measures)
    target = request.find_target(results)
    names = names or usual_series(results.model)
    check_panels(len(names))
    every = max(1, math.ceil(design.periods / _MOST_PERIODS_DRAWN))
    x = np.arange(0, design.periods + 1, every)
    if len(results.points) * len(x) * len(names) * len(PARTS) > _MOST_VALUES:
        raise InputError("these are too many points to draw: choose fewer with --where")
    found = dict(summaries(results.store, names, request.runner, every))
    groups, by = _panels_of_points(results, len(names))
    looks = {
        each: (n, label)
        for n, (label, own) in enumerate(grouped(results, by).items())
        for each in own
    }
    crowded, charts = max(map(len, groups.values())) > _MOST_LINES, []
    for title, points in groups.items():
        for column, name in enumerate(names):
            layers: list[marks.Layer] = []
            for each in points:
                mean, _, low, _, high, _ = found[each.point][:, :, column]
                colour, glyph = PALETTE[looks[each][0] % len(PALETTE)]
                label = looks[each][1] or "simulated"
                layers += [] if crowded else [marks.Band(x, low, high, colour=colour)]
                layers.append(marks.Line(x, mean, crowded, colour=colour, glyph=glyph, label=label))
            marked = list(_published(results, target, points, name))
            heights = [each[[0, 2, 4], :, column] for each in found.values()]
            limits = span(*heights, *(each.y for each in marked))
            up = Axis(_label(results.model, name), limits)
            charts.append(
                XYChart(Axis("period", (0, design.periods), True), up, layers + marked, title)
            )
    told = "A line is a point's mean, and its band holds 8 runs in 10."
    if crowded:
        told = f"A line is a point's mean. The {len(results.points):,} are too many to label."
    told += f" One period in {every:,} is drawn." if every > 1 else ""
    across = len(names) if len(groups) > 1 and 1 < len(names) < 4 else 0
    return Panels(charts, caption(results, told), across)


def one_run(saved: SavedRun, request: Request) -> Chart:
    run, values = saved.configuration, saved.series
    names = chosen_series(run.model, request.selection.measures)
    model, x = run.model, np.arange(len(values))
    columns = [model.series_names.index(name) for name in names or usual_series(model)]
    layers: list[marks.Layer] = [*edit_marks(run)]
    for column in columns:
        own = model.series[column]
        layers.append(
            marks.Line(x, values[:, column], colour=own.colour, glyph=own.glyph, label=own.label)
        )
    label = (
        model.series[columns[0]].label
        if len(columns) == 1
        else "value"
        if names
        else model.charts[0].title
    )
    up = Axis(label, span(values[:, columns]))
    return Panels([XYChart(Axis("period", span(x), True), up, layers)], f"{run_title(run)}.")


ANALYSIS = Analysis(
    name="series",
    title="Series over time",
    help="period by period",
    table=series_table,
    chart=bands,
    chart_of_run=one_run,
    chart_options=(TARGET,),
    of_series=True,
    most_points=_MOST_LINES,
)
