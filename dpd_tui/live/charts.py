"""The charts of a live run and its twin: series over time, phase plots and histograms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dpd_tui.live.edit_marks import edit_marks
from dpd_tui.live.forecast import Forecast
from dpd_tui.live.frames import Snapshot
from dpd_tui.live.scales import Scales
from dpd_tui.output.charts.chart import (
    PUBLISHED,
    Axis,
    Band,
    Bins,
    Chart,
    Dots,
    Event,
    Layer,
    Limits,
    Line,
    NoChart,
    Panels,
    XYChart,
    round_up,
    span,
)
from dpd_tui.output.wording import number
from engine.interface.description import Description
from engine.interface.display import BLUE, GREY, PINK, ChartSpec, Shade
from engine.interface.types import Array
from stats.histogram import bin_counts, bin_edges

_LONGEST_FIRST_AXIS = 2000
_START_SHARE = 0.1
"""The share of the first axis of periods that counts as the start of a run."""
_PAST_THE_START = 1.2
"""A run must be so many times as long as its start before that is left off the scale."""
_SQUASHING_RATIO = 2
"""The start is left off the scale if it would make the scale so many times larger."""
_FLAT_RATIO = 25
"""The start stays if it makes the scale so many times larger, since the rest is then flat."""
_LEAST_SCALE_SHARE = 1 / 7
"""The least share of the full scale that is left without the start. Less would soon be outgrown."""
_LABELLED_EDITS = 3
_HISTOGRAM_BINS = 20
_TWIN_GLYPH = "."


def live_chart(
    spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None, scales: Scales
) -> Chart:
    """Returns the chart of the present frame. `scales` keeps its axes still between frames."""
    if spec.kind == "time":
        return _time_chart(spec, snapshots, forecast, scales)
    if spec.kind == "phase":
        return _phase_chart(spec, snapshots, scales)
    return _histogram(spec, snapshots[-1], scales)


def _first_axis_length(model: Description) -> int:
    """Returns how many periods a chart has room for until the run outgrows it."""
    return min(model.periods, _LONGEST_FIRST_AXIS)


def _time_chart(
    spec: ChartSpec, snapshots: Sequence[Snapshot], forecast: Forecast | None, scales: Scales
) -> Chart:
    """Returns a stack of panels, each with one series over the periods."""
    last_snapshot = snapshots[-1]
    model = last_snapshot.configuration.model
    has_twin = len(snapshots) > 1

    axis_length: float = _first_axis_length(model)
    furthest_period = max(snapshot.history.period for snapshot in snapshots)
    if furthest_period > axis_length:
        axis_length = round_up(furthest_period)
    x_axis = Axis("period", (0, axis_length), whole=True)

    all_marks = _marks_of_edits(snapshots)
    labelled_marks = [mark for mark in all_marks if mark.text]

    panels = []
    for index, name in enumerate(spec.columns):
        column = model.series_names.index(name)
        series = model.series[column]

        layers: list[Layer] = []
        if forecast and not has_twin:
            layers.append(_band_of_usual_runs(last_snapshot, forecast, column))
        layers.extend(all_marks if index == 0 else labelled_marks)
        layers.extend(_series_lines(snapshots, column))
        if forecast and model.periods <= axis_length:
            layers.extend(_published_dots(model, forecast, column))

        limits = scales.limits(name, _span_to_show(last_snapshot, layers), whole=series.whole)
        y_axis = Axis(series.label, limits, whole=series.whole)
        panels.append(XYChart(x_axis, y_axis, layers))
    return Panels(panels, across=1, is_stack=True)


def _series_lines(snapshots: Sequence[Snapshot], column: int) -> Iterator[Line]:
    """Yields the lines of one series. The twin's are grey, and lie under the first run's."""
    first_run, *twins = snapshots
    series = first_run.configuration.model.series[column]
    for twin in twins:
        yield from _lines_of_run(twin, column, colour=GREY, glyph=_TWIN_GLYPH, label="twin")
    yield from _lines_of_run(
        first_run, column, colour=series.colour, glyph=series.glyph, label=series.label
    )


def _lines_of_run(
    snapshot: Snapshot, column: int, *, colour: str, glyph: str, label: str
) -> Iterator[Line]:
    """Yields a faint line for what lies ahead after a rewind, and then the line up to now."""
    # The line passes through the least and the greatest value of each of the history's buckets.
    history = snapshot.history
    periods = np.repeat(history.periods, 2)
    values = np.stack([history.lows[:, column], history.highs[:, column]], axis=1).ravel()

    is_ahead = periods > snapshot.period
    yield Line(periods[is_ahead], values[is_ahead], faint=True, colour=colour, glyph=_TWIN_GLYPH)

    present_value = snapshot.present_row[column]
    yield Line(
        np.append(periods[~is_ahead], snapshot.period),
        np.append(values[~is_ahead], present_value),
        colour=colour,
        glyph=glyph,
        label=f"{label} {_value_for_legend(present_value)}",
    )


def _value_for_legend(value: float) -> str:
    if np.isnan(value):
        return "-"
    if float(value).is_integer():
        return f"{value:,.0f}"
    return number(value)


def _band_of_usual_runs(snapshot: Snapshot, forecast: Forecast, column: int) -> Band:
    """Returns the band in which most fresh runs lie.

    Those runs have the present values, so the band begins where the live run took those values.
    """
    run = snapshot.configuration
    periods_before_edits = (first_period - 1 for first_period in run.edits)
    last_edited_period = max(
        (period for period in periods_before_edits if period <= snapshot.period), default=0
    )
    is_shown = forecast.periods >= last_edited_period
    low, high = forecast.band[:, is_shown, column]
    colour = run.model.series[column].colour
    return Band(forecast.periods[is_shown], low, high, colour=colour, label="usual runs")


def _published_dots(model: Description, forecast: Forecast, column: int) -> Iterator[Dots]:
    """Yields a dot in the model's last period for each published mean of this series."""
    series = model.series[column]
    for measure in model.measures:
        published = forecast.published.get(measure.name)
        if published and measure.series == series.name:
            yield Dots(
                [model.periods],
                [published.mean],
                colour=series.colour,
                glyph=PUBLISHED,
                label="published",
            )


