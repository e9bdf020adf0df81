"""The charts of a live run and its twin."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from rich.text import Text

from dpd_tui.table import number
from dpd_tui.ui.live.frames import Shot
from dpd_tui.ui.plots.canvas import Canvas, Drawing, Room, key, remark, round_up, span
from engine.display import BLUE, GREY, PINK, Chart, Series
from engine.history import History
from engine.model import Array, Model

if TYPE_CHECKING:
    from dpd_tui.study.outlook import Outlook

_LONGEST_FIRST_AXIS = 2000


def _outline(history: History, column: int, last: float, points: int) -> tuple[Array, Array]:
    """The least and the greatest value for each dot across: plotext is slow with more."""
    periods = history.periods
    starts = np.flatnonzero(np.diff((periods * (points / last)).astype(int), prepend=-1))
    lows = np.fmin.reduceat(history.lows[:, column], starts)
    highs = np.fmax.reduceat(history.highs[:, column], starts)
    return np.repeat(periods[starts], 2), np.stack([lows, highs], axis=1).ravel()


def _edits(shot: Shot) -> Iterator[tuple[int, str]]:
    """The last period before each, and the number of its switch or else a star."""
    run, names = shot.configuration, list(shot.configuration.model.switch_names)
    before = run.values
    for period, values in sorted(run.edits.items()):
        changed = [name for name in values if values[name] != before[name]]
        label = (
            str(names.index(changed[0]) + 1) if len(changed) == 1 and changed[0] in names else "*"
        )
        yield period - 1, label[-1]
        before = values


def reading(series: Series, values: Iterable[float]) -> Text:
    shown = ("-" if np.isnan(v) else f"{v:,.0f}" if series.whole else number(v) for v in values)
    return key(series.glyph, series.colour, f"{series.label} {' → '.join(shown)}")


def _published(model: Model, chart: Chart, outlook: Outlook | None) -> dict[str, float]:
    figures = outlook.figure.summaries if outlook and outlook.figure else {}
    drawn = (m for m in model.measures if m.series in chart.columns and m.name in figures)
    return {measure.series: figures[measure.name].mean for measure in drawn}


def _draw_time(room: Room, chart: Chart, shots: Sequence[Shot], outlook: Outlook | None) -> Drawing:
    model, now = shots[-1].configuration.model, shots[-1].period
    columns = [model.series_names.index(name) for name in chart.columns]
    last = max(
        min(model.periods, _LONGEST_FIRST_AXIS), round_up(max(s.history.period for s in shots))
    )
    published = _published(model, chart, outlook)
    bands = [outlook.band[:, :, columns]] if outlook else []
    low, high = span(*(s.history.highs[:, columns] for s in shots), *bands, [*published.values()])
    whole = all(model.series[n].whole for n in columns)
    canvas = Canvas(room, (0, last), (min(0, low), round_up(high)), (True, whole))
    if outlook:
        lows, highs = outlook.band
        for n in columns:
            canvas.band(outlook.periods, lows[:, n], highs[:, n], model.series[n].colour)
    edits = list(_edits(shots[-1]))[-canvas.columns :]
    for period, _ in edits:
        canvas.rule(period, GREY, "┊")
    for shot in shots:
        for n in columns:
            series = model.series[n]
            x, y = _outline(shot.history, n, last, canvas.columns * (2 - room.glyphs))
            past = x <= now
            canvas.line(x[~past], y[~past], GREY, ".")
            if shot is shots[-1]:
                canvas.line(x[past], y[past], series.colour, series.glyph)
            else:
                canvas.line(x[past], y[past], GREY, ".")
    for n in columns:
        series = model.series[n]
        if series.name in published:
            canvas.dots([model.periods], [published[series.name]], series.colour, "◆")
        canvas.dots([now], [shots[-1].recent[-1, n]], series.colour, series.glyph)
    for period, label in edits:
        canvas.dots([period], [canvas.y[1]], PINK, label)
    legend = [reading(model.series[n], [shot.recent[-1, n] for shot in shots]) for n in columns]
    legend += [key("." if room.glyphs else "⠤", GREY, "first run")] * (len(shots) > 1)
    legend += [key("░", GREY, "10-90% of runs")] * bool(outlook)
    legend += [key("◆", GREY, outlook.authors)] if outlook and published else []
    return canvas.drawing(legend)


def _draw_phase(room: Room, chart: Chart, shots: Sequence[Shot]) -> Drawing:
    model = shots[-1].configuration.model
    across, up = (model.series_names.index(name) for name in chart.columns)
    limits = [(0, round_up(span(*(s.recent[:, n] for s in shots))[1])) for n in (across, up)]
    canvas = Canvas(
        room, limits[0], limits[1], (model.series[across].whole, model.series[up].whole)
    )
    for shot in shots:
        x, y = shot.recent[:, across], shot.recent[:, up]
        canvas.line(x, y, BLUE if shot is shots[-1] else GREY, "o" if shot is shots[-1] else ".")
        canvas.dots(x[-1:], y[-1:], PINK, "●")
    title = f"{model.series[up].label} (up) by {model.series[across].label}"
    note = f"now; the last {len(shots[-1].recent)} periods"
    return Drawing(canvas.drawing().lines, [Text(title), key("●", PINK, note)])


def _draw_histogram(room: Room, chart: Chart, shot: Shot) -> Drawing:
    [name] = chart.columns
    values = shot.traits.get(name, np.zeros(0))
    if not len(values):
        return remark("Nobody is alive." if shot.extinct else "")
    low, high = span(values)
    limits = -round_up(-low) if low < 0 else 0, round_up(high)
    counts, edges = np.histogram(values, max(5, (room.width - 6) // 2), limits)
    canvas = Canvas(room, limits, (0, round_up(float(counts.max()))), (False, True))
    canvas.bars(edges, counts, BLUE)
    return Drawing(canvas.drawing().lines, [key("█", BLUE, f"agents by {name}")])


def draw_chart(chart: Chart, shots: Sequence[Shot], outlook: Outlook | None, room: Room) -> Drawing:
    if chart.kind == "time":
        return _draw_time(room, chart, shots, outlook)
    if chart.kind == "phase":
        return _draw_phase(room, chart, shots)
    return _draw_histogram(room, chart, shots[-1])
