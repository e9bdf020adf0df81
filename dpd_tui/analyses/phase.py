"""One series against another, through the periods of a run."""

from collections.abc import Mapping

from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.outcomes import chosen_series
from dpd_tui.analyses.panels import (
    MOST_PANELS,
    REPEAT,
    check_panels,
    grouped,
    repeat_of,
    run_title,
    varying,
)
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.live.saved_run import SavedRun
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import Axis, Chart, Panels, XYChart, span
from engine.interface.description import Description
from engine.interface.display import BLUE, GREY
from engine.interface.errors import InputError
from engine.interface.types import Array
from engine.store.series import check_replay, check_size
from engine.workers import single


def _phase(model: Description, runs: Mapping[str, Array], request: Request, told: str) -> Chart:
    """`runs` has the series of each panel, by its title."""
    usual = next(
        (each.columns for each in model.charts if each.kind == "phase"), model.series_names[:2]
    )
    if len(names := chosen_series(model, request.selection.measures) or usual) != 2:
        raise InputError("a phase plot needs two series: name each with --measure")
    columns = [model.series_names.index(name) for name in names]
    across, up = (
        Axis(model.series[n].label, span(*(each[:, n] for each in runs.values()))) for n in columns
    )
    charts = []
    for title, values in runs.items():
        x, y = values[:, columns].T
        layers = [
            marks.Line(x, y, colour=BLUE),
            marks.Dots(x[:1], y[:1], colour=GREY, glyph="x", label="period 0"),
            marks.Dots(x[-1:], y[-1:], colour="#D55E00", glyph="●", label=f"period {len(x) - 1:,}"),
        ]
        charts.append(XYChart(across, up, layers, title))
    return Panels(charts, told)


def _series(results: Results, request: Request, each: PointRuns) -> Array:
    repeat = repeat_of(results, request, each)
    recorded = results.store.series(each.point, repeat)
    if recorded is not None:
        return recorded
    check_replay(results.store, request.runner, each.point, repeat)
    return single.series(results.design.configuration(each.point, repeat))


def of_points(results: Results, request: Request) -> Chart:
    check_size(results.store)
    check_panels(len(groups := grouped(results, varying(results))))
    runs = {title: _series(results, request, own[0]) for title, own in groups.items()}
    where = f", where {results.where}" if results.where else ""
    which = f"run {repeat_of(results, request, results.points[0])} of each point{where}"
    told = " ".join([*results.alerts, f"Simulated: {results.model.name}, {which}."])
    return _phase(results.model, runs, request, told)


def of_run(saved: SavedRun, request: Request) -> Chart:
    run = saved.configuration
    return _phase(run.model, {"": saved.series}, request, f"{run_title(run)}.")


ANALYSIS = Analysis(
    name="phase",
    title="Phase plot",
    help="one series against another",
    chart=of_points,
    chart_of_run=of_run,
    chart_options=(REPEAT,),
    of_series=True,
    outcomes="two",
    most_points=MOST_PANELS,
    suits=lambda results: len(results.model.series_names) > 1,
)
