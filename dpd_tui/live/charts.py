"""The charts of a live run and its twin."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.live.edit_marks import edit_marks
from dpd_tui.live.forecast import Forecast
from dpd_tui.live.frames import Snapshot
from dpd_tui.live.scales import Scales
from dpd_tui.output.charts import chart as marks
from dpd_tui.output.charts.chart import (
    Axis,
    Chart,
    Dots,
    Layer,
    Limits,
    Line,
    Panels,
    XYChart,
    round_up,
    span,
)
from dpd_tui.output.wording import number
from engine.interface.description import Description
from engine.interface.display import BLUE, GREY, PINK, ChartSpec, Shade
from stats.histogram import bin_counts, bin_edges

_LONGEST_FIRST_AXIS = 2000
_START = 0.1
"""The share of the first x axis that counts as the start of a run."""
_SQUASHING, _FLAT = 2, 25
"""The start is left off the scale if the scale would be so many times larger with it; but not if
the rest is flat, since the start is then all that there is to see."""
_LEAST_SHARE = 1 / 7
"""Of the whole scale, for one without the start. A smaller one would soon have to grow."""
_LABELLED_EDITS = 3
_BINS = 20
_TWIN_GLYPH = "."


def _latest(value: float) -> str:
    if np.isnan(value):
        return "-"
    return f"{value:,.0f}" if float(value).is_integer() else number(value)


def _first_axis(model: Description) -> int:
    return min(model.periods, _LONGEST_FIRST_AXIS)


def _lines(snapshots: Sequence[Snapshot], column: int) -> Iterator[Line]:
    """A twin is grey, and lies under the first run. What is ahead after a rewind is faint."""
    series = snapshots[0].configuration.model.series[column]
    for snapshot in reversed(snapshots):
        look = Line((), (), colour=series.colour, glyph=series.glyph, label=series.label)
        if snapshot is not snapshots[0]:
            look = Line((), (), colour=GREY, glyph=_TWIN_GLYPH, label="twin")
        history = snapshot.history
        x = np.repeat(history.periods, 2)
        y = np.stack([history.lows[:, column], history.highs[:, column]], 1).ravel()
        ahead = x > snapshot.period
        yield replace(look, x=x[ahead], y=y[ahead], faint=True, glyph=_TWIN_GLYPH, label="")
        now = snapshot.now[column]  # with what has been painted since it was measured
        x = np.append(x[~ahead], snapshot.period)
        y = np.append(y[~ahead], now)
        yield replace(look, x=x, y=y, label=f"{look.label} {_latest(now)}")


def _usual_runs(snapshot: Snapshot, forecast: Forecast, column: int) -> marks.Band:
    """The band is of the present values, so it begins where the run took those."""
    run = snapshot.configuration
    since = max((first - 1 for first in run.edits if first <= snapshot.period + 1), default=0)
    kept = forecast.periods >= since
    low, high = forecast.band[:, kept, column]
    colour = run.model.series[column].colour
    return marks.Band(forecast.periods[kept], low, high, colour=colour, label="usual runs")


def _published(model: Description, forecast: Forecast, column: int) -> Iterator[Dots]:
    series = model.series[column]
    for measure in model.measures:
        figure = forecast.published.get(measure.name)
        if figure and measure.series == series.name:
            look = {"colour": series.colour, "glyph": marks.PUBLISHED, "label": "published"}
            yield Dots([model.periods], [figure.mean], **look)


def _edits(snapshots: Sequence[Snapshot]) -> list[marks.Event]:
    """Older edits have no label, or they would bury the lines."""
    run = snapshots[-1].configuration
    if not run.strokes:  # a stroke that the twin is without still explains why the two part
        run = replace(run, strokes=snapshots[0].configuration.strokes)
    edits = edit_marks(run)
    older = [replace(edit, text="") for edit in edits[:-_LABELLED_EDITS]]
    return [*older, *edits[-_LABELLED_EDITS:]]


def _span_from(period: float, layers: Sequence[Layer]) -> Limits:
    """The least and the greatest value that the layers have from this period on."""
    values = [np.zeros(0)]
    for layer in layers:
        if isinstance(layer, marks.Band):
            values += [layer.low[layer.x >= period], layer.high[layer.x >= period]]
        elif isinstance(layer, Line | Dots):
            values.append(np.asarray(layer.y)[np.asarray(layer.x) >= period])
    return span(*values)


def _values_to_show(snapshot: Snapshot, layers: Sequence[Layer]) -> Limits:
    """All of them, but for a start that would squash the rest of a run that goes on."""
    start = _START * _first_axis(snapshot.configuration.model)
    low, high = _span_from(0, layers)
    if snapshot.period <= 1.2 * start or snapshot.is_over:
        return min(low, 0), high
    later_low, later_high = _span_from(start, layers)
    later = later_high - later_low
    if _SQUASHING * later < high - low < _FLAT * later:
        spare = max(0, _LEAST_SHARE * (high - low) - later) / 2
        return max(low, later_low - spare), later_high + spare
    return low, high


def _time_chart(
    spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None, scales: Scales
) -> Chart:
    """A panel for each series."""
    last = snapshots[-1]
    model = last.configuration.model
    seen = max(snapshot.history.period for snapshot in snapshots)
    length = round_up(seen) if seen > _first_axis(model) else _first_axis(model)
    across = Axis("period", (0, length), whole=True)
    edits = _edits(snapshots)
    panels: list[XYChart] = []
    for name in spec.columns:
        column = model.series_names.index(name)
        series = model.series[column]
        layers: list[Layer] = []
        if forecast and len(snapshots) == 1:
            layers.append(_usual_runs(last, forecast, column))
        layers += [edit for edit in edits if edit.text or not panels]
        layers += _lines(snapshots, column)
        if forecast and model.periods <= length:
            layers += _published(model, forecast, column)
        limits = scales.limits(name, _values_to_show(last, layers), series.whole)
        panels.append(XYChart(across, Axis(series.label, limits, series.whole), layers))
    return Panels(panels, across=1, is_stack=True)


def _phase_chart(spec: ChartSpec, snapshots: Sequence[Snapshot], scales: Scales) -> Chart:
    """The last periods, without the start of the run once that is well past."""
    last = snapshots[-1]
    model = last.configuration.model
    columns = [model.series_names.index(name) for name in spec.columns]
    start = int(_START * _first_axis(model))
    count = last.period - start if last.period > 2 * start else last.period
    paths = [snapshot.recent[-1 - count :, columns] for snapshot in snapshots]
    axes = []
    for side, column in enumerate(columns):
        series = model.series[column]
        values = span(*(path[:, side] for path in paths))
        limits = scales.limits((spec, side), values, series.whole)
        axes.append(Axis(series.label, limits, series.whole))
    layers: list[Layer] = [Line(*paths[0].T, colour=BLUE)]
    layers += [Line(*path.T, colour=GREY, glyph=_TWIN_GLYPH, label="twin") for path in paths[1:]]
    layers.append(Dots(*paths[-1][-1:].T, colour=PINK, glyph="●", label="now"))
    across, up = axes
    return XYChart(across, up, layers, f"{up.label} (up) by {across.label}")


def _histogram(spec: ChartSpec, snapshot: Snapshot, scales: Scales) -> Chart:
    """A panel for each kind of agent, since one is often far rarer. Heights are counts."""
    name, *by = spec.columns
    values = snapshot.traits.get(name, np.zeros(0)).astype(float)
    known = np.isfinite(values)
    if not known.any():
        return marks.NoChart("Nobody is alive." if snapshot.is_over else "")
    kinds = {Shade("agents", BLUE, "#"): known}
    if by and by[0] in snapshot.traits:
        labels = snapshot.traits[by[0]]
        kinds = {
            kind: known & (labels == kind.label) for kind in snapshot.configuration.model.paints
        }
    low, high = span(values)
    limits = scales.limits((spec, name), (min(low, 0), high), whole=False)
    edges = bin_edges(*limits, _BINS, values[known])
    across = Axis(name, span(edges))
    panels = []
    for kind, chosen in kinds.items():
        counts = bin_counts(edges, values[chosen])
        up = Axis("agents", scales.limits((spec, kind), (0, counts.max()), whole=True), whole=True)
        label = f"{name}, {kind.label} ({chosen.sum():,})"
        bins = marks.Bins(edges, counts, colour=kind.colour, glyph=kind.glyph, label=label)
        panels.append(XYChart(across, up, [bins]))
    return Panels(panels, across=1, is_stack=True)


def live_chart(
    spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None, scales: Scales
) -> Chart:
    """The chart of the present frame. `scales` keeps its axes still from one to the next."""
    if spec.kind == "time":
        return _time_chart(spec, snapshots, forecast, scales)
    if spec.kind == "phase":
        return _phase_chart(spec, snapshots, scales)
    return _histogram(spec, snapshots[-1], scales)