def _marks_of_edits(snapshots: Sequence[Snapshot]) -> list[Event]:
    """Returns the marks of edits and strokes. Older ones have no label, to keep the lines clear."""
    run = snapshots[-1].configuration
    if not run.strokes:  # a stroke that the twin is without still explains why the two part
        run = replace(run, strokes=snapshots[0].configuration.strokes)
    marks = edit_marks(run)
    older_marks = [replace(mark, text="") for mark in marks[:-_LABELLED_EDITS]]
    return [*older_marks, *marks[-_LABELLED_EDITS:]]


def _span_from(period: float, layers: Sequence[Layer]) -> Limits:
    """Returns the least and the greatest value that the layers have from this period on."""
    values = [np.zeros(0)]
    for layer in layers:
        if isinstance(layer, Band):
            is_included = layer.x >= period
            values.append(layer.low[is_included])
            values.append(layer.high[is_included])
        elif isinstance(layer, Line | Dots):
            is_included = np.asarray(layer.x) >= period
            values.append(np.asarray(layer.y)[is_included])
    return span(*values)


def _span_to_show(snapshot: Snapshot, layers: Sequence[Layer]) -> Limits:
    """Returns the least and the greatest value that a panel must have room for.

    The start of a run is left out where it would squash the rest, as long as the run goes on.
    """
    end_of_start = _START_SHARE * _first_axis_length(snapshot.configuration.model)
    low, high = _span_from(0, layers)
    if snapshot.period <= _PAST_THE_START * end_of_start or snapshot.is_over:
        return min(low, 0), high

    later_low, later_high = _span_from(end_of_start, layers)
    full_height = high - low
    later_height = later_high - later_low
    if _SQUASHING_RATIO * later_height < full_height < _FLAT_RATIO * later_height:
        padding = max(0, _LEAST_SCALE_SHARE * full_height - later_height) / 2
        return max(low, later_low - padding), later_high + padding
    return low, high


def _phase_chart(spec: ChartSpec, snapshots: Sequence[Snapshot], scales: Scales) -> Chart:
    """Returns the path of one series against another over the last periods.

    The start of the run is left out once it is well past.
    """
    last_snapshot = snapshots[-1]
    model = last_snapshot.configuration.model
    columns = [model.series_names.index(name) for name in spec.columns]

    end_of_start = int(_START_SHARE * _first_axis_length(model))
    row_count = last_snapshot.period + 1
    if last_snapshot.period > 2 * end_of_start:
        row_count -= end_of_start
    paths = [snapshot.recent[-row_count:, columns] for snapshot in snapshots]

    axes = []
    for side, column in enumerate(columns):
        series = model.series[column]
        values = span(*(path[:, side] for path in paths))
        limits = scales.limits((spec, side), values, whole=series.whole)
        axes.append(Axis(series.label, limits, whole=series.whole))
    x_axis, y_axis = axes

    first_path, *twin_paths = paths
    layers: list[Layer] = [Line(first_path[:, 0], first_path[:, 1], colour=BLUE)]
    for path in twin_paths:
        layers.append(Line(path[:, 0], path[:, 1], colour=GREY, glyph=_TWIN_GLYPH, label="twin"))
    last_row = paths[-1][-1:]
    layers.append(Dots(last_row[:, 0], last_row[:, 1], colour=PINK, glyph="●", label="now"))
    return XYChart(x_axis, y_axis, layers, f"{y_axis.label} (up) by {x_axis.label}")


def _histogram(spec: ChartSpec, snapshot: Snapshot, scales: Scales) -> Chart:
    """Returns the counts of agents by the value of one trait.

    Each kind of agent has a panel of its own, since one kind is often far rarer than another.
    """
    trait = spec.columns[0]
    values = snapshot.traits.get(trait, np.zeros(0)).astype(float)
    has_value = np.isfinite(values)
    if not has_value.any():
        return NoChart("Nobody is alive." if snapshot.is_over else "")

    low, high = span(values)
    x_limits = scales.limits((spec, trait), (min(low, 0), high), whole=False)
    edges = bin_edges(*x_limits, _HISTOGRAM_BINS, values[has_value])
    x_axis = Axis(trait, span(edges))

    panels = []
    for kind, is_of_kind in _agents_by_kind(spec, snapshot, has_value).items():
        counts = bin_counts(edges, values[is_of_kind])
        y_limits = scales.limits((spec, kind), (0, counts.max()), whole=True)
        label = f"{trait}, {kind.label} ({is_of_kind.sum():,})"
        bins = Bins(edges, counts, colour=kind.colour, glyph=kind.glyph, label=label)
        panels.append(XYChart(x_axis, Axis("agents", y_limits, whole=True), [bins]))
    return Panels(panels, across=1, is_stack=True)


def _agents_by_kind(spec: ChartSpec, snapshot: Snapshot, is_counted: Array) -> dict[Shade, Array]:
    """Returns a mask of the counted agents for each kind that the histogram keeps apart."""
    has_kinds = len(spec.columns) > 1 and spec.columns[1] in snapshot.traits
    if not has_kinds:
        return {Shade("agents", BLUE, "#"): is_counted}

    labels = snapshot.traits[spec.columns[1]]
    kinds = snapshot.configuration.model.paintable_shades
    return {kind: is_counted & (labels == kind.label) for kind in kinds}
