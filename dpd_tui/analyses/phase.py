"""Draws phase plots, which show the path of one series against another over a run's periods."""

from collections.abc import Iterable, Mapping, Sequence

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.analyses.panels import (
    MOST_PANELS,
    REPEAT,
    check_panels,
    distinguishing_factors,
    points_by_levels,
    repeat_of,
    run_title,
)
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from engine.interface.description import Description
from engine.interface.display import BLUE, GREY, RED
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.replays import check_replay
from engine.store.series import check_series_size
from engine.workers import single


def _series_to_draw(model: Description, request: Request) -> Sequence[str]:
    """Returns the chosen series, or else those of the model's phase chart, or its first two."""
    names = chosen_series(model, request.selection.measures)
    if names:
        return names
    for chart in model.charts:
        if chart.kind == "phase":
            return chart.columns
    return model.series_names[:2]


def _series_axis(model: Description, column: int, runs: Iterable[Array]) -> Axis:
    """Returns the axis of one series, with room for its values in all the runs."""
    return Axis(model.series[column].label, span(*(run[:, column] for run in runs)))


def _phase_panels(
    model: Description, runs_by_title: Mapping[str, Array], request: Request, caption: str
) -> Chart:
    """Returns a panel for each run, with its path and a mark at each end of that.

    A run is given as an array with a row for each period and a column for each series.
    """
    names = _series_to_draw(model, request)
    if len(names) != 2:
        raise InputError("a phase plot needs two series: name each with --measure")
    x_column, y_column = (model.series_names.index(name) for name in names)
    x_axis = _series_axis(model, x_column, runs_by_title.values())
    y_axis = _series_axis(model, y_column, runs_by_title.values())

    charts = []
    for title, run in runs_by_title.items():
        x = run[:, x_column]
        y = run[:, y_column]
        layers = [
            marks.Line(x, y, colour=BLUE),
            marks.Dots(x[:1], y[:1], colour=GREY, glyph="x", label="period 0"),
            marks.Dots(x[-1:], y[-1:], colour=RED, glyph="●", label=f"period {len(x) - 1:,}"),
        ]
        charts.append(XYChart(x_axis, y_axis, layers, title))
    return Panels(charts, caption)


def _series_of_point(results: Results, request: Request, point: PointRuns) -> Array:
    """Returns the series of the point's requested run, which is replayed if it was not recorded."""
    repeat = repeat_of(results, request, point)
    recorded = results.store.series(point.point, repeat)
    if recorded is not None:
        return recorded
    check_replay(results.store, request.runner, point.point, repeat)
    return single.series(results.design.configuration(point.point, repeat))


def phase_chart(results: Results, request: Request) -> Chart:
    """Returns a phase plot of one run of each point."""
    check_series_size(results.store)
    groups = points_by_levels(results, distinguishing_factors(results))
    check_panels(len(groups))
    runs_by_title = {
        title: _series_of_point(results, request, points[0]) for title, points in groups.items()
    }

    repeat = repeat_of(results, request, results.points[0])
    where = f", where {results.where}" if results.where else ""
    source = f"Simulated: {results.model.name}, run {repeat} of each point{where}."
    caption = " ".join([*results.alerts, source])
    return _phase_panels(results.model, runs_by_title, request, caption)


def phase_chart_of_run(saved: SavedRun, request: Request) -> Chart:
    """Returns the phase plot of a single run."""
    run = saved.configuration
    return _phase_panels(run.model, {"": saved.series}, request, f"{run_title(run)}.")


ANALYSIS = Analysis(
    name="phase",
    title="Phase plot",
    help="one series against another",
    chart=phase_chart,
    chart_of_run=phase_chart_of_run,
    chart_options=(REPEAT,),
    reads_series=True,
    outcomes="two",
    most_points=MOST_PANELS,
    suits=lambda results: len(results.model.series_names) > 1,
)
